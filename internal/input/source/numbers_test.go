package source

import (
	"fmt"
	"math/rand/v2"
	"path"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/warning"
)

// numberedSet numbers names as Find does for single frames, without any file.
func numberedSet(names []string, numbering Numbering) (*Set, error) {
	set := &Set{}
	names = slices.Sorted(slices.Values(names))
	order, err := set.numberFilm(parseNames(names), numbering)
	for _, n := range order {
		set.Frames = append(set.Frames, Frame{Number: n.number, Name: names[n.index]})
	}
	return set, err
}

func numbersOf(set *Set) (numbers []int64) {
	for _, f := range set.Frames {
		numbers = append(numbers, f.Number)
	}
	return numbers
}

// tiffs adds the extension to space-separated names.
func tiffs(stems string) (names []string) {
	for stem := range strings.FieldsSeq(stems) {
		names = append(names, stem+".tif")
	}
	return names
}

// expectWarning checks for a phrase; for the empty phrase, that there is no warning.
func expectWarning(t *testing.T, set *Set, phrase string) {
	t.Helper()
	warnings := strings.Join(warning.Messages(set.Warnings), "\n")
	if !strings.Contains(warnings, phrase) || phrase == "" && warnings != "" {
		t.Errorf("%s: warnings %q, want %q", set.Frames[0].Name, warnings, phrase)
	}
}

func TestCountersAndSignsAreRead(t *testing.T) {
	// The names are in the order of time.
	for _, c := range []struct{ names, numbers, warning string }{
		{"img_-0002 img_-0001 img_0000 img_0001", "[-2 -1 0 1]", ""},
		{"img_-002 img_-001 img_0000 img_0001", "[-2 -1 0 1]", ""},
		{"img-002 img-001 img+000 img+001", "[-2 -1 0 1]", ""},
		{"img-002 img-001 img000 img001", "[-2 -1 0 1]", ""},
		{"cine--2 cine--1 cine-0 cine-1", "[-2 -1 0 1]", ""},
		{"-2 -1 0 1", "[-2 -1 0 1]", ""},
		{"img_-3 img_-2 img_-1", "[-3 -2 -1]", "read as a minus sign"},
		{"run-0001 run-0002 run-0003", "[1 2 3]", ""},
		{"run_-0000 run_-0001 run_-0002", "[0 1 2]", ""},
		{"2024-01-05-1 2024-01-05-2", "[1 2]", ""},
		{"B_-125mT_1 B_-125mT_2", "[1 2]", ""},
		{"t_-0.02 t_-0.01 t_0.00 t_0.01 t_0.02", "[-2 -1 0 1 2]", ""},
		{"t_0.98 t_0.99 t_1.00 t_1.01", "[98 99 100 101]", ""},
		{"t_0.09 t_0.1 t_0.11 t_0.12", "[9 10 11 12]", ""},
		{"v1.9 v1.10 v1.11", "[9 10 11]", ""},
		{"f9998 f9999 f0000 f0001", "[9998 9999 10000 10001]", "wraps at 10000"},
		{"f65534 f65535 f0 f1", "[65534 65535 65536 65537]", "wraps at 65536"},
		{"f254 f255 f000 f002", "[254 255 256 258]", "frame 257 is missing"},
		{"f_32766 f_32767 f_-32768", "[32766 32767 32768]", "wraps at 65536"},
		{"f0 f1 f2 f500 f501", "[0 1 2 500 501]", "497 frames are missing"},
		{"t1010_9999 t1020_0000 t1030_0001", "[9999 10000 10001]", "wraps"},
		{"9999_t1010 0000_t1020 0001_t1030", "[9999 10000 10001]", "wraps"},
		{"a_120059_980_7 a_120059_990_8 a_120100_000_9", "[7 8 9]", ""},
		{"7_12-00-59.980 8_12-00-59.990 9_12-01-00.000", "[7 8 9]", ""},
		{"i10_t1010 i20_t1110 i30_t1210", "[10 20 30]", orderKey},
		{"c_1700000000000 c_1700000000010", "[1700000000000 1700000000010]", orderKey},
		{"c_120058 c_120059 c_120100 c_120101", "[120058 120059 120100 120101]", orderKey},
		{"c_12-00-58 c_12-00-59 c_12-01-00", "[58 59 60]", ""},
		{"b0_998 b0_999 b1_000 b1_001", "[998 999 1000 1001]", ""},
		{"run1_1 run1_2 run1_3 run2_4 run2_5 run2_6", "[1 2 3 4 5 6]", "one counter runs through both"},
	} {
		names := tiffs(c.names)
		set, err := numberedSet(names, ByName)
		if err != nil {
			t.Errorf("%s: %v", c.names, err)
			continue
		}
		if got := fmt.Sprint(numbersOf(set)); got != c.numbers || !slices.Equal(namesOf(set.Frames), names) {
			t.Errorf("%s: got %s for %s, want %s", c.names, got, namesOf(set.Frames), c.numbers)
		}
		expectWarning(t, set, c.warning)
	}
}

func TestAnyClockIsOneSeriesInTheOrderOfTime(t *testing.T) {
	layouts := []string{
		"150405.000", "150405_.000", "15-04-05.000", "15.04.05,000", "15h04m05.000s", "20060102_150405.000",
		"2006-01-02T15-04-05.000000", "20060102150405.000",
	}
	var formats []func(time.Time) string
	for _, layout := range layouts {
		formats = append(formats,
			func(at time.Time) string { return at.Format(layout) },
			func(at time.Time) string { return strings.ReplaceAll(at.Format(layout), ".", "_") })
	}
	joined := func(layout string) func(time.Time) string {
		return func(at time.Time) string { return strings.ReplaceAll(at.Format(layout), ".", "") }
	}
	formats = append(formats, joined("150405.000"), joined("20060102150405.000000"),
		func(at time.Time) string { return fmt.Sprint(at.UnixNano()) },
		func(at time.Time) string { return fmt.Sprintf("%d.%03d", at.Unix(), at.UnixMilli()%1000) })

	random := rand.New(rand.NewPCG(1, 2))
	for _, format := range formats {
		for _, turn := range []string{"12:00:07", "12:01:00", "13:00:00", "00:00:00"} {
			for _, frames := range []int{8, 250} {
				at, _ := time.Parse(time.DateTime, "2024-03-05 "+turn)
				at = at.Add(-time.Duration(1+random.IntN(frames-1)) * 10 * time.Millisecond)
				var names []string
				for range frames {
					names = append(names, "cam_"+format(at)+".tif")
					at = at.Add(time.Duration(9+random.IntN(3)) * time.Millisecond)
				}
				expectClock(t, names)
			}
		}
	}
}

// expectClock checks names that hold the time, and are in its order.
func expectClock(t *testing.T, names []string) {
	t.Helper()
	if series := FindSeries(names, singlePages); len(series) != 1 {
		t.Errorf("%s to %s: %d series", names[0], names[len(names)-1], len(series))
	}
	for numbering, warning := range map[Numbering]string{ByName: orderKey, ByOrder: ""} {
		set, err := numberedSet(names, numbering)
		if err != nil || !slices.Equal(namesOf(set.Frames), names) {
			t.Errorf("%s to %s: the order is wrong; error %v", names[0], names[len(names)-1], err)
			return
		}
		if numbering == ByName {
			expectWarning(t, set, warning)
		} else if last := set.Frames[len(names)-1]; last.Number != int64(len(names)-1) {
			t.Errorf("%s has the number %d", last.Name, last.Number)
		}
	}
}

func TestACounterBesideAStampMayWrapManyTimes(t *testing.T) {
	var names []string
	var want []int64
	for i := int64(200); i < 900; i++ {
		if i != 300 {
			names = append(names, fmt.Sprintf("f%03d_%d.tif", i%256, 1700000000000+10*i))
			want = append(want, i)
		}
	}
	set, err := numberedSet(names, ByName)
	if err != nil || !slices.Equal(numbersOf(set), want) || !slices.Equal(namesOf(set.Frames), names) {
		t.Errorf("numbers %v, error %v", numbersOf(set), err)
	}
}

func TestAGapInAFullCycleIsNoWrap(t *testing.T) {
	for gap, warning := range map[int]string{3: "3 frames are missing", 60: "if the counter wrapped at 256"} {
		var names []string
		for i := range 256 {
			if i < 100 || i >= 100+gap {
				names = append(names, fmt.Sprintf("f%03d.tif", i))
			}
		}
		set, err := numberedSet(names, ByName)
		if err != nil || !slices.Equal(namesOf(set.Frames), names) {
			t.Fatalf("the film begins with %s; error %v", set.Frames[0].Name, err)
		}
		expectWarning(t, set, warning)
	}
}

func TestAFilmWithDarksAmongItsFramesIsRefused(t *testing.T) {
	for names, glob := range map[string]string{
		"s_0_dar s_1_dar s_2_ref s_3_img s_4_img":               "s_[0-9]*_img.tif",
		"dark_0 dark_1 dark_2 shot_3 shot_4":                    "shot_[0-9]*",
		"flat_nozzle_0_ref flat_nozzle_1_img flat_nozzle_2_img": "flat_nozzle_[0-9]*_img.tif",
	} {
		if _, err := numberedSet(tiffs(names), ByName); err == nil || !strings.Contains(err.Error(), glob) {
			t.Errorf("%s: got %v, want %s", names, err, glob)
		}
	}
}

func TestBatchesOfNegativeNumbersAreAsLongAsOthers(t *testing.T) {
	var set Set
	for number := int64(-4); number <= 3; number++ {
		set.Frames = append(set.Frames, Frame{Number: number})
	}
	var got [][]int64
	for batch, err := range set.Batches(3) {
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, numbersOf(&Set{Frames: batch}))
	}
	if want := "[[-4] [-3 -2 -1] [0 1 2] [3]]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

// FuzzNames checks that any names are numbered or refused, and that each is in just one series.
func FuzzNames(f *testing.F) {
	f.Add("img_-1 img_0 img+1")
	f.Add("12-00-59.99 12-01-00.0 12-01-00.01")
	f.Add("a a_1 a_1_1 a@0001 a(2) a_X2")
	f.Add("t1_255 t2_0 t3_1 20240305120059123456")
	f.Fuzz(func(t *testing.T, stems string) {
		names := slices.Compact(slices.Sorted(slices.Values(tiffs(stems))))
		if len(names) == 0 || strings.ContainsAny(stems, "/\x00") {
			return
		}
		if set, err := numberedSet(names, ByName); err == nil && !slices.IsSorted(numbersOf(set)) {
			t.Errorf("numbers %v", numbersOf(set))
		}
		for _, probe := range []Probe{singlePages, func(string) Shape { return Shape{Pages: 2} }} {
			var all []string
			for _, series := range FindSeries(names, probe) {
				all = append(all, series.Names...)
				if glob := series.Glob(names); glob != "" && len(matching(glob, names)) != len(series.Names) {
					t.Errorf("%s does not select %q", glob, series.Names)
				}
			}
			if slices.Sort(all); !slices.Equal(all, names) {
				t.Errorf("the series have %q", all)
			}
		}
	})
}

func matching(glob string, names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		matches, _ := path.Match(glob, name)
		return !matches
	})
}

func TestAWarningAboutNamesHasTheFrameThatItIsAbout(t *testing.T) {
	names := []string{"a_7.tif", "a_8.tif", "a_9_copy.tif", "a_12.tif", "a_13.tif", "a_14.tif"}
	for numbering, want := range map[Numbering]string{
		ByName:  "odd_file_names 9, missing_frames 10",
		ByOrder: "odd_file_names 2",
	} {
		var set Set
		if _, err := set.numberFilm(parseNames(names), numbering); err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, w := range set.Warnings {
			got = append(got, fmt.Sprint(w.Code, " ", *w.Frame))
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("got %q, want %s", got, want)
		}
	}
}

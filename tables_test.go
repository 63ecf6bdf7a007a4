package bubblescan_test

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"os"
	"reflect"
	"strconv"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

func TestColumnsAreInTheirUnitsAndRowsInOrder(t *testing.T) {
	l := newLab(t, 12)
	l.Write("campaign.toml", []byte(testlab.Campaign+`crop = { x = 10, y = 20, width = 220, height = 290 }
[[sequence]]
name = "a"
frames = "frames/frame_3.tif"
`))
	l.run("out", "frame_rate_hz=50")
	frames := l.frameRows("out")
	if len(frames) != 13 {
		t.Fatalf("%d frames, want 13", len(frames))
	}
	if first := frames[0]; first.Sequence != "a" || first.Frame != 3 {
		t.Errorf("the first row is %+v", first)
	}
	if late := frames[11]; late.File != "frame_10.tif" || late.TimeS != 0.2 {
		t.Errorf("row 11 is %+v", late)
	}
	total := 0
	for _, f := range frames {
		total += int(*f.Bubbles)
	}
	bubbles := l.bubbleRows("out")
	if len(bubbles) != total || total < 12 {
		t.Fatalf("%d bubbles, and frames counts %d", len(bubbles), total)
	}
	b := bubbles[len(bubbles)-1]
	for name, pair := range map[string][2]float64{
		"x_mm":        {b.XMM, (b.XPx - 9.5) * 0.12},
		"y_mm":        {b.YMM, (309.5 - b.YPx) * 0.12},
		"area_mm2":    {b.AreaMM2, b.AreaPx * 0.0144},
		"diameter_mm": {math.Pi / 4 * b.DiameterMM * b.DiameterMM, b.AreaMM2},
		"circularity": {b.Circularity, math.Pi * b.DiameterMM / b.PerimeterMM},
	} {
		if math.Abs(pair[0]-pair[1]) > 1e-9 {
			t.Errorf("%s: got %v, want %v", name, pair[0], pair[1])
		}
	}
}

func TestVolumesFollowFromEachMethodsAssumption(t *testing.T) {
	l := newLab(t, 4)
	l.run("out", "method=mrif")
	b := l.bubbleRows("out")[0]
	if oblate := math.Pi / 6 * b.MajorMM * b.MajorMM * b.MinorMM; math.Abs(b.VolumeMM3-oblate) > 1e-9 {
		t.Errorf("mrif: got %v mm³, want %v", b.VolumeMM3, oblate)
	}

	// The path through an ellipsoid is contrast/μ at the centre, and two thirds of that on average.
	l.run("out", "attenuation_per_mm=0.049")
	b = l.bubbleRows("out")[0]
	const tolerance = 0.01 // the outline is a polygon, and has lobes
	if want := *b.Contrast / 0.049 * 2 / 3 * b.AreaMM2; math.Abs(b.VolumeMM3/want-1) > tolerance {
		t.Errorf("fit: got %v mm³, want %v", b.VolumeMM3, want)
	}
}

func TestAnotherParquetImplementationAgreesWithExport(t *testing.T) {
	l := newLab(t, 12)
	l.Write(frameFile(5), nil)
	l.runWithFailures()
	for _, name := range table.Names {
		file := parquet.NewReader(bytes.NewReader(l.Read("out/" + name + ".parquet")))
		want := l.jsonRows("out", name)
		if file.NumRows() != int64(len(want)) {
			t.Fatalf("%s has %d rows, want %d", name, file.NumRows(), len(want))
		}
		for _, exported := range want {
			row := make([]parquet.Row, 1)
			if n, err := file.ReadRows(row); n != 1 {
				t.Fatal(err)
			}
			got := map[string]any{}
			for _, v := range row[0] {
				column := file.Schema().Columns()[v.Column()][0]
				got[column] = asInJSON(got[column], v)
			}
			if !reflect.DeepEqual(got, exported) {
				t.Fatalf("%s:\n got %v\nwant %v", name, got, exported)
			}
		}
	}
}

// asInJSON returns a value as package json would decode it. Floats of 32 bits are elements of a list.
func asInJSON(soFar any, v parquet.Value) any {
	switch {
	case v.IsNull():
		return nil
	case v.Kind() == parquet.Float:
		list, _ := soFar.([]any)
		shortest, _ := strconv.ParseFloat(fmt.Sprint(v.Float()), 64)
		return append(list, shortest)
	case v.Kind() == parquet.Int64:
		return float64(v.Int64())
	case v.Kind() == parquet.Double:
		return v.Double()
	case v.Kind() == parquet.Boolean:
		return v.Boolean()
	}
	return v.String()
}

func TestTracksGiveTheRiseSpeedAndBridgeAMissingFrame(t *testing.T) {
	l := newLab(t, 12)
	l.Must(os.Remove(l.Path(frameFile(5))))
	l.run("out", "rise_speed_mm_s=200")
	bridged := 0
	volumes := map[int64]float64{} // the first of each track
	for _, row := range l.trackRows("out") {
		if row.Bridged {
			bridged++
		}
		volumes[row.Track] = cmp.Or(volumes[row.Track], row.VolumeMM3)
		wrongSpeed := row.VYMMS != nil && math.Abs(*row.VYMMS-200) > 40
		if row.Bridged != (row.Bubble == nil) || row.VolumeMM3 != volumes[row.Track] || wrongSpeed {
			t.Errorf("frame %d of track %d: bridged %v, volume %v", row.Frame, row.Track, row.Bridged, row.VolumeMM3)
		}
	}
	if bridged == 0 || len(volumes) > 3 {
		t.Errorf("%d bridged rows, %d tracks", bridged, len(volumes))
	}
}

func TestTheTableEventsIsThereAndEmptyWhereNothingMergesOrSplits(t *testing.T) {
	l := newLab(t, 4)
	for _, method := range []string{"fit", "mrif"} {
		l.run("out", "method="+method)
		if file := l.readTable("out/events.parquet"); len(file.rows) > 0 || len(file.columns) == 0 {
			t.Errorf("%s: %d rows of %d columns", method, len(file.rows), len(file.columns))
		}
	}
}

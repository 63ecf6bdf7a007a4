package main

import (
	"bytes"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// The tally knows of a missing frame. Only the verdict knows how much of the tracks bridges the gap.
const (
	tallyWarning   = "frame 2 is missing"
	verdictWarning = "of the track points bridge"
)

// warnsOnceOfEach checks that each phrase is in one line of a text, and that the line is a warning.
func warnsOnceOfEach(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if n := strings.Count(text, phrase); n != 1 {
			t.Errorf("%q is %d times in:\n%s", phrase, n, text)
		}
		for line := range strings.Lines(text) {
			if strings.Contains(line, phrase) && !strings.HasPrefix(line, "warning: chain: ") {
				t.Errorf("this line is no warning: %s", line)
			}
		}
	}
}

func TestRunStatusAndReportGiveEachWarningOnce(t *testing.T) {
	testlab.Slow(t)
	l := newLab(t, 5)
	l.Must(os.Remove(l.Path(frameFile(2))))
	runAndCheck := func() {
		said := l.start(run + "--set method=mrif").ends(0).stderr.String()
		warnsOnceOfEach(t, said, tallyWarning, verdictWarning)
	}
	runAndCheck()
	if drawn := l.written("report", runAndCheck); len(drawn) > 0 {
		t.Errorf("the second run did not reuse the report: %v", drawn)
	}

	warnsOnceOfEach(t, l.output("status out"), tallyWarning, verdictWarning)
	asJSON := l.output("status --json out")
	contains(t, asJSON, `"verdict":"check"`)

	byRun := l.Read("out/report.html")
	l.output("report out --to page.html")
	if !bytes.Equal(l.Read("page.html"), byRun) {
		t.Error("report draws another page than run")
	}
	plain, coded, _ := strings.Cut(asJSON, `"coded_warnings"`)
	for _, phrase := range []string{tallyWarning, verdictWarning} {
		for where, text := range map[string]string{"warnings": plain, "coded_warnings": coded, "page": string(byRun)} {
			if n := strings.Count(text, phrase); n != 1 {
				t.Errorf("%q is %d times in the %s", phrase, n, where)
			}
		}
	}
}

func TestARunOnAClusterGivesEachWarningOnce(t *testing.T) {
	s := newSite(t, 5)
	s.Must(os.Remove(s.Path(frameFile(2))))
	s.worker("")
	said := s.start(submit + "--set method=mrif").ends(0).stderr.String()
	warnsOnceOfEach(t, said, tallyWarning, verdictWarning)
	warnsOnceOfEach(t, s.output("status out"), tallyWarning, verdictWarning)
}

func TestACleanFilmGivesNoWarning(t *testing.T) {
	l := newLab(t, 8)
	text := l.start(run+"--set rise_speed_mm_s=200").ends(0).stderr.String() + l.output("status out")
	if strings.Contains(text, "warning") {
		t.Errorf("there is a warning in:\n%s", text)
	}
	contains(t, text, "volumes assume")
	contains(t, l.output("status --json out"), `"verdict":"good"`)
}

// sequencesThatTold are as a manifest stores them.
const sequencesThatTold = `[
	{"name": "chain", "method": "fit", "bubbles": 50, "learned": {
		"stretches": 2, "backgrounds": 2, "afterglow": 0.12, "diameter_mm": 6.84, "rise_speed_mm_s": 291.2,
		"attenuation_per_mm": 0.03812, "volumes_rest_on": "depth_equals_width", "volume_scale_se_pct": 4.2
	}},
	{"name": "gauged", "method": "fit", "bubbles": 50, "learned": {
		"attenuation_per_mm": 0.05, "volumes_rest_on": "vessel_and_tabulated_attenuation", "volume_scale_se_pct": 3
	}},
	{"name": "faint", "method": "fit", "faint_or_hidden": 40, "learned": {
		"stretches": 1, "volumes_rest_on": "depth_equals_width",
		"smallest_diameter_mm": 3.14, "smallest_set_by": "noise"
	}},
	{"name": "still", "method": "fit", "learned": {"stretches": 2, "backgrounds": 1}},
	{"name": "short", "method": "fit", "learned": {
		"stretches": 1, "smallest_diameter_mm": 2, "smallest_set_by": "min_area"
	}},
	{"name": "\u001b[2J", "method": "mrif", "bubbles": 50},
	{"name": "failed", "method": "fit", "error": "no flat"}
]`

func TestARunEndsWithALineOnWhatEachFilmTold(t *testing.T) {
	var sequences []compare.Sequence
	if err := json.Unmarshal([]byte(sequencesThatTold), &sequences); err != nil {
		t.Fatal(err)
	}
	sequences[0].Numbers = table.Population{
		Tracks: new(int64(11)), CrossingTracks: new(int64(9)), TerminalTracks: new(int64(4)),
		MeanTerminalSpeedMMS: new(348.0), StdTerminalSpeedMMS: new(8.0),
		MeanDiameterMM: new(7.0), StdDiameterMM: new(0.75),
	}
	const want = "chain: 9 of 11 tracks cross the middle height: terminal speed 348.0 ±\u00a04.0 mm/s, " +
		"equivalent diameter 7.00 ±\u00a00.25 mm; " +
		"the terminal speed is of the 4 that level off in view, which may be the slow ones\n" +
		"chain: background divided out, afterglow 12%, " +
		"attenuation 0.0381/mm; volumes assume bubbles as deep as wide (scale ±4.2%)\n" +
		"gauged: background not divided out, afterglow 0%, attenuation 0.05/mm if bubbles were as deep as wide; " +
		"volumes rest on the vessel without liquid and on the tabulated attenuation (scale ±3.0%); " +
		"check the gas flow against your flow meter\n" +
		"faint: background not divided out, afterglow 0%; volumes assume bubbles as deep as wide\n" +
		"faint: bubbles of 3.14 mm would be found nine times in ten (noise sets that limit)\n" +
		"still: background partly divided out, afterglow 0%\n" +
		"short: background not divided out, afterglow 0%\n" +
		"short: bubbles of 2.00 mm would be found nine times in ten (logical.min_area_px sets that limit)\n" +
		"\uFFFD[2J: volumes assume oblate spheroids\n"
	var said strings.Builder
	printFindings(&said, sequences)
	if said.String() != want {
		t.Errorf("got:\n%swant:\n%s", &said, want)
	}
}

func TestFaintAndHiddenBubblesAreCountedWhereThereAreAny(t *testing.T) {
	for faintOrHidden, want := range map[int]string{
		0:  "sequence frames done failed detections a 9 9 0 0",
		40: "sequence frames done failed detections faint or hidden a 9 9 0 0 40",
	} {
		var s results.Sequence
		s.Name = "a"
		s.FramesDone = 9
		s.FaintOrHidden = faintOrHidden
		var said strings.Builder
		printSequences(&said, progress.OfManifest(&results.Manifest{Sequences: []results.Sequence{s}}))
		if got := strings.Join(strings.Fields(said.String()), " "); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

package bubblescan_test

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/export"
	"github.com/bubblescan/bubblescan/internal/run/journal"
)

// wantAllDone checks the status of results of the stored campaign format1.
func (l *lab) wantAllDone(out string) {
	l.Helper()
	if s := l.status(out); s.State != journal.Done || s.FramesDone != 8 || s.FramesTotal != 8 || s.FramesFailed != 0 {
		l.Errorf("the status is %+v", s)
	}
}

func TestResultsOfFormat1StillOpen(t *testing.T) {
	l := labFrom(t, "format1")
	l.wantAllDone("results")

	// The frames were drawn with a bubble 7 mm wide that rises 12 pixels a frame.
	bubbles := l.bubbleRows("results")
	if len(bubbles) != 8 {
		t.Fatalf("%d bubbles, want 8", len(bubbles))
	}
	first := bubbles[0]
	if math.Abs(first.DiameterMM-7) > 0.3 || len(first.ContourXPx) != 64 {
		t.Errorf("the first bubble is %v mm wide, with %d points", first.DiameterMM, len(first.ContourXPx))
	}
	speed := *l.trackRows("results")[1].VYMMS
	if math.Abs(speed-144) > 10 {
		t.Errorf("the bubble rises at %v mm/s, want 144", speed)
	}

	for _, name := range bubbleTables {
		contains(t, l.tableText("results", name, asCSV), "\nfit,", "\nmrif,")
	}
	_, err := l.reader("results").Table(t.Context(), table.Events)
	wantErrorWith(t, err, "did not look for merges and splits")
	l.export(export.MHTX, "results", table.Bubbles, "mhtx")
	contains(t, l.export(export.MHTX, "results", table.Tracks, "tracked"), "4 bubbles in 4 frames")
	page := l.report("results")
	contains(t, page, "4 detections in 1 tracks", "data:image/jpeg", ">min_beam<")
	if strings.Contains(page, "merge") {
		t.Error("the page speaks of merges, which the run did not look for")
	}
	for _, key := range []string{"background", "shutter_delay_ms", "shutter_start", "up", "numbering", "pixel_values"} {
		if strings.Contains(page, ">"+key+"<") {
			t.Errorf("the page lists %s, which the run did not have", key)
		}
	}
	for _, point := range l.trackRows("results") {
		if point.VXErrorMMS != nil || point.VYErrorMMS != nil {
			t.Errorf("frame %d has an error of its velocity, which the run did not give", point.Frame)
		}
	}
}

func TestResultsOfAlgorithm8StillOpen(t *testing.T) {
	l := labFrom(t, "algorithm8")
	l.wantAllDone("format1")
	for _, name := range storedTables {
		contains(t, l.tableText("format1", name, asCSV), "\nfit,", "\nmrif,")
	}
	if events := l.eventRows("format1"); len(events) > 0 {
		t.Errorf("a single bubble has the events %+v", events)
	}
	for _, point := range l.trackRows("format1") {
		if math.Abs(point.DiameterMM-7) > 0.7 || math.Abs(*point.VYMMS-144) > 25 {
			t.Errorf("a bubble of 7 mm that rises at 144 mm/s has %v mm and %v mm/s", point.DiameterMM, *point.VYMMS)
		}
	}
	contains(t, l.export(export.MHTX, "format1", table.Tracks, "tracked"), "4 bubbles in 4 frames")
	discard := func(_ context.Context, name string, write func(io.Writer) error) (string, error) {
		return name, write(io.Discard)
	}
	l.Must(export.Labels(t.Context(), discard, export.Source{Results: l.reader("format1")}, openStore, func(string) {}))
	page := l.report("format1")
	contains(t, page, "data:image/jpeg", ">shutter_delay_ms<")
	if strings.Contains(page, ">shutter_lines<") {
		t.Error("the page lists shutter_lines, which the run did not have")
	}
}

func TestResultsOfTheSecondReleaseShowTheirWarnings(t *testing.T) {
	l := labFrom(t, "results-1ad239f")
	warnings := []string{"frame 20 is missing", "the beam was off in 1 of 22 frames", "21% of the track points bridge"}
	shown := ""
	for _, s := range l.status(".").Sequences {
		shown += fmt.Sprintln(s.Warnings())
	}
	contains(t, shown, warnings...)
	contains(t, l.tableText(".", table.Sequences, asCSV), warnings...)
	contains(t, l.tableText(".", table.Warnings, asCSV), append(warnings, "\nfit,,,,,,frame 20")...)
	contains(t, l.report("."), warnings...)
}

func TestResultsWithoutAStoredVerdictGetThatOfTheirReport(t *testing.T) {
	l := labFrom(t, "format1")
	status := l.status("results")
	if len(status.Sequences) != 2 {
		t.Fatalf("status %+v", status)
	}
	for i, s := range status.Sequences {
		heading := fmt.Sprintf(`"mark">%s</span><strong><a href="#sequence-%d">%s<`, s.Verdict, i, s.Name)
		contains(t, l.report("results"), heading)
	}
}

// laterColumnsOfMRIF are the columns that the method mrif fills, and the first release did not have.
var laterColumnsOfMRIF = []string{
	"basis", "full_std", "ax_mm_s2", "ay_mm_s2", "track_ahead", "distance_ahead_mm",
	"masked_pixels", "saturated_pixels", "saturated_bubbles", "removed_by_area", "removed_by_aspect_ratio",
}

func TestMRIFGivesTheTablesOfTheFirstRelease(t *testing.T) {
	t.Parallel()
	l := labFrom(t, "films")
	l.finish(call{campaign: "bubbles.toml", out: "out", failures: true})
	stored := labIn(t, storedFolder+"/"+algorithm1["bubbles"])
	byFit := func(row tableRow) bool { return !row.has("sequence", "mrif") && !row.has("sequence", "large-mrif") }
	for _, name := range bubbleTables {
		got := l.readTable("out/" + name + ".parquet")
		want := stored.readTable(name + ".parquet")
		got.rows = slices.DeleteFunc(got.rows, byFit)
		want.rows = slices.DeleteFunc(want.rows, byFit)
		checkCoverage(t, name, want, "mrif")
		allowForSolver(got, want)
		if difference := firstDifference(got, want); difference != "" {
			t.Fatalf("the table %s differs: %s", name, difference)
		}
		for column := range got.rows[0] {
			_, isOld := want.rows[0][column]
			hasValue := func(row tableRow) bool { return !row.has(column, "<null>") }
			ofBothMethods := slices.Contains(laterColumnsOfMRIF, column)
			if !isOld && !ofBothMethods && slices.ContainsFunc(got.rows, hasValue) {
				t.Errorf("the new column %s of %s is not null", column, name)
			}
		}
	}
}

// allowForSolver gives got the envelopes of want where they differ only in their last digits. The releases
// factored the envelopes' equations in another order, and so rounded differently.
func allowForSolver(got, want tableFile) {
	const lastDigits = 1e-12 // as a share; the stored envelopes differ by far less
	for i := range min(len(got.rows), len(want.rows)) {
		for _, column := range []string{"lower_envelope", "upper_envelope"} {
			for k, text := range got.rows[i][column] {
				now, nowErr := strconv.ParseFloat(text, 64)
				then, thenErr := strconv.ParseFloat(want.rows[i][column][k], 64)
				if nowErr == nil && thenErr == nil && math.Abs(now-then) <= lastDigits*math.Abs(then) {
					got.rows[i][column][k] = want.rows[i][column][k]
				}
			}
		}
	}
}

func TestVersion9HasTheMeasurementsOfTheSecondRelease(t *testing.T) {
	for _, r := range storedRuns {
		if r.call.audit { // that release had none
			continue
		}
		for _, name := range r.tables {
			read := func(version int) tableFile {
				return labIn(t, storedFolder+"/"+storedResults[version][r.name]).readTable(name + ".parquet")
			}
			got, want := read(9), read(8)
			allowForSolver(got, want)
			if difference := firstDifference(got, want); difference != "" {
				t.Errorf("%s: the table %s differs: %s", r.name, name, difference)
			}
		}
	}
}

package bubblescan_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/export"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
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
	contains(t, l.report("format1"), "data:image/jpeg", ">shutter_delay_ms<")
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
	"basis", "full_std", "ax_mm_s2", "ay_mm_s2",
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

// storedResults gives, for each value of plan.Algorithm, the folders of testdata whose results
// that version must reproduce: a folder for each entry of storedRuns.
var storedResults = map[int]map[string]string{
	1: algorithm1,
	2: algorithm1, // version 2 changed only the form of the files between stages
	3: {
		"format1": "algorithm3/format1",
		"bubbles": "algorithm3/bubbles",
		"long":    "algorithm3/long",
		"still":   "algorithm1/still",
		"moving":  "algorithm1/moving",
	},
	4: {
		"format1": "algorithm4/format1",
		"bubbles": "algorithm4/bubbles",
		"long":    "algorithm4/long",
		"still":   "algorithm1/still",
		"moving":  "algorithm1/moving",
	},
	5: algorithm5,
	6: algorithm5, // version 6 changed only the tasks, and the form of the files between stages
	7: {
		"format1": "algorithm7/format1",
		"bubbles": "algorithm7/bubbles",
		"long":    "algorithm7/long",
		"still":   "algorithm1/still",
		"moving":  "algorithm1/moving",
	},
	8: algorithm8,
	9: {
		"format1": "algorithm9/format1",
		"bubbles": "algorithm9/bubbles",
		"long":    "algorithm9/long",
		"still":   "algorithm8/still",
		"moving":  "algorithm8/moving",
	},
	10: {
		"format1": "algorithm10/format1",
		"bubbles": "algorithm10/bubbles",
		"long":    "algorithm10/long",
		"still":   "algorithm8/still",
		"moving":  "algorithm8/moving",
	},
}

var algorithm8 = map[string]string{
	"format1": "algorithm8/format1",
	"bubbles": "algorithm8/bubbles",
	"long":    "algorithm8/long",
	"still":   "algorithm8/still",
	"moving":  "algorithm8/moving",
}

var algorithm5 = map[string]string{
	"format1": "algorithm5/format1",
	"bubbles": "algorithm5/bubbles",
	"long":    "algorithm5/long",
	"still":   "algorithm1/still",
	"moving":  "algorithm1/moving",
}

var algorithm1 = map[string]string{
	"format1": "format1/results",
	"bubbles": "algorithm1/bubbles",
	"long":    "algorithm1/long",
	"still":   "algorithm1/still",
	"moving":  "algorithm1/moving",
}

// bubbleTables are those that the command run has written since the first release.
var bubbleTables = []string{"bubbles", "frames", "tracks", "profiles"}

// storedTables are those whose results are stored for the present algorithm version.
var storedTables = append([]string{"trajectories", "sequences"}, bubbleTables...)

// A storedRun is a run whose results are stored.
type storedRun struct {
	name    string
	inputs  string // the stored folder with the campaign
	prepare func(*lab)
	call    call
	tables  []string
	// Each sequence must have rows in each table, or equal tables would prove nothing.
	sequences []string
}

var storedRuns = []storedRun{
	{
		name: "format1", inputs: "format1",
		tables: storedTables, sequences: []string{"fit", "mrif"},
	},
	{
		name: "bubbles", inputs: "films", call: call{campaign: "bubbles.toml", failures: true},
		tables: storedTables,
		sequences: []string{
			"fit", "fit-speed-attenuation", "mrif", "large-fit", "large-fit-uncalibrated", "large-mrif",
		},
	},
	{
		name: "long", inputs: "films", prepare: repeatSmallFilm, call: call{campaign: "long.toml", failures: true},
		tables: []string{"profiles", "trajectories", "sequences"}, sequences: []string{"long-fit"},
	},
	{
		name: "still", inputs: "films", call: call{campaign: "still.toml", purpose: plan.StillBody, failures: true},
		tables: []string{"validation"}, sequences: []string{"still"},
	},
	{
		name: "moving", inputs: "films", call: call{campaign: "moving.toml", purpose: plan.MovingBody},
		tables: []string{"validation"}, sequences: []string{"moving", "moving-long-axis"},
	},
}

// repeatSmallFilm fills the folder long, which has enough bubbles for profiles of many bins.
func repeatSmallFilm(l *lab) {
	const repeats = 8 // the stored profiles are of so many
	files, err := os.ReadDir(l.Path("small/frames"))
	l.Must(err)
	for i, file := range slices.Repeat(files, repeats) {
		l.Write(fmt.Sprintf("long/frame_%d.tif", i), l.Read("small/frames/"+file.Name()))
	}
}

const unlistedVersion = `plan.Algorithm is %d, for which storedResults names no results.
If no result was meant to change, list this version with the folders of the one before.
Otherwise store this version's results in a new folder of
` + storedFolder + `, as its README.md says,
and list them. The results of earlier versions stay as they are.`

const changedResult = `%s differs from ` + storedFolder + `/%s: %s
If the change is meant, raise plan.Algorithm, or old and new batches will mix.
Stored results are never written again.`

// This also holds each instruction set and architecture to the same bits.
func TestResultsChangeOnlyWithTheAlgorithmVersion(t *testing.T) {
	for _, r := range storedRuns {
		t.Run(r.name, func(t *testing.T) {
			t.Parallel()
			l := labFrom(t, r.inputs)
			if r.prepare != nil {
				r.prepare(l)
			}
			r.call.out = "out"
			l.finish(r.call)
			version := l.algorithmVersion("out")
			folder, listed := storedResults[version][r.name]
			if !listed {
				t.Fatalf(unlistedVersion, version)
			}

			stored := labIn(t, storedFolder+"/"+folder)
			for _, name := range r.tables {
				want := stored.readTable(name + ".parquet")
				for _, sequence := range r.sequences {
					checkCoverage(t, name, want, sequence)
				}
				got := l.readTable("out/" + name + ".parquet")
				if difference := firstDifference(got, want); difference != "" {
					t.Fatalf(changedResult, "the table "+name, folder, difference)
				}
			}
			if slices.Contains(r.tables, "validation") {
				got := l.readJSON("out/validation.json")
				want := stored.readJSON("validation.json")
				if difference := firstJSONDifference(got, want); difference != "" {
					t.Fatalf(changedResult, "validation.json", folder, difference)
				}
			}
		})
	}
}

// checkCoverage fails unless a stored table has results of a sequence to compare with.
func checkCoverage(t *testing.T, name string, stored tableFile, sequence string) {
	t.Helper()
	if stored.count(sequence) == 0 {
		t.Errorf("the stored table %s has no row of %s", name, sequence)
	}
	if name != "validation" {
		return
	}
	for _, method := range []string{"global", "local", "fit"} {
		if stored.count(sequence, "method", method, "status", "ok") == 0 {
			t.Errorf("the stored table %s has no shape of %s by the method %s", name, sequence, method)
		}
	}
}

func TestTheStoredResultsHoldEveryKindOfRow(t *testing.T) {
	bubbleSequences := []string{"fit", "fit-speed-attenuation", "mrif"}
	for _, kind := range []struct {
		run, table, column, value string
		sequences                 []string
	}{
		{"bubbles", "frames", "status", "failed", bubbleSequences},
		{"bubbles", "frames", "status", "no_beam", bubbleSequences},
		{"bubbles", "bubbles", "bubble", "3", bubbleSequences},
		{"bubbles", "tracks", "bridged", "true", bubbleSequences},
		{"bubbles", "profiles", "bin", "3", bubbleSequences},
		{"long", "profiles", "bin", "20", []string{"long-fit"}},
		{"still", "validation", "status", "failed", []string{"still"}},
		{"still", "validation", "status", "no_shape", []string{"still"}},
		{"moving", "validation", "status", "out_of_view", []string{"moving", "moving-long-axis"}},
	} {
		for version, folders := range storedResults {
			stored := labIn(t, storedFolder+"/"+folders[kind.run])
			file := stored.readTable(kind.table + ".parquet")
			for _, sequence := range kind.sequences {
				if file.count(sequence, kind.column, kind.value) == 0 {
					t.Errorf("version %d: %s has no row of %s whose %s is %s",
						version, kind.table, sequence, kind.column, kind.value)
				}
			}
		}
	}
}

func (l *lab) algorithmVersion(out string) int {
	l.Helper()
	var manifest struct {
		Version int `json:"algorithm_version"`
	}
	l.Must(json.Unmarshal(l.Read(out+"/manifest.json"), &manifest))
	return manifest.Version
}

// readJSON returns each plain value of a JSON file by its dotted path, such as sequences.0.name.
func (l *lab) readJSON(name string) map[string]string {
	l.Helper()
	decoder := json.NewDecoder(bytes.NewReader(l.Read(name)))
	decoder.UseNumber()
	var document map[string]any
	l.Must(decoder.Decode(&document))
	values := map[string]string{}
	for key, value := range document {
		flatten(values, key, value)
	}
	return values
}

func flatten(into map[string]string, path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, member := range value {
			flatten(into, path+"."+key, member)
		}
	case []any:
		for i, element := range value {
			flatten(into, fmt.Sprint(path, ".", i), element)
		}
	case string:
		into[path] = fmt.Sprintf("%q", value)
	default:
		into[path] = fmt.Sprint(value)
	}
}

// firstJSONDifference describes the first value of want that got does not have, or returns "".
func firstJSONDifference(got, want map[string]string) string {
	for _, path := range slices.Sorted(maps.Keys(want)) {
		value, present := got[path]
		if !present {
			return path + " is missing"
		}
		if value != want[path] {
			return fmt.Sprintf("%s is %s, want %s", path, value, want[path])
		}
	}
	return ""
}

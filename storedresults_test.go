package bubblescan_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file holds each algorithm version to the results that are stored for it.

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
	11: {
		"format1": "algorithm11/format1",
		"bubbles": "algorithm11/bubbles",
		"long":    "algorithm11/long",
		"still":   "algorithm8/still",
		"moving":  "algorithm8/moving",
	},
	12: algorithm12, // version 12 added the audit
	13: algorithm12, // version 13 added the time stamps, which these films lack
	14: algorithm14,
	15: algorithm14, // version 15 changed only the tasks, and the row groups of the tables
}

var algorithm14 = map[string]string{
	"format1": "algorithm14/format1",
	"bubbles": "algorithm14/bubbles",
	"long":    "algorithm14/long",
	"audit":   "algorithm12/audit",
	"still":   "algorithm8/still",
	"moving":  "algorithm8/moving",
}

var algorithm12 = map[string]string{
	"format1": "algorithm11/format1",
	"bubbles": "algorithm11/bubbles",
	"long":    "algorithm11/long",
	"audit":   "algorithm12/audit",
	"still":   "algorithm8/still",
	"moving":  "algorithm8/moving",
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
		name: "audit", inputs: "films", prepare: repeatSmallFilm,
		call:   call{campaign: "long.toml", audit: true, failures: true},
		tables: []string{"audit"}, sequences: []string{"long-fit"},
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

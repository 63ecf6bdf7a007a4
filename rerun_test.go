package bubblescan_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/export"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// A setting that affects a stage but not the name of its output would leave a stale result here.
func TestARerunAfterAChangeEqualsAFreshRun(t *testing.T) {
	testlab.Slow(t)
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			t.Parallel()
			l := labFrom(t, "films")
			if s.prepare != nil {
				s.prepare(l)
			}
			l.Write("campaign.toml", []byte(s.campaign+everyScenario))
			l.finish(s.call("base"))
			// If a copy of the results were of no use to a rerun, nothing below could be stale.
			l.Must(os.CopyFS(l.Path("out"), os.DirFS(l.Path("base"))))
			l.redoes(0, func() { l.finish(s.call("out")) })
			if l.framesReused("out") == 0 {
				t.Error("no frame was reused")
			}

			for i, c := range slices.Concat(changes, changesBesideTables) {
				if !slices.Contains(c.scenarios, s) {
					continue
				}
				t.Run(c.set, func(t *testing.T) {
					t.Parallel()
					// The subtests share the inputs, whose paths are in the manifest and the report.
					shared := labIn(t, l.Dir)
					fresh := shared.rerunAndCompare(s, c, fmt.Sprint("change", i))
					shared.checkEffect(fresh, i < len(changes))
				})
			}
		})
	}
}

func (s *scenario) call(out string, set ...string) call {
	return call{purpose: s.purpose, out: out, set: set, jobs: 1, audit: s.audit, failures: s.failures}
}

// rerunAndCompare runs a changed campaign on a copy of base and afresh, and returns the fresh results.
func (l *lab) rerunAndCompare(s *scenario, c change, folder string) (fresh string) {
	l.Helper()
	rerun := folder + "/rerun"
	fresh = folder + "/fresh"
	l.Must(os.CopyFS(l.Path(rerun), os.DirFS(l.Path("base"))))
	for _, out := range []string{rerun, fresh} {
		l.finish(s.call(out, c.set))
	}

	for _, name := range l.tableFiles(fresh) {
		difference := firstDifference(l.readTable(rerun+"/"+name), l.readTable(fresh+"/"+name))
		if difference != "" {
			l.Errorf("the rerun's %s is stale: %s", name, difference)
		}
	}
	// The manifest has the checksum of every other result, such as validation.json and the pictures.
	got := l.readJSON(rerun + "/manifest.json")
	want := l.readJSON(fresh + "/manifest.json")
	if !maps.Equal(got, want) {
		l.Errorf("the rerun's manifest.json is stale: it has %d values, want %d; %s",
			len(got), len(want), firstJSONDifference(got, want))
	}
	if !bytes.Equal(l.Read(rerun+"/report.html"), l.Read(fresh+"/report.html")) {
		l.Error("the rerun's report.html is stale")
	}
	return fresh
}

// checkEffect compares results with base: a change without effect could show no stale result.
func (l *lab) checkEffect(out string, onTables bool) {
	l.Helper()
	changed := slices.ContainsFunc(l.tableFiles(out), func(name string) bool {
		return firstDifference(l.readTable(out+"/"+name), l.readTable("base/"+name)) != ""
	})
	switch {
	case onTables && !changed:
		l.Error("the value changes no table; choose one that does")
	case !onTables && changed:
		l.Error("the value changes a table")
	case maps.Equal(l.readJSON(out+"/manifest.json"), l.readJSON("base/manifest.json")):
		l.Error("the value does not show in manifest.json")
	}
}

// tableFiles returns the names of the Parquet files at the top of a results folder.
func (l *lab) tableFiles(out string) (names []string) {
	l.Helper()
	entries, err := os.ReadDir(l.Path(out))
	l.Must(err)
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) == ".parquet" {
			names = append(names, entry.Name())
		}
	}
	if len(names) == 0 {
		l.Fatal("no table in", out)
	}
	return names
}

func TestAChangedSettingKeepsTheCalibrationAndReplacesEveryRow(t *testing.T) {
	l := newLab(t, 12)
	l.redoes(1, func() { l.run("out") })
	l.redoes(0, func() { l.run("out") })
	if reused := l.framesReused("out"); reused != 12 {
		t.Errorf("%d of 12 frames were reused", reused)
	}
	rerun := func() { l.run("out", "logical.max_area_px=900") }
	if l.written(plan.Average, func() { l.redoes(1, rerun) }) > 0 {
		t.Error("the calibration was redone")
	}
	if left := l.bubbleRows("out"); len(left) > 0 {
		t.Errorf("%d rows of the old result remain", len(left))
	}
	contains(t, string(l.Read("out/manifest.json")),
		`"max_area_px": 900`, `"format_version": 1`, `"tv_beta"`, `"sha256"`)
	l.redoes(0, func() { l.run("out") })
}

func TestDeletingWorkCostsOnlyTheAbilityToResume(t *testing.T) {
	t.Parallel()
	l := newLab(t, 12)
	l.run("out", "crop={x=0,y=0,width=200,height=300}") // its pictures are not to stay
	l.run("out")
	byRun := l.Read("out/report.html")
	contains(t, string(byRun), "data:image/jpeg")
	answers := func() string {
		l.export(export.MHTX, "out", table.Bubbles, "mhtx")
		status, err := json.Marshal(l.status("out"))
		l.Must(err)
		return l.tables("out") + string(status) + string(l.Read("mhtx/chain/dataset.csv"))
	}
	before := answers()

	l.Must(os.RemoveAll(l.Path("out/work")))
	l.Must(os.Rename(l.Path("frames"), l.Path("archive")))
	l.Must(os.Remove(l.Path("out/report.html")))
	l.Must(l.reader("out").CheckPictures(t.Context()))
	if l.report("out") != string(byRun) {
		t.Error("report draws another page than run")
	}
	if answers() != before {
		t.Error("status or an export has changed")
	}
	if pictures, err := os.ReadDir(l.Path("out/report-pictures")); err != nil || len(pictures) != 1 {
		t.Errorf("pictures %v, error %v", pictures, err)
	}

	l.Must(os.Rename(l.Path("archive"), l.Path("frames")))
	l.redoes(1, func() { l.run("out") })
}

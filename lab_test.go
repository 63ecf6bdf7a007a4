package bubblescan_test

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/output/export"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/runner"
	"github.com/bubblescan/bubblescan/internal/testlab"
	"github.com/bubblescan/bubblescan/storage"
)

// This file runs campaigns in the test's own process, and reads their results.

const drawnFrames = testlab.DrawnFrames

var (
	camera           = testlab.Camera
	frame, frameFile = testlab.Frame, testlab.FrameFile
	contains         = testlab.Contains
	openStore        = cluster.Access(nil).Open
)

// A lab is a folder with a campaign.
type lab struct{ *testlab.Lab }

func newLab(tb testing.TB, frames int) *lab { return &lab{testlab.New(tb, frames)} }
func labIn(tb testing.TB, dir string) *lab  { return &lab{&testlab.Lab{TB: tb, Dir: dir}} }

// labFrom returns a lab with a copy of one of the stored folders.
func labFrom(t *testing.T, folder string) *lab {
	l := labIn(t, t.TempDir())
	l.Must(os.CopyFS(l.Dir, os.DirFS(filepath.Join(storedFolder, folder))))
	return l
}

// A call is one run of a lab's campaign.
type call struct {
	campaign string       // the file; empty for campaign.toml
	purpose  plan.Purpose // of a validation; empty for bubbles
	out      string
	set      []string
	jobs     int
	audit    bool
	failures bool // some frames must fail; otherwise none may
}

func (l *lab) try(c call) (*bubblescan.Results, error) {
	file, out := l.Path(cmp.Or(c.campaign, "campaign.toml")), l.Path(c.out)
	if c.purpose == "" {
		return bubblescan.Run(l.Context(), file, out, bubblescan.RunOptions{Set: c.set, Jobs: c.jobs, Audit: c.audit})
	}
	// The library has no validation, so this goes the way of the command validate.
	set := slices.Concat([]string{"local.input=curvature"}, c.set, []string{"method=mrif"})
	request := runner.Request{File: file, Set: set, Out: out, Purpose: c.purpose, Open: openStore}
	p, folder, err := request.Plan(l.Context())
	if err != nil {
		return nil, err
	}
	if err := (runner.Local{Open: openStore, Jobs: max(c.jobs, 1)}).Run(l.Context(), folder, p); err != nil {
		return nil, err
	}
	return bubblescan.Open(l.Context(), out)
}

// finish does a run that must give results.
func (l *lab) finish(c call) outcome {
	l.Helper()
	finished, err := l.try(c)
	l.Must(err)
	o := l.outcomeOf(finished, c.out)
	hasFailed := func(s bubblescan.Outcome) bool { return s.FramesFailed > 0 }
	if failed := slices.ContainsFunc(finished.Outcomes, hasFailed); failed != c.failures {
		l.Fatalf("%+v: that frames failed is %v:\n%s", c, failed, o.said)
	}
	return o
}

// run does a run in which no frame may fail. Each setting is KEY=VALUE.
func (l *lab) run(out string, set ...string) outcome {
	l.Helper()
	return l.finish(call{out: out, set: set})
}

func (l *lab) runWithFailures(set ...string) outcome {
	l.Helper()
	return l.finish(call{out: "out", set: set, failures: true})
}

// refuses checks that a run gives an error with some phrases.
func (l *lab) refuses(out string, phrases ...string) {
	l.Helper()
	_, err := l.try(call{out: out})
	wantErrorWith(l, err, phrases...)
}

func wantErrorWith(tb testing.TB, err error, phrases ...string) {
	tb.Helper()
	if err == nil {
		tb.Fatalf("there is no error, and should be one with %q", phrases)
	}
	contains(tb, err.Error(), phrases...)
}

// An outcome is what a finished run has to tell its user.
type outcome struct {
	tb       testing.TB
	verdict  string
	warnings []bubblescan.Warning
	failures string // a line for each cause
	said     string // the failures, and a line for each warning
}

func (l *lab) outcomeOf(finished *bubblescan.Results, out string) outcome {
	o := outcome{tb: l, verdict: finished.Verdict, warnings: testlab.Collect(l.Lab, finished.Warnings(l.Context()))}
	for _, s := range l.reader(out).Sequences {
		for _, cause := range append(s.Failures, s.Error) {
			if cause != "" {
				o.failures += s.Name + ": " + cause + "\n"
			}
		}
	}
	o.said = o.failures
	for _, w := range o.warnings {
		o.said += fmt.Sprintf("%s: %s [%s]\n", w.Sequence, w.Message, *w.Code)
	}
	return o
}

// warns checks that there are warnings with a code, and that their messages have some phrases.
func (o outcome) warns(code warning.Code, phrases ...string) outcome {
	o.tb.Helper()
	messages := ""
	for _, w := range o.warnings {
		if *w.Code == string(code) {
			messages += w.Sequence + ": " + w.Message + "\n"
		}
	}
	if messages == "" {
		o.tb.Errorf("the warning %s is not among:\n%s", code, o.said)
	}
	contains(o.tb, messages, phrases...)
	return o
}

func (o outcome) fails(phrases ...string) {
	o.tb.Helper()
	contains(o.tb, o.failures, phrases...)
}

// isGood checks that there is no warning, as --strict demands.
func (o outcome) isGood() {
	o.tb.Helper()
	if len(o.warnings) > 0 || o.verdict != "good" {
		o.tb.Errorf("the verdict is %s:\n%s", o.verdict, o.said)
	}
}

func (l *lab) open(out string) *bubblescan.Results {
	l.Helper()
	opened, err := bubblescan.Open(l.Context(), l.Path(out))
	l.Must(err)
	return opened
}

func (l *lab) frameRows(out string) []table.Frame {
	return testlab.Collect(l.Lab, l.open(out).Frames(l.Context()))
}

func (l *lab) bubbleRows(out string) []table.Bubble {
	return testlab.Collect(l.Lab, l.open(out).Bubbles(l.Context()))
}

func (l *lab) trackRows(out string) []table.Track {
	return testlab.Collect(l.Lab, l.open(out).Tracks(l.Context()))
}

func (l *lab) eventRows(out string) []table.Event {
	return testlab.Collect(l.Lab, l.open(out).Events(l.Context()))
}

func (l *lab) trajectoryRows(out string) []table.Trajectory {
	return testlab.Collect(l.Lab, l.open(out).Trajectories(l.Context()))
}

func (l *lab) sequenceRows() []table.Sequence {
	return testlab.Collect(l.Lab, l.open("out").Sequences(l.Context()))
}

func (l *lab) folder(out string) *results.Folder {
	folder, err := results.Open(openStore, l.Path(out))
	l.Must(err)
	return folder
}

func (l *lab) reader(out string) *results.Reader {
	reader, err := l.folder(out).Read(l.Context())
	l.Must(err)
	return reader
}

// status returns what the command status shows.
func (l *lab) status(out string) *progress.Status {
	status, err := new(cluster.Client).Status(l.Context(), l.folder(out))
	l.Must(err)
	return status
}

// framesReused counts the frames that the latest run into a folder took from an earlier one.
func (l *lab) framesReused(out string) int {
	folder := l.folder(out)
	record, err := journal.Latest(l.Context(), folder.Store)
	l.Must(err)
	status, err := progress.Watch(folder, record).Status(l.Context())
	l.Must(err)
	return status.FramesReused
}

var asCSV, asJSONL = (*columnar.Parquet).WriteCSV, (*columnar.Parquet).WriteJSONL

// tableText returns a table in one of the formats of the command export.
func (l *lab) tableText(out, name string, write func(*columnar.Parquet, context.Context, io.Writer) error) string {
	l.Helper()
	file, err := l.reader(out).Table(l.Context(), name)
	l.Must(err)
	var text strings.Builder
	l.Must(write(file, l.Context(), &text))
	return text.String()
}

// jsonRows returns a table's rows as a program decodes them from JSON lines.
func (l *lab) jsonRows(out, name string) (all []map[string]any) {
	for line := range strings.Lines(l.tableText(out, name, asJSONL)) {
		var row map[string]any
		l.Must(json.Unmarshal([]byte(line), &row))
		all = append(all, row)
	}
	return all
}

// A folderFormat is export.MHTX or export.Masks.
type folderFormat func(context.Context, storage.Store, export.Source, func(string)) error

// export writes the table bubbles or tracks to a folder, and returns what the format had to say.
func (l *lab) export(write folderFormat, out, name, to string) (said string) {
	l.Helper()
	store, err := openStore(l.Path(to))
	l.Must(err)
	from := export.Source{Results: l.reader(out), Tracks: name == table.Tracks}
	l.Must(write(l.Context(), store, from, func(line string) { said += line + "\n" }))
	return said
}

// report draws the report of some results anew.
func (l *lab) report(out string) string {
	var page strings.Builder
	l.Must(report.Write(l.Context(), &page, l.reader(out), report.Pages{}))
	return page.String()
}

// tables returns every table of a results folder, as text.
func (l *lab) tables(out string) (text string) {
	l.Helper()
	for _, name := range table.Names {
		text += l.tableText(out, name, asJSONL)
	}
	if !strings.Contains(text, "x_px") {
		l.Fatal("no bubble in", out)
	}
	return text
}

func (l *lab) sameTablesAsOut(other string) {
	l.Helper()
	if l.tables("out") != l.tables(other) {
		l.Errorf("the tables of out and %s differ", other)
	}
}

// sameTableFiles compares the copies at the top of two results folders, which is faster than sameTablesAsOut.
func (l *lab) sameTableFiles(a, b string) {
	l.Helper()
	for _, name := range table.Names {
		file := "/" + table.FileName(name)
		if !bytes.Equal(l.Read(a+file), l.Read(b+file)) {
			l.Errorf("the tables %s of %s and %s differ", name, a, b)
		}
	}
}

// written counts the outputs of a kind of task in out that were written during do.
func (l *lab) written(kind plan.Kind, do func()) (count int) {
	pattern := l.Path(fmt.Sprintf("out/work/%s/*.seal.gz", kind))
	before := map[string]fs.FileInfo{}
	files, _ := filepath.Glob(pattern)
	for _, file := range files {
		before[file], _ = os.Stat(file)
	}
	do()
	files, _ = filepath.Glob(pattern)
	for _, file := range files {
		if now, _ := os.Stat(file); !os.SameFile(before[file], now) {
			count++
		}
	}
	return count
}

// redoes checks for how many tasks of the stage detect do keeps a new output.
func (l *lab) redoes(tasks int, do func()) {
	l.Helper()
	if got := l.written(plan.Detect, do); got != tasks {
		l.Errorf("the run did %d tasks, want %d", got, tasks)
	}
}

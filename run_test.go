package bubblescan_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime/debug"
	"slices"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/headtest"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/runner"
)

// The campaign whose results the second release has stored. It has a frame that fails, and warnings.
const storedCampaign = testdata + "films/bubbles.toml"

// copyOfSmallCampaign returns the file of a campaign with four frames, which a test may change.
func copyOfSmallCampaign(t *testing.T) string {
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS(testdata+"format1")); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(folder, "campaign.toml")
}

// detected returns when each finished batch in a results folder was written.
func detected(out string) map[string]time.Time {
	written := map[string]time.Time{}
	for _, seal := range must(filepath.Glob(filepath.Join(out, "work", "detect", "*.seal.gz"))) {
		written[seal] = must(os.Stat(seal)).ModTime()
	}
	return written
}

// interrupt runs a campaign until one more batch is finished than before.
func interrupt(t *testing.T, campaign, out string, set ...string) error {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	before := len(detected(out))
	go func() {
		for ctx.Err() == nil && len(detected(out)) == before {
			time.Sleep(time.Millisecond)
		}
		cancel()
	}()
	_, err := bubblescan.Run(ctx, campaign, out, bubblescan.RunOptions{Set: set, Jobs: 1})
	return err
}

// wantStoredTracks fails unless some results have the tracks that the command stored for one of storedRuns.
func wantStoredTracks(t *testing.T, got *bubblescan.Results, run string) {
	t.Helper()
	data := must(os.ReadFile(testdata + storedResults[plan.Algorithm][run] + "/tracks.parquet"))
	file := must(columnar.OpenParquet(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))))
	want := must(collect(columnar.Rows[bubblescan.Track](t.Context(), file)))
	if len(want) == 0 || !reflect.DeepEqual(must(collect(got.Tracks(t.Context()))), want) {
		t.Error("the tracks differ from those that the command stored")
	}
}

func TestACancelledRunGoesOnAndGivesTheStoredTracks(t *testing.T) {
	out := t.TempDir()
	if err := interrupt(t, storedCampaign, out); !errors.Is(err, context.Canceled) {
		t.Fatalf("the cancelled run gave %v", err)
	}
	if _, err := bubblescan.Open(t.Context(), out); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the unfinished run opens with %v", err)
	}
	kept := detected(out)

	got := must(bubblescan.Run(t.Context(), storedCampaign, out, bubblescan.RunOptions{}))
	all := detected(out)
	for seal, written := range kept {
		if !all[seal].Equal(written) {
			t.Errorf("%s was made again", seal)
		}
	}
	wantStoredTracks(t, got, "bubbles")
	if o := got.Outcomes[0]; got.Verdict != "check" || got.Outdated || o.FramesDone != 22 || o.FramesFailed != 1 {
		t.Errorf("got %+v", got)
	}
	if w := got.Outcomes[0].Warnings[0]; *w.Code != "missing_frames" || *w.Frame != 20 {
		t.Errorf("the first warning is %+v", w)
	}

	if err := interrupt(t, storedCampaign, out, "batch_frames=2"); !errors.Is(err, context.Canceled) {
		t.Fatalf("the second cancelled run gave %v", err)
	}
	if r := must(bubblescan.Open(t.Context(), out)); !r.Outdated || r.Verdict != "check" {
		t.Errorf("after an unfinished run, the earlier results are %+v", r)
	}
}

func TestASequenceThatFailsIsInTheVerdict(t *testing.T) {
	campaign := copyOfSmallCampaign(t)
	broken := filepath.Join(filepath.Dir(campaign), "broken")
	if err := os.Mkdir(broken, 0o777); err != nil {
		t.Fatal(err)
	}
	whole := must(os.ReadFile(filepath.Join(filepath.Dir(campaign), "dark", "dark_0.tif")))
	write(t, filepath.Join(broken, "dark_0.tif"), string(whole[:len(whole)/2]))
	write(t, campaign, string(must(os.ReadFile(campaign)))+"dark = \"broken\"\n") // of the sequence mrif

	r := must(bubblescan.Run(t.Context(), campaign, t.TempDir(), bubblescan.RunOptions{}))
	fit, mrif := r.Outcomes[0], r.Outcomes[1]
	if r.Verdict != "failed" || fit.Verdict != "good" || mrif.Verdict != "failed" || mrif.Error == "" {
		t.Errorf("got %+v", r)
	}
}

func TestRunRefusesBadInputAndWritesNothing(t *testing.T) {
	campaign := copyOfSmallCampaign(t)
	folder := filepath.Dir(campaign)
	files := func() []string { return must(filepath.Glob(filepath.Join(folder, "*", "*"))) }
	before := files()
	out := filepath.Join(folder, "out")
	for words, c := range map[string]struct {
		campaign, out string
		options       bubblescan.RunOptions
	}{
		"absent.toml":             {campaign: filepath.Join(folder, "absent.toml"), out: out},
		"is empty":                {campaign: campaign},
		"is an input of sequence": {campaign: campaign, out: filepath.Join(folder, "frames")},
		"must not be negative":    {campaign, out, bubblescan.RunOptions{Jobs: -1}},
		"bubble_diameter_mm":      {campaign, out, bubblescan.RunOptions{Set: []string{"buble_diameter_mm=6"}}},
		"nowhere":                 {campaign, out, bubblescan.RunOptions{Set: []string{"frames=nowhere"}}},
	} {
		_, err := bubblescan.Run(t.Context(), c.campaign, c.out, c.options)
		wantError(t, err, words)
	}
	if after := files(); !slices.Equal(before, after) {
		t.Errorf("the files were %v, and are %v", before, after)
	}
}

func TestRunLeavesTheProcessAsItWas(t *testing.T) {
	const garbagePct = 123
	defer debug.SetGCPercent(debug.SetGCPercent(garbagePct))
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(math.MaxInt64))
	printed := must(os.Create(filepath.Join(t.TempDir(), "printed")))
	defer printed.Close()
	defer func(stdout, stderr *os.File) { os.Stdout, os.Stderr = stdout, stderr }(os.Stdout, os.Stderr)
	environment := os.Environ()

	out := t.TempDir()
	os.Stdout, os.Stderr = printed, printed
	must(bubblescan.Run(t.Context(), testdata+"format1/campaign.toml", out, bubblescan.RunOptions{}))

	if debug.SetGCPercent(garbagePct) != garbagePct || debug.SetMemoryLimit(-1) != math.MaxInt64 {
		t.Error("the garbage collector's settings have changed")
	}
	if !slices.Equal(environment, os.Environ()) {
		t.Error("the environment has changed")
	}
	if text := must(os.ReadFile(printed.Name())); len(text) > 0 {
		t.Errorf("the run printed %q", text)
	}
	// The folder's lock is free again, and the work is reused.
	before := detected(out)
	must(bubblescan.Run(t.Context(), testdata+"format1/campaign.toml", out, bubblescan.RunOptions{}))
	if len(before) == 0 || !maps.Equal(before, detected(out)) {
		t.Error("the second run has detected again")
	}
}

func TestResultsOnS3AreWrittenAndOpenedWithTheEnvironmentsKeys(t *testing.T) {
	for name, value := range headtest.Start(t).Access {
		t.Setenv(name, value)
	}
	const location = "s3://bubblescan/library"
	must(bubblescan.Run(t.Context(), testdata+"format1/campaign.toml", location, bubblescan.RunOptions{}))
	wantStoredTracks(t, must(bubblescan.Open(t.Context(), location)), "format1")
}

func TestTheResultsOfAValidationOpenAndAreNotRunOver(t *testing.T) {
	const campaign = testdata + "films/still.toml"
	out, open := t.TempDir(), cluster.Access(nil).Open
	request := runner.Request{File: campaign, Out: out, Purpose: plan.StillBody, Open: open}
	request.Set = []string{"method=mrif"}
	p, folder, err := request.Plan(t.Context())
	if err == nil {
		err = runner.Local{Open: open, Jobs: 1}.Run(t.Context(), folder, p)
	}
	if err != nil {
		t.Fatal(err)
	}

	r := must(bubblescan.Open(t.Context(), out))
	rows, want := must(collect(r.Validations(t.Context()))), rowsInFile(testdata+"algorithm8/still/validation.parquet")
	if len(rows) != want || r.Verdict != "" || r.Outcomes[0].FramesFailed != 1 {
		t.Errorf("got %d rows, want %d; the results are %+v", len(rows), want, r)
	}
	_, err = bubblescan.Run(t.Context(), campaign, out, bubblescan.RunOptions{})
	wantError(t, err, "holds results of another kind")
}

package dryrun

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/machine"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/runner"
	"github.com/bubblescan/bubblescan/storage"
)

const benchmarkCampaign = `pixel_size_mm = 0.12
frame_rate_hz = 100
[[sequence]]
frames = "frames"
dark = "dark"
flat = "flat"
`

// BenchmarkStagesOfARun does a run's tasks one at a time, and gives each stage's time for a frame.
func BenchmarkStagesOfARun(b *testing.B) {
	const frames, drawn = 3000, 100
	must := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	folder := b.TempDir()
	file := filepath.Join(folder, "campaign.toml")
	must(os.WriteFile(file, []byte(benchmarkCampaign), 0o666))
	vessel := phantom.TypicalVessel(720, 880) // the paper's crop
	must(vessel.WriteCalibration(folder))
	must(vessel.WriteFrames(filepath.Join(folder, "frames"), drawn, vessel.Frame))
	frameFile := func(i int) string { return filepath.Join(folder, "frames", fmt.Sprintf("frame_%d.tif", i)) }
	for i := drawn; i < frames; i++ {
		must(os.Link(frameFile(i%drawn), frameFile(i)))
	}

	open := func(location string) (storage.Store, error) { return storage.Open(location, nil) }
	for b.Loop() {
		p, scratch, err := runner.Request{File: file, Out: b.TempDir(), Open: open}.Plan(b.Context())
		must(err)
		machine.Confine(machine.Bytes(2, p.Pixels()))
		tried, err := measure(b.Context(), open, &plan.Trial{Plan: p}, 1, scratch)
		must(err)
		seconds := map[plan.Kind]float64{}
		for stage, m := range tried.measured {
			seconds[stage.kind] += m.computing
		}
		for kind, total := range seconds {
			b.ReportMetric(1000*total/frames, fmt.Sprint(kind, "-ms/frame"))
		}
	}
}

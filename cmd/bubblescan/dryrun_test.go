package main

import (
	"bytes"
	"fmt"
	"image/png"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

func TestDryRunAndPreviewWriteNoResults(t *testing.T) {
	testlab.Slow(t)
	l := cleanLab(t)
	contains(t, l.output(run+"--dry-run"), "chain     12      240 × 320  0", "time ", "memory ", "disk ")
	for _, settings := range []string{
		"",
		"--set method=mrif",
		"--sweep method=fit,mrif",
		"--sweep background=film,none",
		"--set frames=frames/frame_3.tif",
		"--frame 3 --sweep global.halo_threshold=0.2,0.5",
	} {
		l.output("preview campaign.toml " + settings)
		m, err := png.Decode(bytes.NewReader(l.Read("preview.png")))
		if err != nil || m.Bounds().Dx() < 500 {
			t.Errorf("%s: %v", settings, err)
		}
	}
	l.start("preview campaign.toml --frame 99").ends(2, "from 0 to 11")
	if _, err := os.Stat(l.Path("out")); err == nil {
		t.Error("out was made")
	}
	l.output(run + "--set method=mrif")
	l.output(run)
	contains(t, l.output(run+"--dry-run"), "chain     12      240 × 320  12")
	l.Write(frameFile(9), nil)
	l.redoes(0, run+"--dry-run", 0, "frame_9.tif will fail: the file is empty")
	// The bad frame redoes its background range under fit, and only its batch under mrif.
	contains(t, l.output(run+"--dry-run"), "chain     12      240 × 320  0", "dark      1       240 × 320  1")
	contains(t, l.output(run+"--dry-run --set method=mrif"), "chain     12      240 × 320  8")
	l.start(run+"--dry-run --set flat=dark").ends(1, "flat")
}

func TestDryRunAndPreviewLeaveOutDarksAndFlatsAsARunDoes(t *testing.T) {
	t.Parallel()
	l := newLab(t, drawnFrames)
	dark, flat := camera.Dark(), camera.Flat()
	for i := range 4 {
		l.Write(fmt.Sprintf("dark/dark_%d.tif", i), tiffOf(dark))
		l.Write(fmt.Sprintf("flat/flat_%d.tif", i), tiffOf(flat))
	}
	const offset = 400
	longer, shorter := slices.Clone(dark), slices.Clone(flat)
	for i := range dark {
		longer[i] += 25
		shorter[i] = (flat[i] + offset) / 2
	}
	for name, pixels := range map[string][]float32{
		"dark/beam_on.tif": frame(0), "dark/longer.tif": longer,
		"flat/closed.tif": dark, "flat/sample.tif": frame(0), "flat/shorter.tif": shorter,
	} {
		l.Write(name, tiffOf(pixels))
	}
	l.output(run + "--dry-run") // whose small sample has as many strays as others
	l.Must(os.Remove(l.Path("flat/flat_3.tif")))
	l.start("preview campaign.toml").ends(1, "only 3 of 6 are alike")
}

func TestALongFilmTakesTheDiskThatADryRunSays(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	vessel := phantom.TypicalVessel(144, 288)
	vessel.SpeedMMS, vessel.SwayMM, vessel.Afterglow = phantom.Range{Min: 160, Max: 180}, 1.5, 0.12
	l := vesselLab(t, vessel, 550)
	const runLong = "run campaign.toml --set batch_frames=32 --out "
	l.output(runLong + "clean --jobs 1")

	var estimateMiB, usedMiB float64
	_, disk, _ := strings.Cut(l.output(runLong+"out --dry-run"), "disk")
	_, err := fmt.Sscanf(disk, " about %f MiB", &estimateMiB)
	l.Must(err)
	l.Must(filepath.Walk(l.Path("clean"), func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			usedMiB += float64(info.Size()) / (1 << 20)
		}
		return err
	}))
	const tolerance = 0.25 // as docs/performance.md promises
	if math.Abs(estimateMiB/usedMiB-1) > tolerance {
		t.Errorf("the dry run says %v MiB, and the run took %.1f", estimateMiB, usedMiB)
	}
}

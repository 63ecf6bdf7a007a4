package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// This file lets a test play a camera, and wait for what a watch makes of its frames.

// newWatchedLab returns a lab with darks and flats, and without a folder of frames.
func newWatchedLab(t *testing.T) *lab {
	t.Parallel()
	l := newLab(t, 0)
	l.Write("campaign.toml", []byte(strings.Replace(testlab.Campaign, "batch_frames = 4", "batch_frames = 25", 1)))
	return l
}

// watchGlob gives the campaign a glob of folders in place of its sequence.
func (l *lab) watchGlob(glob string) {
	l.Write("campaign.toml", []byte(strings.Replace(testlab.Campaign,
		"name = \"chain\"\nframes = \"frames\"", fmt.Sprintf("frames = %q", glob), 1)))
}

// awaitOutputs waits until out has at least so many outputs of a kind of task.
func (l *lab) awaitOutputs(kind string, count int) {
	l.Helper()
	l.Await("outputs of "+kind, func() bool {
		seals, _ := filepath.Glob(l.Path("out/work/" + kind + "/*.seal.gz"))
		return len(seals) >= count
	})
}

func tiffOf(pixels []float32) []byte { return imagefile.AppendTIFF(nil, pixels, camera.Size.X) }

// film writes the frames from first up to before end into a folder.
func (l *lab) film(folder string, first, end int, draw func(i int) []float32) {
	for i := first; i < end; i++ {
		l.Write(fmt.Sprintf("%s/frame_%d.tif", folder, i), tiffOf(draw(i)))
	}
}

// awaitDone waits until the snapshot of out has so many frames done in each sequence.
func (l *lab) awaitDone(want ...int) {
	l.Helper()
	l.Await(fmt.Sprint(want, " frames"), func() bool {
		got := l.snapshot().Sequences
		return slices.EqualFunc(got, want, func(s live.Sequence, want int) bool { return s.FramesDone == want })
	})
}

// says waits for phrases on standard error.
func (p *process) says(phrases ...string) {
	p.lab.Helper()
	for _, phrase := range phrases {
		p.lab.Await(fmt.Sprintf("%q", phrase), func() bool {
			select {
			case <-p.done:
				return true
			default:
				return strings.Contains(p.stderr.String(), phrase)
			}
		})
		contains(p.lab, p.stderr.String(), phrase)
	}
}

func (p *process) interrupt() *process {
	p.lab.Must(p.Process.Signal(os.Interrupt))
	return p
}

func (l *lab) wantNoSnapshot() {
	l.Helper()
	if _, err := os.Stat(l.Path("out/" + live.FileName)); !errors.Is(err, fs.ErrNotExist) {
		l.Error("the snapshot is still there:", err)
	}
}

// wantPlainTables compares out with a plain run into a new folder.
func (l *lab) wantPlainTables(flags string, status int) {
	l.Helper()
	l.start("run campaign.toml --out plain " + flags).ends(status)
	l.sameTables("out", "plain")
}

package watch_test

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/runner"
	"github.com/bubblescan/bubblescan/internal/testlab"
	"github.com/bubblescan/bubblescan/internal/watch"
)

// This file lets a test play a camera, and wait for what a watch makes of its frames.

var (
	camera, chain    = testlab.Camera, testlab.Chain
	frame, frameFile = testlab.Frame, testlab.FrameFile
	contains         = testlab.Contains
	openStore        = cluster.Access(nil).Open
)

// A lab is a folder with a campaign, whose results go to the folder out.
type lab struct{ *testlab.Lab }

// newWatchedLab returns a lab with darks and flats, and without a folder of frames.
func newWatchedLab(t *testing.T) lab {
	t.Parallel()
	l := lab{testlab.New(t, 0)}
	l.Write("campaign.toml", []byte(strings.Replace(testlab.Campaign, "batch_frames = 4", "batch_frames = 25", 1)))
	return l
}

// looped returns a film that repeats the first frames of another, since drawing is slow.
func looped(frames int, draw func(i int) []float32) func(i int) []float32 {
	drawn := make([][]float32, frames)
	return func(i int) []float32 {
		if drawn[i%frames] == nil {
			drawn[i%frames] = draw(i % frames)
		}
		return drawn[i%frames]
	}
}

func tiffOf(pixels []float32) []byte { return imagefile.AppendTIFF(nil, pixels, camera.Size.X) }

// film writes the frames from first up to before end into a folder.
func (l lab) film(folder string, first, end int, draw func(i int) []float32) {
	for i := first; i < end; i++ {
		l.Write(fmt.Sprintf("%s/frame_%d.tif", folder, i), tiffOf(draw(i)))
	}
}

// awaitDone waits until the snapshot of out has so many frames done in each sequence, and returns it.
func (l lab) awaitDone(want ...int) (s live.Snapshot) {
	l.Helper()
	l.Await(fmt.Sprint(want, " frames"), func() bool {
		s = l.snapshot()
		return slices.EqualFunc(s.Sequences, want, func(s live.Sequence, want int) bool { return s.FramesDone == want })
	})
	return s
}

func (l lab) out() *results.Folder {
	folder, err := results.Open(openStore, l.Path("out"))
	l.Must(err)
	return folder
}

// snapshot is the zero Snapshot until there is one.
func (l lab) snapshot() live.Snapshot {
	s, _ := live.Read(l.Context(), l.out().Store)
	return s
}

func (l lab) status() *progress.Status {
	status, err := progress.OfFolder(l.Context(), l.out())
	l.Must(err)
	return status
}

func (l lab) outputs(kind plan.Kind) []string {
	seals, _ := filepath.Glob(l.Path(fmt.Sprintf("out/work/%s/*.seal.gz", kind))) // only a malformed pattern fails
	return seals
}

func (l lab) awaitOutputs(kind plan.Kind, count int) {
	l.Await(fmt.Sprint("outputs of ", kind), func() bool { return len(l.outputs(kind)) >= count })
}

// A running is a watch that goes on until stop is called, or its test ends.
type running struct {
	lab
	stop func()

	mu     sync.Mutex
	warned map[warning.Code]string // the messages of all snapshots so far
}

// watch starts a watch of so many jobs, or for 0 of one on each core.
func (l lab) watch(jobs int, set ...string) *running {
	r := &running{lab: l, warned: map[warning.Code]string{}}
	ctx, cancel := context.WithCancel(l.Context())
	w, ctx, err := runner.BeginWatch(ctx, l.out(), "watched")
	l.Must(err)
	ended := make(chan error)
	go func() {
		_, err := w.Follow(ctx, watch.Options{
			Campaign: runner.Request{File: l.Path("campaign.toml"), Set: set}.Loader(),
			Open:     openStore,
			Jobs:     func(int) (int, error) { return cmp.Or(jobs, runtime.NumCPU()), nil },
			Show:     r.note,
		})
		ended <- err
	}()
	r.stop = sync.OnceFunc(func() {
		cancel()
		if err := w.Abandon(ctx, <-ended); !errors.Is(err, context.Canceled) {
			l.Error("the watch ended with:", err)
		}
		w.Close(ctx)
	})
	l.Cleanup(r.stop)
	return r
}

func (r *running) note(snapshot live.Snapshot) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, w := range snapshot.Warnings() {
		r.warned[w.Code] += w.Message + "\n"
	}
	for _, s := range snapshot.Sequences {
		for _, w := range s.Warnings() {
			r.warned[w.Code] += w.About(s.Name).Message + "\n"
		}
	}
}

// warns waits until warnings with a code have had some phrases.
func (r *running) warns(code warning.Code, phrases ...string) {
	for _, phrase := range phrases {
		r.Await(fmt.Sprintf("%s with %q", code, phrase), func() bool {
			r.mu.Lock()
			defer r.mu.Unlock()
			return strings.Contains(r.warned[code], phrase)
		})
	}
}

// runPlainly runs into out, and counts the outputs of detect and refine that the run wrote. The tables must
// equal those of a run into a new folder, and so many frames must fail.
func (l lab) runPlainly(failing int, set ...string) (written map[plan.Kind]int) {
	l.Helper()
	kinds := []plan.Kind{plan.Detect, plan.Refine}
	before := map[string]fs.FileInfo{}
	for _, kind := range kinds {
		for _, file := range l.outputs(kind) {
			before[file], _ = os.Stat(file)
		}
	}
	for _, out := range []string{"out", "plain"} {
		done, err := bubblescan.Run(l.Context(), l.Path("campaign.toml"), l.Path(out), bubblescan.RunOptions{Set: set})
		l.Must(err)
		bubbles := testlab.Collect(l.Lab, done.Bubbles(l.Context()))
		if done.Outcomes[0].FramesFailed != failing || len(bubbles) == 0 {
			l.Fatalf("%s has %d bubbles, and the outcome %+v", out, len(bubbles), done.Outcomes[0])
		}
	}
	for _, name := range table.Names {
		if file := table.FileName(name); !bytes.Equal(l.Read("out/"+file), l.Read("plain/"+file)) {
			l.Errorf("the table %s differs from that of a plain run", name)
		}
	}
	written = map[plan.Kind]int{}
	for _, kind := range kinds {
		for _, file := range l.outputs(kind) {
			if now, _ := os.Stat(file); !os.SameFile(before[file], now) {
				written[kind]++
			}
		}
	}
	return written
}

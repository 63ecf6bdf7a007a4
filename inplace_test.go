package bubblescan_test

import (
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/testlab"
	"github.com/bubblescan/bubblescan/workflows"
)

// This file runs frames that a cluster's workers read where they lie.

// A taskCount counts the tasks of each kind that a worker has finished, and all of its attempts.
type taskCount struct {
	mu       sync.Mutex
	done     map[plan.Kind]int
	attempts int
}

func (c *taskCount) add(kind string, _, _ int, _ time.Duration, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.attempts++
	if err == nil {
		c.done[plan.Kind(kind)]++
	}
}

// sharing starts a worker that shares some of the lab's folders. Read its count after stop.
func (s site) sharing(clusterFile string, folders ...string) (count *taskCount, stop func()) {
	count = &taskCount{done: map[plan.Kind]int{}}
	w := &workflows.Worker{Finished: count.add}
	for _, folder := range folders {
		w.Share = append(w.Share, s.Path(folder))
	}
	return count, s.work(clusterFile, w)
}

var inPlace = submission{inPlace: true}

// isLearned reports whether a request stores a background, which the detection then reads the frames for.
func isLearned(r *http.Request) bool {
	return r.Method == http.MethodPut && strings.Contains(r.URL.Path, "/work/learn/")
}

func TestFramesInPlaceGoToTheWorkersThatShareThemAndAreNotUploaded(t *testing.T) {
	s := newSite(t, 12)
	s.Write("stacks/stack.tif", stack(6))
	s.Write("campaign.toml", []byte(testlab.Campaign+"[[sequence]]\nframes = 'stacks/stack.tif'\nmethod = 'mrif'\n"))
	s.run("local")
	none, stopNone := s.sharing(s.head.File)
	ofChain, stopChain := s.sharing(s.head.File, "frames")
	ofRest, stopRest := s.sharing(s.head.File, "dark", "flat", "stacks")
	s.Must(s.submit(inPlace))
	s.sameTableFiles("out", "local")

	stopNone()
	stopChain()
	stopRest()
	if none.attempts > 0 {
		t.Errorf("a worker that shares nothing got %d tasks", none.attempts)
	}
	if ofChain.done[plan.Detect] != 1 || ofRest.done[plan.Detect] != 2 || ofRest.done[plan.Average] != 2 {
		t.Errorf("the workers did %v and %v", ofChain.done, ofRest.done)
	}
	if uploads, _ := filepath.Glob(filepath.Join(s.head.Dir, "s3/bubblescan/frames/*")); len(uploads) > 0 {
		t.Errorf("%d frames were uploaded", len(uploads))
	}
}

func TestAFrameThatChangesOrLeadsOutOfTheShareFailsAndIsTriedAgain(t *testing.T) {
	s := newSite(t, 12)
	outside := filepath.Join(t.TempDir(), "frame.tif")
	s.Must(os.Rename(s.Path(frameFile(2)), outside))
	s.Must(os.Symlink(outside, s.Path(frameFile(2))))
	s.Must(s.submit(submission{inPlace: true, detach: true}))
	original := s.Read(frameFile(5))
	s.Write(frameFile(5), s.Read(frameFile(9)))
	s.Must(os.Remove(s.Path(frameFile(7))))

	_, stop := s.sharing(s.head.File, ".")
	s.Await("the run", func() bool { return s.status("out").State == journal.Done })
	want := map[int64]string{2: "a link leads elsewhere", 5: "changed during the run", 7: "no such file"}
	for _, f := range s.frameRows("out") {
		if cause, fails := want[f.Frame]; fails != (f.Status == table.StatusFailed) {
			t.Errorf("frame %d is %s", f.Frame, f.Status)
		} else if fails {
			contains(t, *f.Error, cause)
		}
	}

	stop()
	s.Write(frameFile(5), original)
	s.Must(camera.WriteFile(s.Path(frameFile(7)), frame(7)))
	s.work(s.head.File, &workflows.Worker{Share: []string{s.Dir, filepath.Dir(outside)}})
	s.Must(s.submit(inPlace))
	s.sameTables("out", "local")
}

func TestAFrameThatChangesAfterItsDigestFailsInPlace(t *testing.T) {
	s := newSite(t, 12)
	late := s.intercept(func(r *http.Request) {
		if isLearned(r) {
			_ = os.WriteFile(s.Path(frameFile(5)), s.Read(frameFile(9)), 0o600)
		}
	})
	s.sharing(late, ".")
	s.Must(s.submit(inPlace))
	s.outcome().fails("frame_5.tif: could not be read: the file changed during the run")
}

func TestAFolderThatVanishesDuringTheRunIsNamedAndNoFrameIsBlamed(t *testing.T) {
	s := newSite(t, 12)
	vanish := sync.OnceFunc(func() { _ = os.Rename(s.Path("frames"), s.Path("moved")) })
	late := s.intercept(func(r *http.Request) {
		if isLearned(r) {
			vanish()
		}
	})
	s.sharing(late, ".")
	err := s.submit(inPlace)
	unshared, isUnshared := errors.AsType[cluster.UnsharedError](err)
	if !isUnshared || unshared.Folders[0].Folder != s.Path("frames") {
		t.Fatalf("the run ends with %v", err)
	}
	contains(t, unshared.Folders[0].Cause, "no such file")
	s.Must(os.Rename(s.Path("moved"), s.Path("frames")))
	s.Must(s.submit(inPlace))
	s.sameTables("out", "local")
}

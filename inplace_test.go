package bubblescan_test

import (
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/workflows"
)

// This file runs frames that a cluster's workers read where they lie.

var inPlace = submission{inPlace: true}

// isLearned reports whether a request stores a background, which the detection then reads the frames for.
func isLearned(r *http.Request) bool {
	return r.Method == http.MethodPut && strings.Contains(r.URL.Path, "/work/learn/")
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

	stop := s.work(s.head.File, &workflows.Worker{Share: []string{s.Dir}})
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
	s.sameTablesAsOut("local")
}

func TestAFrameThatChangesAfterItsDigestFailsInPlace(t *testing.T) {
	s := newSite(t, 12)
	late := s.intercept(func(r *http.Request) {
		if isLearned(r) {
			_ = os.WriteFile(s.Path(frameFile(5)), s.Read(frameFile(9)), 0o600)
		}
	})
	s.work(late, &workflows.Worker{Share: []string{s.Dir}})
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
	s.work(late, &workflows.Worker{Share: []string{s.Dir}})
	err := s.submit(inPlace)
	unshared, isUnshared := errors.AsType[cluster.UnsharedError](err)
	if !isUnshared || unshared.Folders[0].Folder != s.Path("frames") {
		t.Fatalf("the run ends with %v", err)
	}
	contains(t, unshared.Folders[0].Cause, "no such file")
	s.cancel("out") // as the command does with a run that has not begun
	s.Must(os.Rename(s.Path("moved"), s.Path("frames")))
	s.Must(s.submit(inPlace))
	s.sameTablesAsOut("local")
}

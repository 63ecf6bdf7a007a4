package main

import (
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/bubblescan/bubblescan/internal/headtest"
)

const (
	diskIsFull = "the head's disk is full"
	cure       = "bubblescan clean --cluster"
)

// newSmallSite returns a site whose head has a small file system to itself.
func newSmallSite(t *testing.T, frames int) site {
	t.Parallel()
	s := site{head: headtest.New(t, headtest.SmallDisk(t, "size=64m")), lab: newLab(t, frames)}
	s.head.Restart()
	s.through("cluster.env", s.head.Access["AWS_ENDPOINT_URL"])
	s.output("run campaign.toml --out local")
	return s
}

// fillDisk fills the head's disk until free is called. Both wait until the head has noticed.
func (s site) fillDisk() (free func()) {
	awaitNews := func(phrase string, change func()) {
		before := strings.Count(s.head.Output(), phrase)
		change()
		s.Await("the head to say "+phrase, func() bool { return strings.Count(s.head.Output(), phrase) > before })
	}
	var remove func()
	awaitNews(diskIsFull, func() { remove = headtest.Fill(s, s.head.Dir) })
	return func() { awaitNews("has room again", remove) }
}

func TestAFullDiskIsNamedAndTheRunGoesOnOnceThereIsRoom(t *testing.T) {
	s := newSmallSite(t, 12)
	free := s.fillDisk()
	s.start(submit).ends(1, diskIsFull, cure)
	free()

	s.output(submit + "--detach")
	free = s.fillDisk()
	worker := s.worker("")
	s.Await("status to name the cause", func() bool { return strings.Contains(s.output("status out"), diskIsFull) })
	contains(t, s.output("status out"), cure, "0 failed")
	contains(t, worker.stderr.String(), diskIsFull, cure)
	free()
	s.start(submit).ends(0, "attached")
	s.sameTables("out", "local")
}

func TestAnUploadWaitsForRoomAndARunCanBeCancelledWithout(t *testing.T) {
	s := newSmallSite(t, 12)
	uploading, filled := make(chan struct{}), make(chan struct{})
	began := sync.OnceFunc(func() { close(uploading) })
	s.intercept("held.env", func(r *http.Request) bool {
		if r.Method == http.MethodPut && strings.Contains(r.URL.Path, "/frames/") {
			began()
			select {
			case <-filled:
			case <-t.Context().Done():
			}
		}
		return true
	})
	client := s.start(run + "--cluster held.env")
	select {
	case <-uploading:
	case <-client.done:
		t.Fatalf("nothing was uploaded:\n%s", &client.stderr)
	}
	free := s.fillDisk()
	close(filled)
	s.Await("the upload to wait", func() bool { return strings.Contains(client.stderr.String(), "The upload waits") })
	contains(t, client.stderr.String(), diskIsFull)
	contains(t, s.output("status out"), diskIsFull)
	free()
	s.Await("the upload to end", func() bool { return !strings.Contains(s.output("status out"), "Not all frames") })

	free = s.fillDisk()
	s.output("cancel out")
	client.ends(1, "cancelled")
	free()
	s.worker("")
	s.output(submit)
	s.sameTables("out", "local")
}

func TestARunInPlaceThatIsFollowedNamesAFullDisk(t *testing.T) {
	s := newSmallSite(t, 12)
	client := s.start(inPlace)
	s.Await("the run", func() bool { return strings.Contains(client.stderr.String(), "No worker") })
	free := s.fillDisk()
	s.worker("--share .")
	s.Await("the cause", func() bool { return strings.Contains(client.stderr.String(), diskIsFull) })
	free()
	client.ends(0)
	s.sameTables("out", "local")
}

package main

import (
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// hang has other processes wait when they open a file, as on a hung file server, until release is called. The kernel
// ends such a lease itself after 45 s.
func (l *lab) hang(name string) (release func()) {
	file, err := os.Open(l.Path(name))
	l.Must(err)
	l.Await("a lease on "+name, func() bool { // it is refused while the run has the file open
		_, err := unix.FcntlInt(file.Fd(), unix.F_SETLEASE, unix.F_WRLCK)
		return err == nil
	})
	return func() { l.Must(file.Close()) }
}

func TestALocalRunSaysWhichFileItWaitsFor(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	const frames = 400 // of which the last is reached long after the plan is made
	l := newLab(t, frames)
	last := frameFile(frames - 1)
	l.Must(os.Remove(l.Path(last))) // it was a link, and the lease would hold its twins too
	l.Write(last, l.Read(frameFile(0)))

	release := l.hang("dark/dark_0.tif")
	run := l.start("run campaign.toml --out out --jobs 1 --set method=mrif")
	awaitWait := func(file string) {
		l.Await("a line on "+file, func() bool {
			return strings.Contains(run.stderr.String(), "Waiting to open "+l.Path(file)+": no answer for ")
		})
	}
	awaitWait("dark/dark_0.tif")
	release()

	l.Await("the plan", func() bool { return l.status("out").FramesTotal > 0 })
	release = l.hang(last)
	awaitWait(last)
	l.Await("the task in status", func() bool {
		tasks := l.status("out").Tasks
		return len(tasks) > 0 && tasks[0].Stage == plan.Detect && tasks[0].File == l.Path(last) && tasks[0].Waits != ""
	})
	contains(t, l.output("status out"), "chain", "detect 99", "to open "+l.Path(last))
	release()
	run.ends(0, "Finished")
	if tasks := l.status("out").Tasks; tasks != nil {
		t.Errorf("the finished run has the tasks %+v", tasks)
	}
}

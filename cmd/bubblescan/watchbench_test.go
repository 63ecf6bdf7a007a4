package main

import (
	"flag"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/testlab"
	"github.com/bubblescan/bubblescan/storage"
)

var watchFor = flag.Duration("watch-for", time.Minute, "how long BenchmarkWatch writes frames, at 200 MB a second")

// BenchmarkWatch has two jobs on two cores follow a camera that writes the paper's frames, 100 a second.
// The lag is the age of the first frame that the snapshot does not count as done.
func BenchmarkWatch(b *testing.B) {
	const (
		side, drawn = 1024, 100
		period      = time.Second / phantom.FrameRateHz
		maxLag      = 5 * time.Second
		idle        = maxLag + time.Second // so the watch does not end before its last frames are due
		crop        = "crop = { x = 152, y = 104, width = 720, height = 880 }\n"
	)
	vessel := phantom.TypicalVessel(side, side)
	files := make([][]byte, drawn)
	for i := range files {
		files[i] = imagefile.AppendTIFF(nil, vessel.Frame(i), side)
	}
	frames := int(*watchFor / period)
	for b.Loop() {
		l := labIn(b, b.TempDir())
		l.env = []string{"GOMAXPROCS=2"}
		l.Write("campaign.toml", []byte(strings.Replace(testlab.Campaign, "batch_frames = 4", "", 1)+crop))
		l.Must(vessel.WriteCalibration(l.Dir))
		l.Must(os.Mkdir(l.Path("frames"), 0o700))
		watch := l.start(fmt.Sprint(run, "--jobs 2 --watch=", idle))
		l.Await("the watch", func() bool { return l.snapshot().Run != "" })

		began, ownBefore := time.Now(), cpuTime(os.Getpid())
		written := make(chan error, 1)
		go func() {
			var err error
			for i := 0; i < frames && err == nil; i++ {
				time.Sleep(time.Until(began.Add(time.Duration(i) * period)))
				err = os.WriteFile(l.Path(frameFile(i)), files[i%drawn], 0o600)
			}
			written <- err
		}()

		// A frame's age counts from when it was due, so a camera that is held up counts against the watch.
		var thirds [3]struct {
			worstLag, cpu time.Duration // the latter since the start
			done          int
		}
		for done := 0; done < frames && time.Since(began) < *watchFor+idle; {
			time.Sleep(100 * time.Millisecond)
			third := &thirds[done*len(thirds)/frames]
			third.worstLag = max(third.worstLag, time.Since(began)-time.Duration(done)*period)
			if s := l.snapshot(); len(s.Sequences) > 0 {
				done = s.Sequences[0].FramesDone
			}
			third.cpu, third.done = cpuTime(watch.Process.Pid), done
		}
		l.Must(<-written)
		ofCamera := cpuTime(os.Getpid()) - ownBefore
		peakMiB := peakMemory(watch.Process.Pid)
		watch.ends(0)
		took := time.Since(began) - *watchFor - idle

		early, middle, late := thirds[0], thirds[1], thirds[2]
		msEach := func(cpu time.Duration, frames int) float64 { return 1000 * cpu.Seconds() / float64(frames) }
		worst := max(early.worstLag, middle.worstLag, late.worstLag)
		withTables := watch.ProcessState.UserTime() + watch.ProcessState.SystemTime()
		metrics := map[string]float64{
			"worst-lag-s":         worst.Seconds(),
			"early-lag-s":         early.worstLag.Seconds(),
			"late-lag-s":          late.worstLag.Seconds(),
			"early-CPU-ms/frame":  msEach(early.cpu, early.done),
			"late-CPU-ms/frame":   msEach(late.cpu-middle.cpu, late.done-middle.done),
			"all-CPU-ms/frame":    msEach(withTables, frames),
			"camera-CPU-ms/frame": msEach(ofCamera, frames),
			"s-after-idle":        took.Seconds(),
			"MiB":                 peakMiB,
			"bubbles/frame":       float64(l.status("out").Sequences[0].Bubbles) / float64(frames),
		}
		for unit, value := range metrics {
			b.ReportMetric(value, unit)
		}
		if worst > maxLag { // a benchmark that fails prints no metrics
			b.Errorf("the watch was %.1f s behind the camera: %v\n%s", worst.Seconds(), metrics, &watch.stderr)
		}
	}
}

// snapshot is that of the folder out, and the zero Snapshot if there is none.
func (l *lab) snapshot() live.Snapshot {
	store, err := storage.Open(l.Path("out"), os.Getenv)
	l.Must(err)
	s, _ := live.Read(l.Context(), store)
	return s
}

// cpuTime returns what a living process has used so far; 0 except on Linux.
func cpuTime(pid int) (used time.Duration) {
	const userField, tick = 11, 10 * time.Millisecond // counted from after the program's name; see proc_pid_stat(5)
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		return 0
	}
	fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
	for _, field := range fields[userField : userField+2] {
		ticks, _ := strconv.Atoi(field)
		used += time.Duration(ticks) * tick
	}
	return used
}

// peakMemory returns that of a living process in MiB; 0 except on Linux.
func peakMemory(pid int) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	_, after, _ := strings.Cut(string(status), "VmHWM:")
	var kiB float64
	_, _ = fmt.Sscan(after, &kiB)
	return kiB / 1024
}

package main

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A loop makes the results of a short film into those of the same film, shown many times over.
type loop struct {
	*lab
	folder   *results.Folder
	manifest *results.Manifest
	rounds   int
}

// loopFrames is the length of the short film: enough to learn a background from.
const loopFrames = 100

func loopTable[Row any](l loop, name string, shift func(row *Row, frames int64)) {
	once := rows[Row](l.lab, "out", name)
	object, err := l.folder.Objects().Write(l.Context(), "work/table/looped-"+name, func(w io.Writer) error {
		_, err := columnar.WriteParquet(w, func(emit func(Row) error) error {
			for round := range l.rounds {
				for _, row := range once {
					shift(&row, int64(round*loopFrames))
					l.must(emit(row))
				}
			}
			return nil
		})
		return err
	})
	l.must(err)
	l.manifest.Files[table.FileName(name)] = results.File{Object: object, Rows: l.rounds * len(once)}
}

// loopResults gives the lab, whose film has been run, a film and results of so many frames.
func (l *lab) loopResults(frames int) {
	ctx := l.Context()
	folder, err := results.Open(openOnDisk, l.path("out"))
	l.must(err)
	manifest, err := folder.Manifest(ctx)
	l.must(err)
	looped := loop{l, folder, manifest, frames / loopFrames}
	loopTable(looped, table.Frames, func(r *table.Frame, by int64) {
		r.Frame += by
		r.File = strings.TrimPrefix(frameFile(int(r.Frame)), "frames/")
	})
	loopTable(looped, table.Bubbles, func(r *table.Bubble, by int64) { r.Frame += by })
	// A round has fewer tracks than frames, so its first frame can number its first track.
	loopTable(looped, table.Tracks, func(r *table.Track, by int64) { r.Frame, r.Track = r.Frame+by, r.Track+by })
	loopTable(looped, table.Trajectories, func(r *table.Trajectory, by int64) { r.Track += by })
	manifest.Sequences[0].FramesDone = frames

	numbers := make([]int64, frames)
	for i := range numbers {
		numbers[i] = int64(i)
		if i >= loopFrames {
			l.must(os.Link(l.path(frameFile(i%loopFrames)), l.path(frameFile(i))))
		}
	}
	// Each stretch has a background under work/, which a jump must read, as after a real run.
	record, err := journal.Latest(ctx, folder.Store)
	l.must(err)
	run := folder.Run(record.ID)
	p, err := run.Plan(ctx)
	l.must(err)
	part := slices.IndexFunc(p.Parts, func(part plan.Part) bool { return part.BackgroundRanges != nil })
	learned, err := run.Receipt(ctx, part, plan.Learn, 0)
	l.must(err)
	for stretch := range steps.BackgroundRanges(numbers) {
		l.must(run.SetReceipt(ctx, plan.Task{Part: part, Kind: plan.Learn, Index: stretch}, learned))
	}
	l.must(folder.Publish(ctx, record.ID, manifest))
}

// timeToShow moves the slider, and gives the ms until the browser has painted that frame with its pixels.
const timeToShow = `new Promise((done) => {
	const [picture, slider] = ["#picture", "#slider"].map((s) => document.querySelector(s));
	const began = performance.now();
	const shown = new MutationObserver(() => {
		if (picture.ariaLabel === "Frame %[1]d of chain, %[2]s") {
			shown.disconnect();
			requestAnimationFrame(() => setTimeout(() => done(performance.now() - began)));
		}
	});
	shown.observe(picture, { attributes: true });
	slider.value = %[1]d;
	slider.dispatchEvent(new Event("input"));
})`

// BenchmarkView measures, in Chromium, how soon a frame of a long film shows, and the server's peak memory.
func BenchmarkView(b *testing.B) {
	const side, moves = 1024, 60
	for _, frames := range []int{30000, 90000} {
		b.Run(fmt.Sprint(frames, " frames"), func(b *testing.B) {
			l := benchmarkLab(b, side, loopFrames, usualChain)
			l.output(run)
			l.loopResults(frames)
			began := time.Now()
			server, address := l.view("out")
			printed := time.Since(began)
			p := l.openViewer(address)
			began = time.Now()
			p.shows("chain", 0, "corrected")
			opening := printed + time.Since(began)

			random := rand.New(rand.NewPCG(1, 2))
			jump := func() int { return 1 + random.IntN(frames-1) }
			frame := 0
			measure := func(name, mode string, stride func() int) {
				times := make([]float64, moves)
				for i := range times {
					frame = (frame + stride()) % frames
					times[i] = evaluate[float64](p, fmt.Sprintf(timeToShow, frame, mode))
				}
				slices.Sort(times)
				b.ReportMetric(times[moves/2], name+"-median-ms")
				b.ReportMetric(times[moves*95/100], name+"-p95-ms")
			}
			for b.Loop() {
				for _, mode := range []string{"Raw", "Residual", "Corrected"} {
					p.click("#modes button", mode)
					mode = strings.ToLower(mode)
					p.shows("chain", int64(frame), mode)
					measure("jump-"+mode, mode, jump)
				}
				measure("step", "corrected", func() int { return 1 })
				p.press("d")
				measure("jump-detections", "corrected", jump)
				p.press("d")
			}
			b.ReportMetric(opening.Seconds(), "opening-s")
			b.ReportMetric(l.peakMiB(server), "MiB")
		})
	}
}

// peakMiB reads Linux's record of a running process's peak memory.
func (l *lab) peakMiB(p *process) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Process.Pid))
	l.must(err)
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	kiB, err := strconv.ParseFloat(strings.Fields(rest)[0], 64)
	l.must(err)
	return kiB / 1024
}

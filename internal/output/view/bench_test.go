package view_test

import (
	"bufio"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/headtest"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// A loop makes the results of a short film into those of the same film, shown many times over.
type loop struct {
	*testlab.Lab
	folder   *results.Folder
	manifest *results.Manifest
	rounds   int
}

// loopFrames is the length of the short film: enough to learn a background from.
const loopFrames = 100

func loopTable[Row any](l loop, name string, shift func(row *Row, frames int64)) {
	file, err := results.NewReader(l.folder.Objects(), l.manifest).Table(l.Context(), name)
	l.Must(err)
	once := testlab.Collect(l.Lab, columnar.Rows[Row](l.Context(), file))
	object, err := l.folder.Objects().Write(l.Context(), "work/table/looped-"+name, func(w io.Writer) error {
		_, err := columnar.WriteParquet(w, func(emit func(Row) error) error {
			for round := range l.rounds {
				for _, row := range once {
					shift(&row, int64(round*loopFrames))
					l.Must(emit(row))
				}
			}
			return nil
		})
		return err
	})
	l.Must(err)
	l.manifest.Files[table.FileName(name)] = results.File{Object: object, Rows: l.rounds * len(once)}
}

// loopResults gives the lab, whose film has been run, a film and results of so many frames.
func loopResults(l *testlab.Lab, frames int) {
	ctx := l.Context()
	folder, err := results.Open(openOnDisk, l.Path("out"))
	l.Must(err)
	manifest, err := folder.Manifest(ctx)
	l.Must(err)
	looped := loop{l, folder, manifest, frames / loopFrames}
	loopTable(looped, table.Frames, func(r *table.Frame, by int64) {
		r.Frame += by
		r.File = strings.TrimPrefix(testlab.FrameFile(int(r.Frame)), "frames/")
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
			l.Must(os.Link(l.Path(testlab.FrameFile(i%loopFrames)), l.Path(testlab.FrameFile(i))))
		}
	}
	// Each background range has a background under work/, which a jump must read, as after a real run.
	record, err := journal.Latest(ctx, folder.Store)
	l.Must(err)
	run := folder.Run(record.ID)
	p, err := run.Plan(ctx)
	l.Must(err)
	part := slices.IndexFunc(p.Parts, func(part plan.Part) bool { return part.BackgroundRanges != nil })
	learned, err := run.Receipt(ctx, part, plan.Learn, 0)
	l.Must(err)
	for background := range steps.BackgroundRanges(numbers, numbers[0]) {
		l.Must(run.SetReceipt(ctx, plan.Task{Part: part, Kind: plan.Learn, Index: background}, learned))
	}
	l.Must(folder.Publish(ctx, record.ID, manifest))
}

// paperLab returns a lab with a short film of the paper's size and crop, as links to ten drawn frames.
func paperLab(b *testing.B) *testlab.Lab {
	const side, drawn = 1024, 10
	const settings = "batch_frames = 50\ncrop = { x = 152, y = 104, width = 720, height = 880 }\n"
	l := testlab.New(b, 0)
	l.Write("campaign.toml", []byte(testlab.Campaign+settings))
	camera, chain := phantom.Typical(side, side), phantom.Chain{DiameterMM: 7, SpeedMMS: 300, SpacingMM: 28}
	l.Must(camera.WriteCalibration(l.Dir))
	draw := func(i int) []float32 { return camera.Frame(i, chain.At(camera.Size, i)) }
	l.Must(camera.WriteFrames(l.Path("frames"), drawn, draw))
	for i := drawn; i < loopFrames; i++ {
		l.Must(os.Link(l.Path(testlab.FrameFile(i%drawn)), l.Path(testlab.FrameFile(i))))
	}
	return l
}

// startViewer starts the command view on the results out, and returns the address that it prints.
func startViewer(l *testlab.Lab, program string) (*os.Process, string) {
	viewer := exec.CommandContext(l.Context(), program, "view", l.Path("out"))
	printed, err := viewer.StdoutPipe()
	l.Must(err)
	l.Must(viewer.Start())
	l.Cleanup(func() { _ = viewer.Wait() }) // the test's end has killed it
	address, err := bufio.NewReader(printed).ReadString('\n')
	l.Must(err)
	return viewer.Process, strings.TrimSpace(address)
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
	const moves = 60
	program := filepath.Join(b.TempDir(), "bubblescan") // a process of its own has a peak memory of its own
	if err := headtest.Build("../../../cmd/bubblescan", program); err != nil {
		b.Fatal(err)
	}
	for _, frames := range []int{30000, 90000} {
		b.Run(fmt.Sprint(frames, " frames"), func(b *testing.B) {
			l := paperLab(b)
			run(l, "out", 0)
			loopResults(l, frames)
			began := time.Now()
			server, address := startViewer(l, program)
			printed := time.Since(began)
			p := openViewer(l, address)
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
			b.ReportMetric(peakMiB(l, server), "MiB")
		})
	}
}

// peakMiB reads Linux's record of a running process's peak memory.
func peakMiB(l *testlab.Lab, p *os.Process) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.Pid))
	l.Must(err)
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	kiB, err := strconv.ParseFloat(strings.Fields(rest)[0], 64)
	l.Must(err)
	return kiB / 1024
}

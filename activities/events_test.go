package activities

import (
	"encoding/json"
	"flag"
	"fmt"
	"image"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

var saveReport = flag.String("save-report", "", "file for the report of a film with a merge and a split")

// In this film the tracks 0 and 1 merge into track 2, which splits into the tracks 3 and 4.
const (
	eventfulFrames = 16
	mergeFrame     = 5
	splitFrame     = 11
)

var eventfulCamera = phantom.Typical(280, 420)

func eventfulBubbles(frame int) []phantom.Bubble {
	const middleX, startY, risePx, partingPx = 140, 340, 17, 7
	y := float64(startY - risePx*frame)
	pair := func(firstID, framesAway int) []phantom.Bubble {
		apart := float64(15 + partingPx*framesAway)
		return []phantom.Bubble{
			{ID: firstID, X: middleX - apart, Y: y, A: 28, B: 24},
			{ID: firstID + 1, X: middleX + apart, Y: y, A: 22, B: 20},
		}
	}
	switch {
	case frame < mergeFrame:
		return pair(0, mergeFrame-frame)
	case frame < splitFrame:
		return []phantom.Bubble{{ID: 2, X: middleX, Y: y, A: 35, B: 26}}
	default:
		return pair(3, frame-splitFrame+1)
	}
}

func eventfulEvents(frame int) []table.Event {
	e := table.Event{Moment: table.NewMoment(int64(frame), phantom.FrameRateHz)}
	single := shapeOf(eventfulBubbles(min(frame, splitFrame-1))[0])
	e.XPx, e.YPx, e.XMM, e.YMM = single.XPx, single.YPx, single.XMM, single.YMM
	switch frame {
	case mergeFrame:
		e.Kind, e.TrackBefore, e.OtherTrackBefore, e.TrackAfter = table.KindMerge, 0, new(int64(1)), 2
	case splitFrame:
		e.Kind, e.TrackBefore, e.TrackAfter, e.OtherTrackAfter = table.KindSplit, 2, 3, new(int64(4))
	default:
		return nil
	}
	return []table.Event{e}
}

func shapeOf(b phantom.Bubble) table.Shape {
	crop := image.Rectangle{Max: eventfulCamera.Size}
	return table.NewShape(b.Outline(), b.VolumeMM3(), crop, phantom.PixelSizeMM)
}

// withTruth replaces a frame's rows with those of the drawn bubbles.
func withTruth(row steps.ConcludedFrame, basis string) steps.ConcludedFrame {
	frame := int(row.Moment.Frame)
	row.Detections, row.Points, row.Void, row.Events = nil, nil, nil, eventfulEvents(frame)
	for i, b := range eventfulBubbles(frame) {
		point := table.Track{Moment: row.Moment, Track: int64(b.ID), Shape: shapeOf(b), Basis: &basis}
		point.VXMMS, point.VYMMS = new(0.0), new(204.0)
		point.Bridged = basis != table.BasisDetected
		if !point.Bridged {
			point.Bubble = new(int64(i))
			row.Detections = append(row.Detections, table.Bubble{Moment: row.Moment, Shape: point.Shape})
		}
		row.Points = append(row.Points, point)
	}
	row.Bubbles = new(int64(len(row.Detections)))
	row.SegmentsSignificant, row.Unconverged = row.Bubbles, new(int64(0))
	return row
}

// concludeWithTruth draws the film, and runs it up to the stage conclude, whose rows it replaces with
// the truth. It returns the tasks that are left.
func concludeWithTruth(t *testing.T, basisIn func(frame int64) string) (*rig, []plan.Task) {
	r := &rig{T: t, dir: t.TempDir()}
	draw := func(i int) []float32 { return eventfulCamera.Frame(i, eventfulBubbles(i)) }
	check(t, eventfulCamera.WriteCalibration(r.dir))
	check(t, eventfulCamera.WriteFrames(r.path("frames"), eventfulFrames, draw))
	check(t, os.WriteFile(r.path("campaign.toml"), []byte(rigCampaign), 0o600))
	tasks := r.upTo(plan.Conclude, r.begin())
	r.concludeAs(tasks[0], func(row *steps.ConcludedFrame, receipt *concluded) {
		replaced := withTruth(*row, basisIn(row.Moment.Frame))
		receipt.Bubbles += len(replaced.Detections) - len(row.Detections)
		receipt.Details.Summary.SmallestDiameterMM, receipt.Details.Summary.SmallestSetBy = new(3.4), film.LimitNoise
		*row = replaced
	})
	return r, tasks[1:]
}

type concluded = journal.Detailed[journal.Concluded]

func collect[Row any](r *rig, rows steps.Rows[Row]) (all []Row) {
	check(r.T, rows(func(row Row) error {
		all = append(all, row)
		return nil
	}))
	return all
}

// concludeAs does a task of the stage conclude, drops its warnings, and lets change alter each row and the receipt.
func (r *rig) concludeAs(task plan.Task, change func(*steps.ConcludedFrame, *concluded)) {
	r.do([]plan.Task{task})
	receipt, err := journal.Conclude.Receipt(r.Context(), r.folder().Run(task.Run.ID), task.Part, 0)
	check(r.T, err)
	ctx, objects := r.Context(), r.folder().Objects()
	rows := collect(r, rowsOf[steps.TrackedFrame](ctx, objects, receipt.Output.Sections(receipt.Details.Tracks...)...))
	bubbles := collect(r, rowsOf[frameBubbles](ctx, objects, receipt.Output.Sections(receipt.Details.Bubbles...)...))
	voids := collect(r, rowsOf[steps.VoidRows](ctx, objects, receipt.Output.Sections(receipt.Details.Frames...)...))
	changed := func(emit func(steps.ConcludedFrame) error) (steps.Concluded, error) {
		var all []steps.ConcludedFrame
		for i, row := range rows {
			all = append(all, steps.ConcludedFrame{
				Frame: row.Frame, Detections: bubbles[i].Detections,
				Points: row.Points, Events: row.Events, VoidRows: voids[i],
			})
			change(&all[i], &receipt)
		}
		return steps.Concluded{Summary: receipt.Details.Summary}, emitAll(all, emit)
	}
	name := fmt.Sprintf("work/conclude/changed-%d.arrows", task.Part)
	receipt.Output, err = objects.Write(ctx, name, func(w io.Writer) error {
		written, err := writeConcluded(w, changed)
		receipt.Details, _ = written.Details.(journal.Concluded)
		return err
	})
	check(r.T, err)
	receipt.List = warning.List{}
	changedReceipt := journal.Conclude.With(receipt.Receipt, receipt.Details)
	check(r.T, r.folder().Run(task.Run.ID).SetReceipt(ctx, task, changedReceipt))
}

func publishedRows[Row table.Row](r *rig, name string) []Row {
	reader, err := r.folder().Read(r.Context())
	check(r.T, err)
	cursor := results.NewCursor[Row](r.Context(), reader, name)
	rows := slices.Collect(cursor.Rows("chain"))
	check(r.T, cursor.Close())
	return rows
}

func (r *rig) read(name string) []byte {
	data, err := os.ReadFile(r.path(name))
	check(r.T, err)
	return data
}

func (r *rig) pageSays(phrases ...string) {
	r.Helper()
	page := strings.Join(strings.Fields(string(r.read("out/report.html"))), " ")
	for _, phrase := range phrases {
		if !strings.Contains(page, phrase) {
			r.Errorf("the page lacks %q", phrase)
		}
	}
}

func TestEventsReachTheTableAndTheReport(t *testing.T) {
	r, tasks := concludeWithTruth(t, func(frame int64) string {
		switch frame {
		case mergeFrame - 1, splitFrame:
			return table.BasisHidden
		case splitFrame - 3:
			return table.BasisInterpolated
		default:
			return table.BasisDetected
		}
	})
	r.do(tasks)
	if *saveReport != "" {
		check(t, os.WriteFile(*saveReport, r.read("out/report.html"), 0o600))
	}

	events := publishedRows[table.Event](r, table.Events)
	if len(events) != 2 || events[0].Frame != mergeFrame || *events[1].OtherTrackAfter != 4 {
		t.Errorf("the events are %+v", events)
	}
	r.pageSays(
		"21 detections and 4 faint or hidden outlines in 5 tracks, with 1 merge and 1 split.",
		">1 merge<", ">1 split<", "A merge in frame 5", "A split in frame 11",
		"Frame 2, before", "Frame 5, the merge", "Frame 7, after", "track 1, the smaller", "track 2, merged",
		"A dashed one is", "Bubbles of 3.40 mm would be found nine times in ten (noise", ">3.40 mm: found",
	)

	var clip report.Clip
	check(t, json.Unmarshal(r.read("out/"+r.outcome().Pictures.Path), &clip))
	for _, event := range clip.Events {
		for _, frame := range event.Pictures.Frames {
			for _, b := range eventfulBubbles(int(frame.Number)) {
				if !b.Outline().Bounds().In(event.Pictures.Part) {
					t.Errorf("the pictures of the %s cut track %d in frame %d", event.Kind, b.ID, frame.Number)
				}
			}
		}
	}
}

func TestAFilmWithoutAnyDetectionHasAVerdictProfilesAndFigures(t *testing.T) {
	r, tasks := concludeWithTruth(t, func(int64) string { return table.BasisFaint })
	r.do(tasks)
	s := r.outcome()
	if s.Bubbles != 0 || s.FaintOrHidden != 26 || s.Verdict != "good" {
		t.Errorf("tally %+v, finding %+v", s.Tally, s.Finding)
	}
	profiles := publishedRows[table.Profile](r, table.Profiles)
	isRise := func(p table.Profile) bool { return p.Quantity == table.VelocityY && math.Abs(p.Mean-204) < 1e-9 }
	isSize := func(p table.Profile) bool { return p.Quantity == table.Diameter }
	if !slices.ContainsFunc(profiles, isRise) || !slices.ContainsFunc(profiles, isSize) {
		t.Errorf("the profiles are %+v", profiles)
	}
	// The merged bubble has the semi-axes 35, 35 and 26 px, and is seen too briefly for a terminal speed.
	r.pageSays("1 of 5 tracks cross the middle height: whole-track speed 204.0 mm/s, equivalent diameter 7.61 mm",
		"Size distribution", "Density", "The volumes assume")
}

func TestAStripDoesWithoutAFrameThatCannotBeRead(t *testing.T) {
	r, tasks := concludeWithTruth(t, func(int64) string { return table.BasisFaint })
	r.failReading("frame_4.tif", fs.ErrPermission)
	r.do(tasks)
	r.pageSays("Frame 3, before", "Frame 5, the merge")
	if strings.Contains(string(r.read("out/report.html")), "Frame 4, before") || !r.outcome().Provisional {
		t.Error("the strip passes for a whole one")
	}
}

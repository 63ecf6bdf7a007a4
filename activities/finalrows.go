package activities

import (
	"cmp"
	"context"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/run/journal"
)

// finalRows are the sections that writeConcluded has written, with their paths.
type finalRows journal.Concluded

// The rows of those sections, beside steps.TrackedFrame.
type (
	frameBubbles struct {
		Detections []table.Bubble `json:"detections"`
	}
	frameEvents struct {
		table.Frame
		Events []table.Event `json:"events"`
		steps.VoidRows
	}
)

func (j *job) gatherFinalRows(ctx context.Context) (finalRows, error) {
	receipt, err := journal.Stage[finalRows](j.part.FinalKind()).Receipt(ctx, j.run, j.task.Part, 0)
	rows := receipt.Details
	for _, sections := range []*[]sealed.Object{&rows.Frames, &rows.Bubbles, &rows.Tracks} {
		*sections = receipt.Output.Sections(*sections...)
	}
	return rows, err
}

// areFitted reports whether the tracks were fitted to the pixels.
func (r finalRows) areFitted() bool { return r.Summary != nil }

// ofTable returns the sections that have the rows of one of the plan.EncodedTables.
func (r finalRows) ofTable(name string) []sealed.Object {
	switch name {
	case table.Bubbles:
		return r.Bubbles
	case table.Tracks:
		return r.Tracks
	}
	return r.Frames
}

func (r finalRows) tracked(ctx context.Context, from sealed.Store) steps.Rows[steps.TrackedFrame] {
	return rowsOf[steps.TrackedFrame](ctx, from, r.Tracks...)
}

func (r finalRows) bubbles(ctx context.Context, from sealed.Store) steps.Rows[table.Bubble] {
	return func(use func(table.Bubble) error) error {
		return rowsOf[frameBubbles](ctx, from, r.Bubbles...)(func(row frameBubbles) error {
			return emitAll(row.Detections, use)
		})
	}
}

// writeConcluded writes the rows of a sequence's last step in the sections that journal.Concluded names.
func writeConcluded(
	w io.Writer, step func(emit func(steps.ConcludedFrame) error) (steps.Concluded, error),
) (receipt journal.Receipt, err error) {
	const rowsPerSection = 4096 // so that a section is read in one piece, and a long film has few
	sections := sealed.NewSectionWriter(w)
	var details journal.Concluded
	var frames []frameEvents
	var bubbles []frameBubbles
	var tracks []steps.TrackedFrame
	rows := 0
	flush := func() error {
		ofFrames, framesErr := addAll(sections, frames)
		ofBubbles, bubblesErr := addAll(sections, bubbles)
		ofTracks, tracksErr := addAll(sections, tracks)
		details.Frames, details.Bubbles = append(details.Frames, ofFrames), append(details.Bubbles, ofBubbles)
		details.Tracks = append(details.Tracks, ofTracks)
		frames, bubbles, tracks, rows = frames[:0], bubbles[:0], tracks[:0], 0
		return cmp.Or(framesErr, bubblesErr, tracksErr)
	}
	done, err := step(func(row steps.ConcludedFrame) error {
		frames = append(frames, frameEvents{row.Frame, row.Events, row.VoidRows})
		bubbles = append(bubbles, frameBubbles{row.Detections})
		tracks = append(tracks, steps.TrackedFrame{Frame: row.Frame, Points: row.Points, Events: row.Events})
		if rows += 1 + max(len(row.Detections), len(row.Points)); rows < rowsPerSection {
			return nil
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	details.Summary = done.Summary
	receipt.Bubbles = -done.Dropped // a sequence's tallies are added up, and that of merge has counted them
	receipt.Warn(done.Warnings...)
	return journal.Conclude.With(receipt, details), err
}

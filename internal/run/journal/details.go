package journal

import (
	"context"
	"encoding/json"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/audit"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/gauge"
)

// A Stage is a kind of task whose receipts have details of a type.
type Stage[Details any] plan.Kind

// The stages, as far as their receipts have details or are read in numbers.
const (
	Average  = Stage[[]beam.Exposure](plan.Average) // of each image that could be read
	Learn    = Stage[Learned](plan.Learn)
	Detect   = Stage[Detected](plan.Detect)
	Merge    = Stage[beam.Reading](plan.Merge) // the usual beam, which each frame was compared with
	Refine   = Stage[Detected](plan.Refine)
	Gauge    = Stage[gauge.Reading](plan.Gauge)
	Conclude = Stage[Concluded](plan.Conclude) // also of the stage track
	Encode   = Stage[Encoded](plan.Encode)
	Trace    = Stage[table.Population](plan.Trace)
	Judge    = Stage[Judged](plan.Judge)
	Inject   = Stage[struct{}](plan.Inject)
	Audit    = Stage[audit.Summary](plan.Audit)
	Draw     = Stage[[]byte](plan.Draw) // what report.Draw returns
	Table    = Stage[Written](plan.Table)
	Overview = Stage[Written](plan.Overview)
)

// Learned is the details of the stage learn.
type Learned struct {
	film.Findings
	Scenery sealed.Object `json:"scenery"` // the section of the output that repeats the film.Scenery, if there is one
}

// Detected is the details of the stage detect, in a run that measures bubbles.
type Detected struct {
	// These are the sections of the output. The first two have no rows under the method mrif.
	Followed sealed.Object `json:"followed"` // has rows of steps.FollowedFrame
	Openings sealed.Object `json:"openings"` // repeats their steps.Opening
	Frames   sealed.Object `json:"frames"`   // has a row for each frame
	// Dimmest has the least level and the least noise of the frames whose bubbles were followed; nil if none were.
	Dimmest *beam.Reading `json:"dimmest,omitempty"`
}

// Encoded is the details of the stage encode: for each table, the sections of the output that are its Parquet file.
// They have no paths.
type Encoded map[string][]sealed.Object

// Concluded is the details of the stage that gives a sequence's frames their final rows.
type Concluded struct {
	Summary *film.Summary `json:"summary"` // nil under the method mrif

	// These are the sections of the output, each for some frames in a row. A stage reads only those that it needs.
	Frames  []sealed.Object `json:"frames"`  // have the rows of the tables frames, events and void
	Bubbles []sealed.Object `json:"bubbles"` // have those of the table bubbles
	Tracks  []sealed.Object `json:"tracks"`  // have rows of steps.TrackedFrame
}

// Judged is the details of the stage judge.
type Judged struct {
	FaintOrHidden int `json:"faint_or_hidden"` // as in a Finding
}

// Written is the details of a task that writes a table.
type Written struct {
	Rows int `json:"rows"` // in the table
}

// A Detailed is a receipt with its details in their type.
type Detailed[Details any] struct {
	Receipt
	Details Details `json:"details"` // in place of the Receipt's, which stay nil
}

// With returns a receipt of the stage with its details.
func (Stage[Details]) With(receipt Receipt, details Details) Receipt {
	receipt.Details = details
	return receipt
}

// Of returns the details of a receipt that a task of the stage has given, whether it was made or reused.
func (Stage[Details]) Of(receipt Receipt) (details Details, err error) {
	text, err := json.Marshal(receipt.Details)
	if err == nil {
		err = json.Unmarshal(text, &details)
	}
	return details, err
}

// Receipt is Run.Receipt for a task of the stage.
func (s Stage[Details]) Receipt(ctx context.Context, r Run, part, index int) (Detailed[Details], error) {
	return readReceipt[Detailed[Details]](ctx, r, part, plan.Kind(s), index)
}

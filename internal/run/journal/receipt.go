package journal

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/method/audit"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/gauge"
)

// A Receipt says what a task made. Later tasks find their inputs through it.
type Receipt struct {
	Output sealed.Object `json:"output"` // the task's one output
	Tally
	Rows  int    `json:"rows,omitempty"`  // of an output that is a table
	Input string `json:"input,omitempty"` // a fingerprint of the frames that were read

	// Exposures is what the stage average has seen of each image that it could read. Other stages leave it nil.
	Exposures []beam.Exposure `json:"exposures,omitempty"`
	// Background is what the stage learn has found, without its images. Other stages leave it nil.
	Background *film.Findings `json:"stretch,omitempty"`
	// Dimmest has the least level and the least noise in a batch of the stage detect. It is nil if the
	// method fit has measured no frame, and for other stages.
	Dimmest *beam.Reading `json:"dimmest,omitempty"`
	// FrameRows is the tail of the output of a batch with pictures, without its path. It repeats the rows of
	// the table frames, for a reader who wants nothing else. Other tasks leave it zero.
	FrameRows sealed.Object `json:"frame_rows,omitzero"`
	// InPlace is what the stage detect adds in a part that is read in place. Other tasks leave it nil.
	InPlace *InPlace `json:"leg,omitempty"`
	// UsualBeam is what the stage merge has compared each frame with. Other stages leave it zero.
	UsualBeam beam.Reading `json:"usual_beam,omitzero"`
	// Gauge is what the stage gauge has measured. Other stages leave it zero.
	Gauge gauge.Reading `json:"gauge,omitzero"`
	// Learned is what the stage conclude says of the whole film. Other stages leave it nil.
	Learned *film.Summary `json:"learned,omitempty"`
	// Population is how the stage trace sums up the tracks. Other stages leave it nil.
	Population *table.Population `json:"population,omitempty"`
	// Audit is the gist of the stage audit. Other stages leave it nil.
	Audit *audit.Summary `json:"audit,omitempty"`
	// FaintOrHidden is as in a Finding, from the stage judge. Other stages leave it 0.
	FaintOrHidden int `json:"faint_or_hidden,omitempty"`

	// Reused is set if an earlier run had made the output.
	Reused bool `json:"reused,omitempty"`
}

// An InPlace is what a task says of a frame range that it has both detected in and refined.
type InPlace struct {
	// Inputs holds the fingerprints of the batches that begin in the range.
	Inputs []string `json:"inputs"`
	// Dimmest has the least level and the least noise of the frames that were refined; nil if none was.
	Dimmest *beam.Reading `json:"dimmest,omitempty"`
}

// A Finding is what the judgement of a sequence's tables adds to its tally.
type Finding struct {
	// Verdict is a verdict.Verdict: good, check or failed. It is empty if nothing was judged.
	Verdict string `json:"verdict,omitempty"`
	// FurtherWarnings and FurtherCoded are the warnings that the tally does not have, as in a warning.List.
	FurtherWarnings []string          `json:"further_warnings,omitempty"`
	FurtherCoded    []warning.Warning `json:"further_coded_warnings,omitempty"`
	// FaintOrHidden counts the rows of tracks that are measurements, and not among the tally's bubbles.
	FaintOrHidden int `json:"faint_or_hidden,omitempty"`
}

// A Tally counts what became of frames.
type Tally struct {
	FramesDone   int      `json:"frames_done"`        // frames that were read and worked on
	FramesFailed int      `json:"frames_failed"`      // frames that were not
	Bubbles      int      `json:"bubbles"`            // detections in all frames
	Failures     []string `json:"failures,omitempty"` // the first few causes; the table frames has all
	warning.List

	// Provisional is set if a frame failed for a cause outside its bytes. The next run tries it again.
	Provisional bool `json:"provisional,omitempty"`
}

// maxFailures is how many causes a tally keeps: few enough to print, and to keep a manifest small.
const maxFailures = 10

// Add adds another tally.
func (t *Tally) Add(other Tally) {
	t.FramesDone += other.FramesDone
	t.FramesFailed += other.FramesFailed
	t.Bubbles += other.Bubbles
	t.Provisional = t.Provisional || other.Provisional
	room := maxFailures - len(t.Failures)
	t.Failures = append(t.Failures, other.Failures[:min(len(other.Failures), room)]...)
	t.Warn(other.Warnings()...)
}

// Total returns the number of frames that are accounted for, done or failed.
func (t Tally) Total() int { return t.FramesDone + t.FramesFailed }

// A provisional receipt has a name of its own, so that a slow attempt cannot replace the receipt of
// a complete one.
const (
	receiptSuffix     = ".json"
	provisionalSuffix = ".provisional.json"
	failureName       = "failure.json"
)

func (r Run) receiptName(part int, kind plan.Kind, index int, suffix string) string {
	return r.name(part, fmt.Sprint(kind, "-", index, suffix))
}

// SetReceipt records that a task is done.
func (r Run) SetReceipt(ctx context.Context, t plan.Task, receipt Receipt) error {
	suffix := receiptSuffix
	if receipt.Provisional {
		suffix = provisionalSuffix
	}
	return storeio.WriteJSON(ctx, r.store, r.receiptName(t.Part, t.Kind, t.Index, suffix), receipt)
}

// Receipt returns what a task made. If the task is not done, the error wraps fs.ErrNotExist.
func (r Run) Receipt(ctx context.Context, part int, kind plan.Kind, index int) (Receipt, error) {
	receipt, err := storeio.ReadJSON[Receipt](ctx, r.store, r.receiptName(part, kind, index, receiptSuffix))
	if errors.Is(err, fs.ErrNotExist) {
		return storeio.ReadJSON[Receipt](ctx, r.store, r.receiptName(part, kind, index, provisionalSuffix))
	}
	return receipt, err
}

// Finished returns when each task of a kind in a part got its receipt, by the task's index.
func (r Run) Finished(ctx context.Context, part int, kind plan.Kind) (map[int]time.Time, error) {
	entries, err := r.store.List(ctx, r.name(part))
	if err != nil {
		return nil, err
	}
	finished := map[int]time.Time{}
	for _, entry := range entries {
		stem, _, _ := strings.Cut(path.Base(entry.Name), ".")
		digits, ofKind := strings.CutPrefix(stem, string(kind)+"-")
		if index, err := strconv.Atoi(digits); ofKind && err == nil {
			finished[index] = entry.Modified
		}
	}
	return finished, nil
}

// SetFailure records why a part was given up.
func (r Run) SetFailure(ctx context.Context, part int, cause string) error {
	return storeio.WriteJSON(ctx, r.store, r.name(part, failureName), cause)
}

// Failure returns why a part was given up, or "" if it was not.
func (r Run) Failure(ctx context.Context, part int) (string, error) {
	cause, err := storeio.ReadJSON[string](ctx, r.store, r.name(part, failureName))
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	return cause, err
}

// HasEnded reports whether the part with an index is known to be done, or given up.
func (r Run) HasEnded(ctx context.Context, index int, part plan.Part) bool {
	if cause, _ := r.Failure(ctx, index); cause != "" {
		return true
	}
	last := part.Stages[len(part.Stages)-1]
	_, err := r.Receipt(ctx, index, last.Kind, last.Tasks-1)
	return err == nil
}

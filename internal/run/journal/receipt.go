package journal

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// A Receipt says what a task made. Later tasks find their inputs through it.
type Receipt struct {
	Output sealed.Object `json:"output"` // the task's one output
	Tally
	Input string `json:"input,omitempty"` // a fingerprint of the frames that were read
	// Details has the type that the task's Stage gives; nil for a stage without details.
	Details any `json:"details,omitempty"`
	// Reused is set if an earlier run had made the output.
	Reused bool `json:"reused,omitempty" fingerprint:"-"`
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
	return readReceipt[Receipt](ctx, r, part, kind, index)
}

func readReceipt[R any](ctx context.Context, r Run, part int, kind plan.Kind, index int) (R, error) {
	receipt, err := storeio.ReadJSON[R](ctx, r.store, r.receiptName(part, kind, index, receiptSuffix))
	if errors.Is(err, fs.ErrNotExist) {
		return storeio.ReadJSON[R](ctx, r.store, r.receiptName(part, kind, index, provisionalSuffix))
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
	return !slices.ContainsFunc(part.Stages, func(stage plan.Stage) bool {
		_, err := r.Receipt(ctx, index, stage.Kind, stage.Tasks-1)
		return err != nil
	})
}

package results

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

const recordName = "work/run.json"

// The states of a run.
const (
	Running   = "running"
	Done      = "done"
	Failed    = "failed"
	Stopped   = "stopped"
	Cancelled = "cancelled"
)

// A Record is the folder's latest run.
type Record struct {
	ID      string    `json:"id"`
	Started time.Time `json:"started"`
	State   string    `json:"state"`
	Error   string    `json:"error,omitempty"`

	// For a run on a cluster: the folder that the workers write to, and the cluster file.
	Remote      string `json:"remote,omitempty"`
	ClusterFile string `json:"cluster_file,omitempty"`
}

func runName(id string, parts ...any) string {
	name := "work/runs/" + id
	for _, part := range parts {
		name += fmt.Sprint("/", part)
	}
	return name
}

// Prepare stores a plan under a new run's name.
func (f *Folder) Prepare(ctx context.Context, p *plan.Plan) (Record, error) {
	now := time.Now().UTC()
	record := Record{ID: now.Format("20060102-150405-") + strings.ToLower(rand.Text()[:8]), Started: now, State: Running}
	var puts errgroup.Group
	puts.SetLimit(8)
	for name, packed := range p.Lists {
		puts.Go(func() error { return storeio.Write(ctx, f.Store, runName(record.ID, "lists", name+".json.gz"), packed) })
	}
	puts.Go(func() error { return storeio.WriteJSON(ctx, f.Store, runName(record.ID, "plan.json.gz"), p) })
	return record, puts.Wait()
}

// SetRecord makes a run the folder's latest.
func (f *Folder) SetRecord(ctx context.Context, record Record) error {
	return storeio.WriteJSON(ctx, f.Store, recordName, record)
}

// Record returns the latest run.
func (f *Folder) Record(ctx context.Context) (Record, error) {
	record, err := storeio.ReadJSON[Record](ctx, f.Store, recordName)
	// Whoever wrote the record may not have been there to see the run end.
	if err == nil && record.State != Done && f.Has(ctx, record.ID, Published) {
		record.State, record.Error = Done, ""
	}
	return record, err
}

// A Mark is a fact about a run, recorded by an empty object.
type Mark string

// The marks.
const (
	Published     Mark = "published"
	Uploaded      Mark = "uploaded"
	CancelRequest Mark = "cancel"
)

// Mark records a fact about a run.
func (f *Folder) Mark(ctx context.Context, id string, mark Mark) error {
	return storeio.Write(ctx, f.Store, runName(id, mark), nil)
}

// Unmark takes a mark back.
func (f *Folder) Unmark(ctx context.Context, id string, mark Mark) error {
	return f.Store.Delete(ctx, runName(id, mark))
}

// Has reports whether a run is known to have a mark.
func (f *Folder) Has(ctx context.Context, id string, mark Mark) bool {
	_, err := f.Store.Stat(ctx, runName(id, mark))
	return err == nil
}

// UploadName returns the name of the object that says that a task's frames are uploaded.
func UploadName(t plan.Task) string {
	return runName(t.Run.ID, "uploads", t.Part, fmt.Sprint(t.Index, ".json.gz"))
}

// Plan returns the plan of a run.
func (f *Folder) Plan(ctx context.Context, id string) (*plan.Plan, error) {
	return storeio.ReadJSON[*plan.Plan](ctx, f.Store, runName(id, "plan.json.gz"))
}

// List returns the batches in one of a run's lists of frames.
func (f *Folder) List(ctx context.Context, id, name string) ([][]source.Frame, error) {
	batches, err := storeio.ReadJSON[[][]source.Frame](ctx, f.Store, runName(id, "lists", name+".json.gz"))
	for _, batch := range batches {
		for i, frame := range batch {
			batch[i].Name = storepath.Unescape(frame.Name)
		}
	}
	return batches, err
}

// A Receipt says what a task made. Later tasks find their inputs through it.
type Receipt struct {
	Output Output `json:"output"`
	Tally
	Rows  int    `json:"rows,omitempty"`
	Input string `json:"input,omitempty"` // a fingerprint of the frames that were read

	// Reused is set if an earlier run had made the output.
	Reused bool `json:"reused,omitempty"`
}

// A Tally counts frames.
type Tally struct {
	FramesDone   int      `json:"frames_done"`
	FramesFailed int      `json:"frames_failed"`
	Bubbles      int      `json:"bubbles"`
	Failures     []string `json:"failures,omitempty"` // the first few; the table frames has all
	Warnings     []string `json:"warnings,omitempty"`

	// Provisional is set if a frame failed for a cause outside its bytes. The next run tries it again.
	Provisional bool `json:"provisional,omitempty"`
}

// Add adds another tally.
func (t *Tally) Add(other Tally) {
	const maxFailures = 10
	t.FramesDone += other.FramesDone
	t.FramesFailed += other.FramesFailed
	t.Bubbles += other.Bubbles
	t.Provisional = t.Provisional || other.Provisional
	t.Failures = append(t.Failures, other.Failures[:min(len(other.Failures), maxFailures-len(t.Failures))]...)
	t.Warnings = append(t.Warnings, other.Warnings...)
}

// A provisional receipt has a name of its own, so that a slow attempt cannot
// replace the receipt of a complete one.
const provisionalSuffix = ".provisional.json"

func receiptStem(t plan.Task) string {
	return runName(t.Run.ID, t.Part, fmt.Sprint(t.Kind, "-", t.Index))
}

// SetReceipt records that a task is done.
func (f *Folder) SetReceipt(ctx context.Context, t plan.Task, r Receipt) error {
	if r.Provisional {
		return storeio.WriteJSON(ctx, f.Store, receiptStem(t)+provisionalSuffix, r)
	}
	return storeio.WriteJSON(ctx, f.Store, receiptStem(t)+".json", r)
}

// Receipt returns what a task made.
func (f *Folder) Receipt(ctx context.Context, t plan.Task) (Receipt, error) {
	r, err := storeio.ReadJSON[Receipt](ctx, f.Store, receiptStem(t)+".json")
	if errors.Is(err, fs.ErrNotExist) {
		return storeio.ReadJSON[Receipt](ctx, f.Store, receiptStem(t)+provisionalSuffix)
	}
	return r, err
}

// SetFailure records why a part was given up.
func (f *Folder) SetFailure(ctx context.Context, id string, part int, cause string) error {
	return storeio.WriteJSON(ctx, f.Store, runName(id, part, "failure.json"), cause)
}

// Failure returns why a part was given up, or "" if it was not.
func (f *Folder) Failure(ctx context.Context, id string, part int) (string, error) {
	cause, err := storeio.ReadJSON[string](ctx, f.Store, runName(id, part, "failure.json"))
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	return cause, err
}

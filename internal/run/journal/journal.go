// Package journal keeps the records of runs in a results folder: which run is the latest, its plan,
// and a receipt for each task that it has finished. Tasks find their inputs through these records,
// and so does the command status, which therefore needs no live process.
//
// All of it lies under work/, and is needed only until a run has published its results.
package journal

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/storage"
)

const (
	// RunsFolder holds a folder for each run, named by the run's ID.
	RunsFolder = "work/runs"
	latestName = "work/run.json"
)

// The states of a run.
const (
	Running   = "running"
	Done      = "done"
	Failed    = "failed"
	Stopped   = "stopped"
	Cancelled = "cancelled"
)

// ErrCancelled ends the command that attends a run, once the command cancel has stopped that run.
var ErrCancelled = errors.New("the run was cancelled; finished batches are kept, " +
	"and the same command goes on from there")

// A Record says how a run stands.
type Record struct {
	ID      string    `json:"id"`              // the time of its start, and some random letters
	Started time.Time `json:"started"`         // in UTC
	State   string    `json:"state"`           // Running, Done and so on
	Error   string    `json:"error,omitempty"` // why the run failed

	// Remote is the folder that a cluster's workers write to; empty for a run on one machine.
	Remote string `json:"remote,omitempty"`
	// ClusterFile gives access to that cluster.
	ClusterFile string `json:"cluster_file,omitempty"`
}

// SetLatest makes a run the latest of a results folder.
func SetLatest(ctx context.Context, store storage.Store, record Record) error {
	return storeio.WriteJSON(ctx, store, latestName, record)
}

// Latest returns the latest run of a results folder.
func Latest(ctx context.Context, store storage.Store) (Record, error) {
	record, err := storeio.ReadJSON[Record](ctx, store, latestName)
	if err != nil {
		return Record{}, err
	}
	// Whoever wrote the record may not have been there to see the run end.
	if record.State != Done && Open(store, record.ID).Has(ctx, Published) {
		record.State = Done
		record.Error = ""
	}
	return record, nil
}

// A Run is the records of one run.
type Run struct {
	store storage.Store
	id    string
}

// Open returns the records of the run with an ID.
func Open(store storage.Store, id string) Run { return Run{store, id} }

// Folder returns the name of the folder that holds the run's records.
func (r Run) Folder() string { return RunsFolder + "/" + r.id }

func (r Run) name(elements ...any) string {
	name := r.Folder()
	for _, element := range elements {
		name += fmt.Sprint("/", element)
	}
	return name
}

func (r Run) planName() string            { return r.name("plan.json.gz") }
func (r Run) listName(list string) string { return r.name("lists", list+".json.gz") }

// Begin stores a plan as that of a new run. The run is not yet the folder's latest.
func Begin(ctx context.Context, store storage.Store, p *plan.Plan) (Record, error) {
	const (
		randomLetters = 8 // tell apart runs that start in the same second
		putsAtOnce    = 8 // hide the latency of S3
	)
	now := time.Now().UTC()
	id := now.Format("20060102-150405-") + strings.ToLower(rand.Text()[:randomLetters])
	run := Open(store, id)

	var puts errgroup.Group
	puts.SetLimit(putsAtOnce)
	for list, packed := range p.Lists {
		puts.Go(func() error { return storeio.Write(ctx, store, run.listName(list), packed) })
	}
	puts.Go(func() error { return storeio.WriteJSON(ctx, store, run.planName(), p) })
	if err := puts.Wait(); err != nil {
		return Record{}, err
	}
	return Record{ID: id, Started: now, State: Running}, nil
}

// Plan returns the run's plan.
func (r Run) Plan(ctx context.Context) (*plan.Plan, error) {
	return storeio.ReadJSON[*plan.Plan](ctx, r.store, r.planName())
}

// Batches returns the batches in one of the plan's lists of frames.
func (r Run) Batches(ctx context.Context, list string) ([][]source.Frame, error) {
	var packed bytes.Buffer
	if err := storeio.Copy(ctx, &packed, r.store, r.listName(list)); err != nil {
		return nil, err
	}
	batches, err := plan.UnpackList(packed.Bytes())
	if err != nil {
		return nil, fmt.Errorf("%s is %w (%s)", r.listName(list), storeio.ErrDamaged, err.Error())
	}
	return batches, nil
}

// UploadName returns the name of the object that lists a task's frames once they are uploaded.
func (r Run) UploadName(t plan.Task) string {
	return r.name("uploads", t.Part, fmt.Sprint(t.Index, ".json.gz"))
}

// ProvisionalName returns a new name for an output that only this run may use.
func (r Run) ProvisionalName(t plan.Task) string {
	return r.name(t.Part, "provisional", rand.Text())
}

// A Mark is a fact about a run, recorded by an empty object.
type Mark string

// The marks.
const (
	Published     Mark = "published" // the run's results are the folder's
	Uploaded      Mark = "uploaded"  // a cluster has all of the run's frames
	CancelRequest Mark = "cancel"    // the user wants the run to stop
)

// Mark records a fact about the run.
func (r Run) Mark(ctx context.Context, mark Mark) error {
	return storeio.Write(ctx, r.store, r.name(mark), nil)
}

// Unmark takes a mark back.
func (r Run) Unmark(ctx context.Context, mark Mark) error { return r.store.Delete(ctx, r.name(mark)) }

// Has reports whether the run is known to have a mark.
func (r Run) Has(ctx context.Context, mark Mark) bool {
	_, err := r.store.Stat(ctx, r.name(mark))
	return err == nil
}

// A Reach says which of a run's frames one worker can read in place.
type Reach struct {
	// InPlace counts the parts whose frames are to be read in place.
	InPlace int `json:"in_place"`
	// Unreadable gives the cause for each of those parts that the worker cannot read, by its index.
	Unreadable map[int]string `json:"unreadable,omitempty"`
	// Lasting is set once this has held for so long that other workers know the run too, and that
	// it is no hiccup of a file system.
	Lasting bool `json:"lasting,omitempty"`
}

// CanHelp reports whether the worker should take tasks of the run.
func (r Reach) CanHelp() bool { return r.InPlace == 0 || len(r.Unreadable) < r.InPlace }

// CanRead reports whether the worker can read the frames of the part with an index.
func (r Reach) CanRead(part int) bool { return r.Unreadable[part] == "" }

// Class returns a name that all workers share that can read the same parts.
func (r Reach) Class() string { return fingerprint.OfJSON(slices.Sorted(maps.Keys(r.Unreadable))) }

// classesFolder has one reach of each class.
const classesFolder = "classes"

func (r Run) reachName(worker string) string {
	return r.name("workers", fingerprint.OfJSON(worker)+".json")
}

// SetReach records the reach of the worker with a name.
func (r Run) SetReach(ctx context.Context, worker string, reach Reach) error {
	if err := storeio.WriteJSON(ctx, r.store, r.name(classesFolder, reach.Class()+".json"), reach); err != nil {
		return err
	}
	return storeio.WriteJSON(ctx, r.store, r.reachName(worker), reach)
}

// Reach returns that of the worker with a name. If it has recorded none, the error wraps fs.ErrNotExist.
func (r Run) Reach(ctx context.Context, worker string) (Reach, error) {
	return storeio.ReadJSON[Reach](ctx, r.store, r.reachName(worker))
}

// Classes returns one reach of each class that a worker has recorded.
func (r Run) Classes(ctx context.Context) ([]Reach, error) {
	entries, err := r.store.List(ctx, r.name(classesFolder))
	if err != nil {
		return nil, err
	}
	classes := make([]Reach, len(entries))
	for i, entry := range entries {
		classes[i], err = storeio.ReadJSON[Reach](ctx, r.store, entry.Name)
		if err != nil {
			return nil, err
		}
	}
	return classes, nil
}

package cluster

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

// uploadName matches the name of a frame's copy, which is its digest.
var uploadName = regexp.MustCompile(`^[0-9a-f]{32}$`)

// listLag is far more than a new run takes to show in Temporal's list. Only that list tells of a run
// into a folder outside results/.
const listLag = 2 * time.Second

// cleanUploads removes the uploads that no open run needs, after the folders under results/ are cleaned.
func (c *Client) cleanUploads(
	ctx context.Context, cleaning *Cleaning, folders []string, began time.Time, dryRun bool,
) error {
	bucket, err := c.bucket()
	if err != nil {
		return err
	}
	cleaned := &cleaning.Uploads
	cleaned.Location = storepath.Join(bucket, uploadsFolder)
	store, err := c.Open(cleaned.Location)
	if err != nil {
		return err
	}
	uploads, err := listUploads(ctx, store, cleaned)
	if err != nil || len(uploads) == 0 {
		return err
	}
	if slices.ContainsFunc(cleaning.Folders, func(f Cleaned) bool { return f.Spared == errNewRun.Error() }) {
		cleaned.Spared = errNewRun.Error()
		return nil
	}
	parallel.Sleep(ctx, time.Until(began.Add(listLag)))

	needs := &uploadNeeds{
		client:  c,
		uploads: cleaned.Location,
		folders: folders,
		listed:  map[string]bool{},
		added:   map[string]bool{},
		digests: map[string]bool{},
	}
	if err = needs.addLatestOf(ctx, folders, nil); err == nil {
		err = needs.removeOthers(ctx, store, uploads, cleaned, dryRun)
	}
	if isInUse(err) {
		cleaned.Spared = err.Error()
		return nil
	}
	return err
}

// listUploads returns the frames' copies, and notes all else in their folder as foreign.
func listUploads(ctx context.Context, store storage.Store, cleaned *Cleaned) ([]storage.Info, error) {
	entries, err := store.List(ctx, "")
	uploads := entries[:0]
	for _, entry := range entries {
		if !entry.IsFolder && uploadName.MatchString(entry.Name) {
			uploads = append(uploads, entry)
		} else {
			cleaned.Foreign = append(cleaned.Foreign, entry.Name)
		}
	}
	return uploads, err
}

// uploadNeeds is the uploads that the cluster's open runs need, as far as those runs have been seen.
type uploadNeeds struct {
	client  *Client
	uploads string          // the location of the copies
	folders []string        // the locations under results/ that have been seen
	listed  map[string]bool // the IDs of the runs in Temporal's list whose folders have been looked up
	added   map[string]bool // the IDs of the runs whose needs are in digests

	mu      sync.Mutex
	digests map[string]bool // the names of the copies that are needed
}

// removeOthers removes the uploads that are not needed, and looks for new runs before each round.
func (n *uploadNeeds) removeOthers(
	ctx context.Context, store storage.Store, uploads []storage.Info, cleaned *Cleaned, dryRun bool,
) error {
	unneeded := func(ctx context.Context, round []storage.Info) ([]storage.Info, error) {
		if err := n.update(ctx); err != nil {
			return nil, err
		}
		var others []storage.Info
		for _, upload := range round {
			if n.digests[upload.Name] {
				cleaned.Needed.Add(storeio.AmountOf(upload))
			} else {
				others = append(others, upload)
			}
		}
		return others, nil
	}
	others, err := unneeded(ctx, uploads)
	if err != nil || dryRun {
		cleaned.Removed = storeio.AmountOf(others...)
		return err
	}
	cleaned.Removed, err = storeio.DeleteAll(ctx, others, unneeded, store.Delete)
	return err
}

// update adds the needs of the runs that have opened since the last call. It returns an inUse error if
// a run's needs cannot be found out.
func (n *uploadNeeds) update(ctx context.Context) error {
	// A new mirror shows before its run is started, and so before Temporal lists that run.
	folders, err := n.client.resultsFolders(ctx)
	if err != nil {
		return err
	}
	appeared := slices.DeleteFunc(slices.Clone(folders), func(f string) bool { return slices.Contains(n.folders, f) })
	n.folders = folders
	if err := n.addLatestOf(ctx, appeared, errNewRun); err != nil {
		return err
	}

	// For a moment, a run that continues as new is listed only by the workflow that has ended.
	runs, err := list(ctx, n.client.temporal, "ExecutionStatus IN ('Running', 'ContinuedAsNew')")
	if err != nil {
		return noAnswer(err)
	}
	var locations []string
	for _, run := range runs {
		if !n.listed[run.ID] {
			n.listed[run.ID] = true
			locations = append(locations, run.Remote)
		}
	}
	return n.addLatestOf(ctx, locations, nil)
}

// addLatestOf adds the needs of the open runs into some folders. It returns ifNone, unless that is nil,
// for a folder of which Temporal knows no run.
func (n *uploadNeeds) addLatestOf(ctx context.Context, locations []string, ifNone error) error {
	for _, location := range locations {
		run, err := n.client.latestInto(ctx, location)
		if err != nil {
			return err
		}
		if run.ID == "" && ifNone != nil {
			return ifNone
		}
		if run.State != journal.Running || n.added[run.ID] {
			continue
		}
		n.added[run.ID] = true
		if err := n.add(ctx, run); err != nil {
			return explainUnknownNeeds(ctx, run, err)
		}
	}
	return nil
}

// errUploading is the error for a run that has not listed all its uploads. A client does not send a
// frame that is in the bucket already, so until the list is complete the run may rely on any upload.
var errUploading = errors.New("is still uploading, and may rely on any of them")

func explainUnknownNeeds(ctx context.Context, run Listed, cause error) error {
	const advice = "wait for it, or stop it with bubblescan cancel"
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(cause, errUploading):
		return inUse(fmt.Sprintf("the run %s %s; %s", run.ID, cause, advice))
	}
	return inUse(fmt.Sprintf("it is not known which of them the open run %s needs (%s); %s", run.ID, cause, advice))
}

// add adds the needs of an open run.
func (n *uploadNeeds) add(ctx context.Context, run Listed) error {
	folder, p, err := n.client.planOf(ctx, run)
	if err != nil {
		return err
	}
	var tasks []plan.Task
	for i, part := range p.Parts {
		batches := part.Batches()
		switch {
		case part.Images == nil:
		case sameFolder(storepath.Unescape(part.Images.Location), n.uploads):
			return errors.New("it reads that folder as its frames")
		case part.Images.Uploads == "":
		case batches == 0:
			return errors.New("its plan is of another version")
		default:
			for index := range batches {
				tasks = append(tasks, plan.Task{Part: i, Index: index})
			}
		}
	}
	slices.Reverse(tasks) // an unfinished upload lacks the last batches, and so shows at once
	return parallel.Each(ctx, len(tasks), lookupsAtOnce, func(ctx context.Context, i int) error {
		return n.addBatch(ctx, folder, folder.Run(run.ID).UploadName(tasks[i]))
	})
}

// addBatch adds the digests in the list that the client has stored after uploading a batch.
func (n *uploadNeeds) addBatch(ctx context.Context, folder *results.Folder, name string) error {
	type frame struct {
		Digest string `json:"digest"`
	}
	frames, err := storeio.ReadJSON[[]frame](ctx, folder.Store, name)
	if errors.Is(err, fs.ErrNotExist) {
		return errUploading
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, f := range frames {
		n.digests[f.Digest] = true
	}
	return err
}

package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

// Cleaned is what has become of one folder: a results folder, or that of the uploads.
type Cleaned struct {
	Location string         // of the folder
	Removed  storeio.Amount // or what would be, in a dry run
	Needed   storeio.Amount // kept: the products under work/ that results need, or the uploads that open runs do
	Foreign  []string       // kept: the names of links, and of files that bubblescan did not name
	Spared   string         // why cleaning stopped or never began; empty if it went through
}

// CleanFolder removes the cached work of a results folder, unless a run needs that work. Also after an
// error, it returns what it has removed. A dry run changes nothing.
func (c *Client) CleanFolder(ctx context.Context, folder *results.Folder, dryRun bool) (Cleaned, error) {
	if err := folder.CheckCleanable(ctx); err != nil {
		return Cleaned{}, err
	}
	if !dryRun {
		release, err := folder.Hold(ctx)
		if errors.Is(err, results.ErrBusy) {
			err = errOpenHere
		}
		if err != nil {
			return Cleaned{}, fmt.Errorf("%s: %w", folder.Location, err)
		}
		defer release()
	}
	cleaned, err := c.cleanWork(ctx, folder, results.DropCopiedProducts, dryRun)
	if isInUse(err) || errors.Is(err, errNoAnswer) {
		err = fmt.Errorf("%s: %w", folder.Location, err)
	}
	return cleaned, err
}

// Versioning returns the state of versioning of the bucket that holds a location, or of the cluster's for "":
// "Enabled", "Suspended", or "" if deleting frees space there, as on a disk.
func (c *Client) Versioning(ctx context.Context, location string) (state string, err error) {
	if location == "" {
		if location, err = c.bucket(); err != nil {
			return "", err
		}
	}
	store, err := c.Open(location)
	if bucket, ok := store.(interface {
		Versioning(context.Context) (string, error)
	}); ok {
		return bucket.Versioning(ctx)
	}
	return "", err
}

// cleanWork removes a folder's cached work, and stops with an inUse error once a run is open there.
func (c *Client) cleanWork(
	ctx context.Context, folder *results.Folder, products results.Products, dryRun bool,
) (Cleaned, error) {
	cleaned := Cleaned{Location: folder.Location}
	guard, err := c.guardOf(ctx, folder)
	if err != nil {
		return cleaned, err
	}
	cache, err := folder.CachedWork(ctx, products)
	if err != nil {
		return cleaned, err
	}
	if err := guard.checkNoneSubmitting(ctx, cache); err != nil {
		return cleaned, err
	}
	cleaned.Needed = cache.Results
	cleaned.Foreign = cache.Foreign
	if dryRun {
		cleaned.Removed = storeio.AmountOf(cache.Files...)
		return cleaned, nil
	}
	cleaned.Removed, err = cache.Remove(ctx, guard.confirm)
	return cleaned, err
}

// A guard notices a run that begins in a folder while the folder is cleaned. S3 has no lock to keep a
// run out.
type guard struct {
	client *Client
	folder *results.Folder
	runs   []string // the IDs of the runs that a folder on S3 had while it was idle
}

// guardOf returns an inUse error unless the folder is idle.
func (c *Client) guardOf(ctx context.Context, folder *results.Folder) (g guard, err error) {
	g = guard{client: c, folder: folder}
	if storepath.IsRemote(folder.Location) {
		if g.runs, err = folder.RunIDs(ctx); err != nil {
			return guard{}, err
		}
	}
	return g, c.checkIdle(ctx, folder)
}

// confirm allows all files to be deleted while the folder has no new run. A new run shows by its plan,
// which is stored before the run starts.
func (g guard) confirm(ctx context.Context, files []storage.Info) ([]storage.Info, error) {
	if g.folder.IsHeld() {
		return files, nil
	}
	now, err := g.client.guardOf(ctx, g.folder)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(now.runs, func(id string) bool { return !slices.Contains(g.runs, id) }) {
		return nil, errNewRun
	}
	return files, nil
}

// checkNoneSubmitting returns errNewRun if the folder's newest run has just stored its plan, and neither
// the folder's record nor Temporal knows of that run yet.
func (g guard) checkNoneSubmitting(ctx context.Context, cache *results.CachedWork) error {
	const longestSubmission = time.Minute // it takes a second; an older plan is of a client that failed
	if len(g.runs) == 0 {
		return nil
	}
	record, err := journal.Latest(ctx, g.folder.Store)
	if err != nil && !storeio.Unusable(err) {
		return err
	}
	known, err := g.client.clusterRunsInto(ctx, g.folder, record)
	if err != nil {
		return err
	}
	newestKnown := slices.Max(append(known, record.ID)) // an ID starts with its time
	for id, written := range cache.LastWrite {
		isYoung := time.Since(written) < longestSubmission
		if id > newestKnown && isYoung && !g.folder.Run(id).Has(ctx, journal.Published) {
			return errNewRun
		}
	}
	return nil
}

// A Cleaning is what has become of a cluster's bucket.
type Cleaning struct {
	Folders []Cleaned // those under results/ that are bubblescan's
	Uploads Cleaned   // frames/
}

// CleanBucket removes from the cluster's bucket the cached work and the uploads that no open run needs,
// and keeps all results. It writes no data. It returns what it has removed also together with an error.
func (c *Client) CleanBucket(ctx context.Context, dryRun bool) (Cleaning, error) {
	temporal, err := c.connect(ctx)
	if err != nil {
		return Cleaning{}, err
	}
	// Nothing is deleted unless Temporal can list its runs, although a folder's own run is looked up by
	// its ID.
	if _, err := OpenRuns(ctx, temporal); err != nil {
		return Cleaning{}, noAnswer(err)
	}
	if !dryRun {
		defer c.markCleaning(ctx)()
	}
	began := time.Now()
	locations, err := c.resultsFolders(ctx)
	if err != nil {
		return Cleaning{}, err
	}
	var cleaning Cleaning
	if cleaning.Folders, err = c.cleanFolders(ctx, locations, dryRun); err != nil {
		return cleaning, err
	}
	err = c.cleanUploads(ctx, &cleaning, locations, began, dryRun)
	return cleaning, err
}

// resultsFolders returns the locations of the folders under results/ in the bucket, whoever made them.
func (c *Client) resultsFolders(ctx context.Context) ([]string, error) {
	bucket, err := c.bucket()
	if err != nil {
		return nil, err
	}
	store, err := c.Open(bucket)
	if err != nil {
		return nil, err
	}
	entries, err := store.List(ctx, mirrorsFolder)
	var locations []string
	for _, entry := range entries {
		if entry.IsFolder {
			locations = append(locations, storepath.Join(bucket, entry.Name))
		}
	}
	return locations, err
}

// cleanFolders cleans the folders that are bubblescan's, and skips the others.
func (c *Client) cleanFolders(ctx context.Context, locations []string, dryRun bool) ([]Cleaned, error) {
	const foldersAtOnce = 4 // each has many requests open
	all := make([]Cleaned, len(locations))
	err := parallel.Each(ctx, len(locations), foldersAtOnce, func(ctx context.Context, i int) (err error) {
		all[i], err = c.cleanIfMarked(ctx, locations[i], dryRun)
		return err
	})
	return slices.DeleteFunc(all, func(folder Cleaned) bool { return folder.Location == "" }), err
}

// cleanIfMarked returns the zero Cleaned for a folder that is not bubblescan's.
func (c *Client) cleanIfMarked(ctx context.Context, location string, dryRun bool) (Cleaned, error) {
	folder, err := results.Open(c.Open, location)
	if err != nil {
		return Cleaned{}, err
	}
	if marked, err := folder.IsMarked(ctx); !marked {
		return Cleaned{}, err
	}
	if err := folder.CheckCleanable(ctx); err != nil {
		return Cleaned{Location: location, Spared: err.Error()}, ctx.Err()
	}
	cleaned, err := c.cleanWork(ctx, folder, results.KeepProducts, dryRun)
	// A damaged manifest leaves open what the results need, and says nothing of the other folders.
	if isInUse(err) || errors.Is(err, storeio.ErrDamaged) {
		cleaned.Spared = err.Error()
		return cleaned, nil
	}
	return cleaned, err
}

// A client does not upload a frame that it finds in the bucket, so clean must not delete that frame a
// moment later. Each side therefore announces itself before it looks for the other: clean writes a
// marker and then looks for runs, and a client starts its run and then looks for the marker.

// cleaningMarker is an empty object at the top of the bucket. The head stores an empty object also on a
// full disk.
const cleaningMarker = "bubblescan-is-cleaning"

// markCleaning writes the marker, which end deletes. A server that refuses the marker refuses a new run
// too, so a refusal is no failure.
func (c *Client) markCleaning(ctx context.Context) (end func()) {
	store, err := c.openBucket()
	if err != nil || storeio.Write(ctx, store, cleaningMarker, nil) != nil {
		return func() {}
	}
	return func() { _ = store.Delete(context.WithoutCancel(ctx), cleaningMarker) } // a stale marker only delays
}

// waitForCleaning returns once any clean that is under way has ended, or has had time to see the
// client's run.
func (c *Client) waitForCleaning(ctx context.Context) error {
	const (
		pause = 250 * time.Millisecond
		// A clean looks for new runs before each round of deletions, which takes some seconds at most.
		timeout = 20 * time.Second
		// An older marker was left by a clean that was killed.
		longestCleaning = 12 * time.Hour
	)
	store, err := c.openBucket()
	for began := time.Now(); err == nil && time.Since(began) < timeout; time.Sleep(pause) {
		marker, statErr := store.Stat(ctx, cleaningMarker)
		if statErr != nil || time.Since(marker.Modified) > longestCleaning {
			return ctx.Err()
		}
	}
	return err
}

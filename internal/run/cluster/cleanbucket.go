package cluster

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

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

package cluster

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/parallel"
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

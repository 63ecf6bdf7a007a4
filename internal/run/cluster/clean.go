package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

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

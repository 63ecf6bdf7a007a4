package cluster

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// An inUse error says which run needs a folder or the uploads, and what to do about that.
type inUse string

func (e inUse) Error() string { return string(e) }

func isInUse(err error) bool { return errors.As(err, new(inUse)) }

const (
	errOpenHere     inUse = "a run is writing to it; wait for that run, or stop it with bubblescan cancel"
	errOpenUnlocked inUse = "a run on one machine has lately written to it; wait for that run " +
		"(one that was killed counts as open for 15 minutes)"
	errNewRun inUse = "a run is being submitted; clean again later"
)

func openOnCluster(id string) error {
	return inUse(fmt.Sprintf("the run %s is open on the cluster; wait for it, or stop it with bubblescan cancel", id))
}

// checkIdle returns an inUse error if a run is open in a folder, on one machine or on the cluster,
// or has results that the folder has yet to fetch.
func (c *Client) checkIdle(ctx context.Context, folder *results.Folder) error {
	record, err := journal.Latest(ctx, folder.Store)
	if err != nil && !storeio.Unusable(err) {
		return err
	}
	if err := checkNoLocalRun(ctx, folder, record); err != nil {
		return err
	}
	if storepath.IsRemote(folder.Location) {
		_, err := c.clusterRunsInto(ctx, folder, record)
		return err
	}
	if record.Remote == "" || record.State == journal.Done {
		return nil
	}
	run, err := c.latestRun(ctx, record)
	switch {
	case err != nil:
		return noAnswer(err)
	case run.State == journal.Running:
		return openOnCluster(run.ID)
	case run.State == journal.Done:
		return inUse(fmt.Sprintf("the results of the run %s are still on the cluster; "+
			"bring them here with bubblescan status", run.ID))
	}
	return nil
}

// checkNoLocalRun returns an inUse error if a run on one machine is open in the folder. It asks the
// folder's lock, and where there is no lock, the latest record.
func checkNoLocalRun(ctx context.Context, folder *results.Folder, record journal.Record) error {
	if folder.IsHeld() {
		return nil
	}
	used, known := folder.InUse()
	if used {
		return errOpenHere
	}
	if known || record.Remote != "" || record.State != journal.Running {
		return nil
	}
	status, err := progress.OfFolder(ctx, folder)
	if err == nil && status.State == journal.Running {
		return errOpenUnlocked
	}
	if storeio.Unusable(err) { // a run cannot go on without its plan
		return nil
	}
	return err
}

// clusterRunsInto returns the IDs of the cluster's latest runs into a folder on S3, or an inUse error if
// one is open. There may be several, since a workflow's ID follows from the folder as its user spelled it.
func (c *Client) clusterRunsInto(ctx context.Context, folder *results.Folder, record journal.Record) ([]string, error) {
	access, err := c.Access()
	if err != nil {
		return nil, err
	}
	// S3 can be used without a cluster. A mirror has no record of its own.
	hasEnded := record.ID != "" && (record.Remote == "" || record.State == journal.Done)
	if hasEnded && access.Get("TEMPORAL_ADDRESS") == "" {
		return nil, nil
	}
	plain := strings.TrimRight(folder.Location, "/")
	spellings := []string{folder.Location, plain}
	if record.Remote != "" {
		spellings = append(spellings, record.Remote)
	}
	slices.Sort(spellings)
	var ids []string
	for _, location := range slices.Compact(spellings) {
		latest, err := c.latestInto(ctx, location)
		if err != nil {
			return nil, err
		}
		if latest.State == journal.Running {
			return nil, openOnCluster(latest.ID)
		}
		ids = append(ids, latest.ID)
	}
	return ids, nil
}

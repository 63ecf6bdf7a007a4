package cluster

import (
	"context"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// forgottenRuns returns the finished runs under results/ in the bucket that are not among those that Temporal knows.
// A namespace may forget a run a day after its end. Of each folder, only the last run that finished is returned,
// since no other has results, and also the run with the ID wanted.
func (c *Client) forgottenRuns(ctx context.Context, known []Listed, wanted string) ([]Listed, error) {
	locations, err := c.resultsFolders(ctx)
	if err != nil {
		return nil, err
	}
	states := map[string]string{}
	for _, run := range known {
		states[run.ID] = run.State
	}
	found := make([][]Listed, len(locations))
	err = parallel.Each(ctx, len(locations), lookupsAtOnce, func(ctx context.Context, i int) error {
		folder, err := results.Open(c.Open, locations[i])
		if err == nil {
			found[i], err = forgottenIn(ctx, folder, states, wanted)
		}
		return err
	})
	return slices.Concat(found...), err
}

// forgottenIn is forgottenRuns for one folder, given the states of the known runs by their IDs.
func forgottenIn(
	ctx context.Context, folder *results.Folder, states map[string]string, wanted string,
) (runs []Listed, err error) {
	ids, err := folder.RunIDs(ctx)
	if err != nil {
		return nil, err
	}
	hasLater := false // a later run has finished
	for _, id := range slices.Backward(ids) {
		if state, isKnown := states[id]; isKnown || hasLater && id != wanted {
			hasLater = hasLater || state == journal.Done
			continue
		}
		if !folder.Run(id).Has(ctx, journal.Published) {
			continue
		}
		p, err := folder.Run(id).Plan(ctx)
		if storeio.Unusable(err) { // as in a folder that results were fetched into
			continue
		}
		if err != nil {
			return nil, err
		}
		hasLater = true
		record := journal.Record{ID: id, Started: startOf(id), State: journal.Done, Remote: folder.Location}
		runs = append(runs, Listed{Record: record, Campaign: p.Campaign, Algorithm: p.Algorithm})
	}
	return runs, ctx.Err()
}

// startOf returns the time with which a run's ID begins, or the zero time.
func startOf(id string) time.Time {
	const layout = "20060102-150405"
	started, _ := time.Parse(layout, id[:min(len(id), len(layout))])
	return started
}

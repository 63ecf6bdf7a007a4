package cluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// Fetched is what Fetch has done.
type Fetched struct {
	ID       string            // of the run
	Results  *results.Manifest // that the folder now holds
	Replaced *results.Manifest // that the folder held before; nil if none, or if nothing was copied
}

// Fetch brings the results of a finished run into a folder. The run is given by its ID, by the start
// of that, or by its campaign's name.
func (c *Client) Fetch(ctx context.Context, name string, to *results.Folder) (Fetched, error) {
	runs, err := c.allRuns(ctx)
	if err != nil {
		return Fetched{}, err
	}
	forgotten, err := c.forgottenRuns(ctx, runs, name)
	if err != nil {
		return Fetched{}, err
	}
	runs = newestFirst(append(runs, forgotten...))
	run, err := c.choose(ctx, runs, name)
	if err != nil {
		return Fetched{}, err
	}
	snapshot, err := c.resultsOf(ctx, run, runs)
	if err != nil {
		return Fetched{}, err
	}
	fetched := Fetched{ID: run.ID, Results: snapshot.Manifest}
	if sameFolder(run.Remote, to.Location) {
		return fetched, nil
	}
	// Repeating that run's command would take the fetched results for its own.
	if other := slices.IndexFunc(runs, into(to.Location)); other >= 0 {
		return Fetched{}, fmt.Errorf("%s is the folder of the cluster's run %s; choose another --out",
			to.Location, runs[other].ID)
	}
	fetched.Replaced, err = c.receive(ctx, to, run, snapshot)
	return fetched, err
}

// into returns a test for the runs into a folder.
func into(location string) func(Listed) bool {
	return func(run Listed) bool { return sameFolder(run.Remote, location) }
}

// choose returns the run that a user means. Of a campaign's runs into one folder, that is the newest.
func (c *Client) choose(ctx context.Context, runs []Listed, name string) (Listed, error) {
	if exact := slices.IndexFunc(runs, func(run Listed) bool { return run.ID == name }); exact >= 0 {
		return runs[exact], nil
	}
	if err := c.fillInCampaigns(ctx, runs); err != nil {
		return Listed{}, err
	}
	candidates := slices.DeleteFunc(slices.Clone(runs), func(run Listed) bool {
		return run.Campaign != name && !strings.HasPrefix(run.ID, name)
	})
	if len(candidates) == 0 {
		return Listed{}, fmt.Errorf("the cluster has no run with the ID or campaign %q; bubblescan runs lists them",
			name)
	}
	newest := candidates[0]
	isOtherCampaign := func(run Listed) bool { return run.Campaign != name || !sameFolder(run.Remote, newest.Remote) }
	if len(candidates) > 1 && slices.ContainsFunc(candidates, isOtherCampaign) {
		return Listed{}, ambiguity(name, candidates)
	}
	// The list may still lack a run that was submitted a moment ago.
	latest, err := c.latestInto(ctx, newest.Remote)
	if err == nil && newest.Campaign == name && latest.Campaign == name {
		return latest, nil
	}
	return newest, err
}

// fillInCampaigns names the runs of the first release from their plans, where those can be read.
// It fails only if ctx ends.
func (c *Client) fillInCampaigns(ctx context.Context, runs []Listed) error {
	return parallel.Each(ctx, len(runs), lookupsAtOnce, func(ctx context.Context, i int) error {
		if runs[i].Campaign != "" {
			return nil
		}
		if _, p, err := c.planOf(ctx, runs[i]); err == nil {
			runs[i].Campaign = p.Campaign
		}
		return nil
	})
}

func ambiguity(name string, candidates []Listed) error {
	const maxListed = 20 // a screenful
	var lines strings.Builder
	for _, run := range candidates[:min(len(candidates), maxListed)] {
		fmt.Fprintf(&lines, "\n    %s  %q from %s, %s", run.ID, run.Campaign, cmp.Or(run.Host, "?"), run.State)
	}
	if len(candidates) > maxListed {
		lines.WriteString("\n    and older ones, which bubblescan runs lists")
	}
	return fmt.Errorf("%q fits %d runs; give the ID of one:%s", name, len(candidates), &lines)
}

// resultsOf returns a run's own results, or says why there are none.
func (c *Client) resultsOf(ctx context.Context, run Listed, runs []Listed) (results.Snapshot, error) {
	var snapshot results.Snapshot
	folder, err := results.Open(c.Open, run.Remote)
	if err != nil {
		return snapshot, err
	}
	switch {
	case run.State == journal.Running:
		err = errors.New("it is still running; fetch it once bubblescan runs shows it as done")
	case run.State == journal.Cancelled:
		err = errors.New("it was cancelled, and has no results; repeat its command to finish it")
	case run.State != journal.Done:
		err = errors.New("it failed, and has no results; repeat its command to finish it")
	default:
		snapshot, err = folder.ResultsOf(ctx, run.ID)
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = resultsRemoved(folder)
	}
	if err == nil {
		return snapshot, nil
	}
	isDoneThere := func(other Listed) bool { return other.State == journal.Done && into(run.Remote)(other) }
	if last := slices.IndexFunc(runs, isDoneThere); last >= 0 && runs[last].ID != run.ID {
		err = fmt.Errorf("%w\nThe last run that finished in its folder is %s", err, runs[last].ID)
	}
	return snapshot, fmt.Errorf("run %s: %w", run.ID, err)
}

// receive makes a run the latest of a folder, with its results. It returns the results that it has replaced.
func (c *Client) receive(
	ctx context.Context, to *results.Folder, run Listed, snapshot results.Snapshot,
) (*results.Manifest, error) {
	const timeout = time.Second // the command status takes the lock for an instant
	release, err := to.Claim(ctx, timeout)
	if err != nil {
		return nil, err
	}
	defer release()
	earlier, _ := journal.Latest(ctx, to.Store) // the zero Record if there is none
	if earlier.ID != run.ID {
		if err := c.checkFree(ctx, to, earlier); err != nil {
			return nil, fmt.Errorf("%s: %w, or choose another --out", to.Location, err)
		}
	}
	replaced, _ := to.Manifest(ctx)
	if err := to.Receive(ctx, run.ID, snapshot); err != nil {
		return nil, err
	}
	// The folder does not take the run's mirror as its own: a run from here would replace the owner's results.
	record := journal.Record{ID: run.ID, Started: run.Started, State: journal.Done}
	if !storepath.IsRemote(to.Location) {
		record.Remote = earlier.Remote
		record.ClusterFile = earlier.ClusterFile
	}
	if err := journal.SetLatest(ctx, to.Store, record); err != nil {
		return nil, err
	}
	if earlier.ID == run.ID {
		replaced = nil
	}
	return replaced, to.Tidy(ctx, run.ID)
}

// checkFree refuses a folder that a run is using, also on another cluster than the client's.
func (c *Client) checkFree(ctx context.Context, folder *results.Folder, latest journal.Record) error {
	if err := c.checkIdle(ctx, folder); err != nil {
		return err
	}
	if latest.ClusterFile != c.AbsoluteFile() && IsWorkingFor(ctx, folder) {
		return openOnCluster(latest.ID)
	}
	return nil
}

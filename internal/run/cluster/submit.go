package cluster

import (
	"context"
	"os"
	"strings"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// Submit starts a plan on the cluster, or finds its run there, and makes that run the latest of the
// user's folder. It points the plan at the uploads of its frames.
func (c *Client) Submit(
	ctx context.Context, folder *results.Folder, p *plan.Plan, workerTimeout time.Duration,
) (run Run, started bool, err error) {
	const patience = 30 * time.Second // for another client that is submitting to the same folder
	bucket, err := c.bucket()
	if err != nil {
		return Run{}, false, err
	}
	p.UploadTo(storepath.Join(bucket, "frames"))
	submission, err := c.submission(ctx, workersFolder(ctx, folder, bucket))
	if err != nil {
		return Run{}, false, err
	}
	for _, f := range []*results.Folder{folder, submission.Folder} {
		release, err := f.Claim(ctx, patience)
		if err != nil {
			return Run{}, false, err
		}
		defer release()
	}
	record, started, err := submission.Start(ctx, p, workerTimeout)
	if err != nil {
		return Run{}, false, err
	}
	return Run{submission, record}, started, c.remember(ctx, folder, record)
}

// workersFolder returns the folder on S3 that the workers write to. A folder on disk gets a twin in
// the bucket, and remembers it in case it is moved.
func workersFolder(ctx context.Context, folder *results.Folder, bucket string) string {
	if storepath.IsRemote(folder.Location) {
		return folder.Location
	}
	earlier, _ := journal.Latest(ctx, folder.Store)
	if strings.HasPrefix(earlier.Remote, bucket+"/") {
		return earlier.Remote
	}
	host, _ := os.Hostname()
	return storepath.Join(bucket, "results/"+shortName(host, folder.Location))
}

// remember records a run in the user's folder as open, so that CatchUp fetches its results. That is
// done for a run that has ended too: the folder's copies may have been damaged or deleted since.
func (c *Client) remember(ctx context.Context, folder *results.Folder, record journal.Record) error {
	if record.State == journal.Done {
		if err := folder.Run(record.ID).Unmark(ctx, journal.Published); err != nil {
			return err
		}
	}
	record.State = journal.Running
	if !storepath.IsRemote(folder.Location) { // the path means nothing to others who read the bucket
		record.ClusterFile = c.AbsoluteFile()
	}
	return journal.SetLatest(ctx, folder.Store, record)
}

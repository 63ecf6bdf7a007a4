package cluster

import (
	"context"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A Request says how a plan is to be run.
type Request struct {
	InPlace       bool          // the workers read the frames where they lie, and nothing is uploaded
	WorkerTimeout time.Duration // as in Options
}

// Submit starts a plan on the cluster, or finds its run there, and makes that run the latest of the
// user's folder. It enters in the plan how the workers get the frames.
func (c *Client) Submit(
	ctx context.Context, folder *results.Folder, p *plan.Plan, request Request,
) (run Run, started bool, err error) {
	const timeout = 30 * time.Second // for another client that is submitting to the same folder
	bucket, err := c.bucket()
	if err != nil {
		return Run{}, false, err
	}
	if request.InPlace {
		p.ReadInPlace()
	} else {
		p.UploadTo(storepath.Join(bucket, uploadsFolder))
	}
	// Temporal is asked first, so that a wrong cluster file leaves no folder behind.
	if _, err := c.connect(ctx); err != nil {
		return Run{}, false, err
	}
	release, err := folder.Claim(ctx, timeout)
	if err != nil {
		return Run{}, false, err
	}
	defer release()
	submission, err := c.submission(ctx, workersFolder(ctx, folder, bucket, p.Campaign))
	if err != nil {
		return Run{}, false, err
	}
	if !storepath.IsRemote(folder.Location) {
		if err := submission.Folder.ClaimAsMirror(ctx); err != nil {
			return Run{}, false, err
		}
	}
	record, started, err := submission.Start(ctx, p, request.WorkerTimeout)
	if err != nil {
		return Run{}, false, err
	}
	err = c.recordAsOpen(ctx, folder, record)
	if err == nil && p.HasUploads() {
		err = c.waitForCleaning(ctx)
	}
	return Run{submission, record}, started, err
}

// workersFolder returns the folder on S3 that the workers write to. A folder on disk gets a mirror in
// the bucket. The folder's record names the mirror, so a folder that is moved keeps its mirror.
func workersFolder(ctx context.Context, folder *results.Folder, bucket, campaign string) string {
	if storepath.IsRemote(folder.Location) {
		return folder.Location
	}
	earlier, _ := journal.Latest(ctx, folder.Store)
	if strings.HasPrefix(earlier.Remote, bucket+"/") {
		return earlier.Remote
	}
	host, _ := os.Hostname()
	return storepath.Join(bucket, mirrorsFolder+"/"+slug(campaign)+"-"+shortName(host, folder.Location))
}

// namedMirror finds the campaign's name in a location that workersFolder has made. The first release
// named a mirror by the digits alone.
var namedMirror = regexp.MustCompile(`/` + mirrorsFolder + `/([\w-]+)-[0-9a-f]{16}$`)

// recordAsOpen records a run in the user's folder as open, so that CatchUp fetches its results. A run
// that has ended is recorded so too, since the folder's copies may have been damaged or deleted.
func (c *Client) recordAsOpen(ctx context.Context, folder *results.Folder, record journal.Record) error {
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

package cluster

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"strings"
	"sync"

	"go.temporal.io/sdk/client"

	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

// A Client is how a command reaches its stores and its cluster. It reads the cluster file, and
// connects to Temporal, only when it needs to. The zero Client takes the environment.
type Client struct {
	File string // the cluster file; empty or Environment for the environment

	mu       sync.Mutex
	access   Access
	temporal client.Client // it lasts as long as the process
}

// Access returns the variables of the cluster file.
func (c *Client) Access() (Access, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var err error
	if c.access == nil {
		c.access, err = Load(c.File)
	}
	return c.access, err
}

// Open opens a store. It is safe for concurrent use.
func (c *Client) Open(location string) (storage.Store, error) {
	access, err := c.Access()
	if err != nil {
		return nil, err
	}
	store, err := access.Open(location)
	if renewable, ok := store.(interface {
		RenewKeysFrom(func() func(string) string)
	}); ok {
		renewable.RenewKeysFrom(func() func(string) string { return c.rereadKeys().Get })
	}
	return store, err
}

// rereadKeys returns the variables, with the keys that the cluster file has now.
func (c *Client) rereadKeys() Access {
	rewritten, _ := Load(c.File) // nil while the file cannot be read, which changes nothing
	c.mu.Lock()
	defer c.mu.Unlock()
	c.access = c.access.withKeysOf(rewritten)
	return c.access
}

// AbsoluteFile names the cluster file for later commands, in whichever folder they run.
func (c *Client) AbsoluteFile() string {
	if c.File == "" || c.File == Environment {
		return Environment
	}
	file, err := filepath.Abs(c.File)
	if err != nil {
		return Environment
	}
	return file
}

// The folders in the work bucket. Submit fills them, and CleanBucket must look in the same.
const (
	uploadsFolder = "frames"
	mirrorsFolder = "results"
)

// bucket returns the location of the cluster's work bucket.
func (c *Client) bucket() (string, error) {
	access, err := c.Access()
	if err != nil {
		return "", err
	}
	name := strings.Trim(strings.TrimPrefix(access.Get("BUBBLESCAN_BUCKET"), "s3://"), "/")
	if name == "" {
		return "", errors.New("BUBBLESCAN_BUCKET is not set: name the work bucket in the cluster file")
	}
	return "s3://" + name, nil
}

func (c *Client) openBucket() (storage.Store, error) {
	bucket, err := c.bucket()
	if err != nil {
		return nil, err
	}
	return c.Open(bucket)
}

// CheckBucket fails if the keys do not open the work bucket. A server that is away is no failure.
func (c *Client) CheckBucket(ctx context.Context) error {
	store, err := c.openBucket()
	if err != nil {
		return err
	}
	// The folder does not exist, so the answer is short.
	if _, err := store.List(ctx, "probe"); !isAway(err) && ctx.Err() == nil {
		return err
	}
	return nil
}

// isAway reports whether an error is that of a store which may come back by itself.
func isAway(err error) bool {
	return errors.Is(err, storage.ErrUnavailable) && !errors.Is(err, storage.ErrRefused)
}

// submission returns the cluster's runs into a folder on S3.
func (c *Client) submission(ctx context.Context, location string) (Submission, error) {
	access, err := c.Access()
	if err != nil {
		return Submission{}, err
	}
	if c.temporal == nil {
		temporal, err := access.Dial(ctx, slog.New(slog.DiscardHandler))
		if err != nil {
			return Submission{}, err
		}
		c.temporal = temporal
	}
	folder, err := results.Open(c.Open, location)
	return Submission{Client: c.temporal, Folder: folder}, err
}

// connect returns the connection to the cluster's Temporal. After it, submission is safe for concurrent use.
func (c *Client) connect(ctx context.Context) (client.Client, error) {
	bucket, err := c.bucket()
	if err != nil {
		return nil, err
	}
	submission, err := c.submission(ctx, bucket)
	return submission.Client, err
}

// errNoAnswer is wrapped by the error of a question to Temporal.
var errNoAnswer = errors.New("the cluster's runs cannot be looked up")

func noAnswer(cause error) error { return fmt.Errorf("%w: %w", errNoAnswer, cause) }

// latestInto returns the latest run into a folder on S3. Unlike Temporal's list, the answer does not lag.
// Its ID is empty if Temporal knows none.
func (c *Client) latestInto(ctx context.Context, location string) (Listed, error) {
	submission, err := c.submission(ctx, location)
	if err != nil {
		return Listed{}, noAnswer(err)
	}
	run, err := submission.latest(ctx)
	if err != nil {
		return Listed{}, noAnswer(err)
	}
	return run, nil
}

// Cancel stops a folder's latest run if it is under way, and returns the state that it was in.
func (c *Client) Cancel(ctx context.Context, folder *results.Folder) (string, error) {
	run, err := c.CatchUp(ctx, folder)
	switch {
	case err != nil:
		return "", err
	case run == nil:
		return cancelLocal(ctx, folder)
	case run.State == journal.Running:
		return run.State, run.Cancel(ctx)
	}
	return run.State, nil
}

// cancelLocal leaves a request in the folder, since the run's process may be on another machine.
func cancelLocal(ctx context.Context, folder *results.Folder) (string, error) {
	status, err := progress.OfFolder(ctx, folder)
	if err != nil {
		return "", err
	}
	if status.State != journal.Running {
		return status.State, nil
	}
	record, err := journal.Latest(ctx, folder.Store)
	if err != nil {
		return "", err
	}
	return status.State, folder.Run(record.ID).Mark(ctx, journal.CancelRequest)
}

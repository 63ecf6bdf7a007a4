package results

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/gofrs/flock"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/storage"
)

const (
	markerName = WorkFolder + "/bubblescan.json" // says that the folder is bubblescan's
	lockName   = WorkFolder + "/lock"
)

// CheckWritable refuses a folder in which a run would overwrite what is not its own.
func (f *Folder) CheckWritable(ctx context.Context) error {
	ours, err := f.isOurs(ctx)
	if ours || err != nil {
		return err
	}
	entries, err := f.Store.List(ctx, "")
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.Name == WorkFolder && entry.IsFolder && f.isBeingClaimed(ctx) {
			continue
		}
		if slices.Contains(topNames(), entry.Name) {
			return fmt.Errorf("%s is not from bubblescan, and would be overwritten; choose another --out",
				storepath.Join(f.Location, entry.Name))
		}
	}
	return nil
}

// isOurs reports whether the folder has our marker, even a damaged one, or our manifest.
// It refuses a folder of a newer format.
func (f *Folder) isOurs(ctx context.Context) (bool, error) {
	ours := false
	for _, name := range []string{markerName, manifestName} {
		s, err := storeio.ReadJSON[stamp](ctx, f.Store, name)
		if err != nil && !storeio.Unusable(err) {
			return false, err
		}
		hasMarker := name == markerName && !errors.Is(err, fs.ErrNotExist)
		if hasMarker || s.Program == ourStamp.Program {
			ours = true
		}
		if err := f.checkVersion(s); err != nil {
			return false, err
		}
	}
	return ours, nil
}

// isBeingClaimed reports whether another run may have made work/ a moment ago.
func (f *Folder) isBeingClaimed(ctx context.Context) bool {
	entries, err := f.Store.List(ctx, WorkFolder)
	isMarker := func(entry storage.Info) bool { return entry.Name == markerName }
	return err == nil && (len(entries) == 0 || slices.ContainsFunc(entries, isMarker))
}

// ErrBusy is the error for a folder that another run has claimed.
var ErrBusy = errors.New("another run is writing to it; wait for that one, or choose another --out")

// Claim marks the folder as ours and, on a disk, locks it until release is called or the process
// ends. It waits for another holder of the lock as long as its patience lasts.
func (f *Folder) Claim(ctx context.Context, patience time.Duration) (release func(), err error) {
	const lockRetry = 50 * time.Millisecond // a user does not notice it
	if err := f.CheckWritable(ctx); err != nil {
		return nil, err
	}
	if err := storeio.WriteJSON(ctx, f.Store, markerName, ourStamp); err != nil {
		return nil, err
	}
	if storepath.IsRemote(f.Location) {
		return func() {}, nil
	}
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	lock := flock.New(storepath.Join(f.Location, lockName), flock.SetPermissions(0o666))
	locked, err := lock.TryLockContext(waiting, lockRetry)
	if errors.Is(err, context.DeadlineExceeded) {
		return nil, fmt.Errorf("%s: %w", f.Location, ErrBusy)
	}
	// Any other error means a file system without locks, as on some clusters. It is treated like S3.
	f.locked = locked
	release = func() {
		f.locked = false
		_ = lock.Close() // the lock ends with the process anyway
	}
	return release, ctx.Err()
}

// InUse reports whether a process holds the folder's lock, and whether that can be known.
func (f *Folder) InUse() (used, known bool) {
	if storepath.IsRemote(f.Location) {
		return false, false
	}
	lock := flock.New(storepath.Join(f.Location, lockName), flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	free, err := lock.TryRLock()
	if err != nil {
		return false, errors.Is(err, fs.ErrNotExist)
	}
	return !free, true
}

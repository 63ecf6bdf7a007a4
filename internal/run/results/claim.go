package results

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
)

const (
	markerName = WorkFolder + "/bubblescan.json" // says that the folder is bubblescan's
	lockName   = WorkFolder + "/lock"
	holderName = WorkFolder + "/lock.json"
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
		if !slices.Contains(topNames(), entry.Name) {
			continue
		}
		if !entry.IsFolder || !f.isLeftByRun(ctx, entry.Name) {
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
	for _, name := range []string{markerName, ManifestName} {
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

// isLeftByRun reports whether one of the top folders holds only what a run writes there, although the marker was
// absent. Another run may have made work/ a moment ago, or work/ was deleted under a run, which went on writing.
func (f *Folder) isLeftByRun(ctx context.Context, folder string) bool {
	if marked, _ := f.IsMarked(ctx); marked {
		return true
	}
	files, links, err := f.walk(ctx, folder)
	if err != nil || len(links) > 0 {
		return false
	}
	isProven := len(files) == 0
	for _, file := range files {
		switch name := file.Name; {
		case folder == stagingFolder, contentCopy.MatchString(name), recordName.MatchString(name),
			partialName.MatchString(WorkFolder + "/" + path.Base(name)), name == markerName:
			isProven = true
		case outputName.MatchString(name): // other programs, too, name files by a hash
			isProven = isProven || strings.HasSuffix(name, sealed.SealSuffix)
		case slices.Contains(ownNames, name), name == live.FileName:
			record, _ := journal.Latest(ctx, f.Store)
			isProven = isProven || recordName.MatchString(f.Run(record.ID).Folder()+"/"+path.Base(name))
		default:
			return false
		}
	}
	return isProven
}

// ErrWorkDeleted is the error for a run whose records were deleted under it.
var ErrWorkDeleted = errors.New(WorkFolder + "/ was deleted during the run")

// CheckClaim returns ErrWorkDeleted if the marker that Claim wrote is gone, and with it the lock. It then marks
// the folder again.
func (f *Folder) CheckClaim(ctx context.Context) error {
	if marked, err := f.IsMarked(ctx); marked || err != nil {
		return nil //nolint:nilerr // The run itself reports a store that fails.
	}
	_ = storeio.WriteJSON(ctx, f.Store, markerName, ourStamp) // CheckWritable can do without
	return fmt.Errorf("%s: %w", f.Location, ErrWorkDeleted)
}

// ErrBusy is the error for a folder that another run has claimed.
var ErrBusy = errors.New("another run is writing to it; wait for that one, or choose another --out")

// A holder says how far the lock speaks for the process that claimed the folder last. The record
// outlasts a process that was killed, or that had no lock.
type holder struct {
	Host   string `json:"host"`
	Locked bool   `json:"locked"` // false if the file system refused the lock
}

// Claim marks the folder as ours and, on a disk, locks it until release is called or the process
// ends. It waits for another holder of the lock as long as its patience lasts. A file system without
// locks, as on some clusters, is treated like S3.
func (f *Folder) Claim(ctx context.Context, patience time.Duration) (release func(), err error) {
	if err := f.CheckWritable(ctx); err != nil {
		return nil, err
	}
	if err := storeio.WriteJSON(ctx, f.Store, markerName, ourStamp); err != nil {
		return nil, err
	}
	if storepath.IsRemote(f.Location) {
		return func() {}, nil
	}
	lock, err := awaitLock(ctx, storepath.Join(f.Location, lockName), patience)
	if errors.Is(err, ErrBusy) {
		return nil, fmt.Errorf("%s: %w", f.Location, err)
	}
	if err != nil {
		return nil, err
	}
	host, _ := os.Hostname()
	if err := storeio.WriteJSON(ctx, f.Store, holderName, holder{host, lock.isExclusive}); err != nil {
		lock.release()
		return nil, err
	}
	f.locked = lock.isExclusive
	return sync.OnceFunc(func() {
		f.locked = false
		if lock.isExclusive { // otherwise the record may by now be that of another run
			_ = f.Store.Delete(context.WithoutCancel(ctx), holderName) // a stale record only makes InUse unsure
		}
		lock.release()
	}), nil
}

// mirrorName is the file that marks a mirror: a folder on S3 that a cluster's workers fill in place of
// a results folder on a user's disk. A mirror's results are only ever fetched, from work/, so a mirror
// has no copies outside work/. The file's name is part of the stored format.
const mirrorName = WorkFolder + "/twin"

// ClaimAsMirror is Claim for a mirror. A folder that has results already is not marked, so that its
// copies are still kept up to date.
func (f *Folder) ClaimAsMirror(ctx context.Context) error {
	if _, err := f.Claim(ctx, 0); err != nil { // S3 has no lock to wait for, or to release
		return err
	}
	if hasResults, err := storeio.Exists(ctx, f.Store, ManifestName); hasResults || err != nil {
		return err
	}
	return storeio.Write(ctx, f.Store, mirrorName, nil)
}

func (f *Folder) isMirror(ctx context.Context) (bool, error) {
	return storeio.Exists(ctx, f.Store, mirrorName)
}

// InUse reports whether a process has claimed the folder, and whether that can be known.
// It needs only read access.
func (f *Folder) InUse() (used, known bool) {
	if storepath.IsRemote(f.Location) {
		return false, false
	}
	taken, lockErr := isLocked(storepath.Join(f.Location, lockName))
	if taken {
		return true, true
	}
	last, err := storeio.ReadJSON[holder](context.Background(), f.Store, holderName)
	if errors.Is(err, fs.ErrNotExist) {
		return false, lockErr == nil || errors.Is(lockErr, fs.ErrNotExist)
	}
	// A free lock says nothing of a run that was refused it. Nor does it of a run on another host:
	// NFS with nolock and Lustre with localflock grant locks that only one host sees.
	host, _ := os.Hostname()
	return false, err == nil && lockErr == nil && last.Locked && last.Host == host
}

// Hold keeps runs out of a folder on disk until release is called. Unlike Claim it writes no data, so
// it works on a full disk. Where a free lock would not prove that no run is open, it takes none.
func (f *Folder) Hold(ctx context.Context) (release func(), err error) {
	const patience = 300 * time.Millisecond // the command status takes the lock for an instant
	if _, known := f.InUse(); !known {
		return func() {}, nil
	}
	lock, err := awaitLock(ctx, storepath.Join(f.Location, lockName), patience)
	if err != nil {
		return nil, err
	}
	if !lock.isExclusive {
		lock.release()
		return func() {}, nil
	}
	f.locked = true
	return func() {
		f.locked = false
		lock.release()
	}, nil
}

// IsHeld reports whether this process has the folder's lock, so that no run on one machine can be open.
func (f *Folder) IsHeld() bool { return f.locked }

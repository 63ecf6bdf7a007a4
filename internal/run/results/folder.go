// Package results knows the layout of a results folder and the order of its
// writes. docs/design.md describes both.
package results

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/storage"
)

// FormatVersion is that of the manifest, the tables and the record of a run.
const FormatVersion = 1

const (
	markerName = "work/bubblescan.json"
	lockName   = "work/lock"
)

// A Folder is the results of one campaign, on disk or on S3.
type Folder struct {
	Location string
	Store    storage.Store
	locked   bool
}

// Open returns the folder at a location, which need not exist.
func Open(open storeio.Opener, location string) (_ *Folder, err error) {
	if !storepath.IsRemote(location) {
		if location, err = filepath.Abs(location); err != nil {
			return nil, err
		}
	}
	store, err := open(location)
	return &Folder{Location: location, Store: store}, err
}

type stamp struct {
	Program       string `json:"program"`
	FormatVersion int    `json:"format_version"`
}

var ourStamp = stamp{"bubblescan", FormatVersion}

func (f *Folder) checkVersion(s stamp) error {
	if s.FormatVersion > FormatVersion {
		return fmt.Errorf("%s holds results of format %d, and this bubblescan knows formats up to %d; use a newer bubblescan, or another folder",
			f.Location, s.FormatVersion, FormatVersion)
	}
	return nil
}

// CheckWritable refuses a folder in which a run would overwrite what is not its own.
func (f *Folder) CheckWritable(ctx context.Context) error {
	ours := false
	for _, name := range []string{markerName, manifestName} {
		s, err := storeio.ReadJSON[stamp](ctx, f.Store, name)
		if err != nil && !storeio.Unusable(err) {
			return err
		}
		if err := f.checkVersion(s); err != nil {
			return err
		}
		ours = ours || s.Program == ourStamp.Program || name == markerName && !errors.Is(err, fs.ErrNotExist)
	}
	if ours {
		return nil
	}
	entries, err := f.Store.List(ctx, "")
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.Name == "work" && entry.IsFolder {
			// Another run may have got just as far as making it.
			inside, err := f.Store.List(ctx, "work")
			if err == nil && (len(inside) == 0 || slices.ContainsFunc(inside, func(i storage.Info) bool { return i.Name == markerName })) {
				continue
			}
		}
		if entry.Name == "work" || entry.Name == manifestName || slices.Contains(TopNames(), entry.Name) {
			return fmt.Errorf("%s is not from bubblescan, and would be overwritten; choose another --out", storepath.Join(f.Location, entry.Name))
		}
	}
	return nil
}

// ErrBusy is the error for a folder that another run has claimed.
var ErrBusy = errors.New("another run is writing to it; wait for that one, or choose another --out")

// Claim marks the folder as ours and, on a disk, locks it until release is
// called or the process ends. It waits so long for another holder to leave.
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
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	lock := flock.New(storepath.Join(f.Location, lockName), flock.SetPermissions(0o666))
	// Some cluster file systems have no locks. They are then treated like S3.
	if f.locked, err = lock.TryLockContext(waiting, 50*time.Millisecond); errors.Is(err, context.DeadlineExceeded) {
		return nil, fmt.Errorf("%s: %w", f.Location, ErrBusy)
	}
	return func() { f.locked, _ = false, lock.Close() }, ctx.Err()
}

// inUse reports whether a process holds the lock, if that can be known.
func (f *Folder) inUse() (used, known bool) {
	if storepath.IsRemote(f.Location) {
		return false, false
	}
	lock := flock.New(storepath.Join(f.Location, lockName), flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	free, err := lock.TryRLock()
	return !free && err == nil, err == nil || errors.Is(err, fs.ErrNotExist)
}

// Owns reports whether a location is that of a file that a run writes.
func (f *Folder) Owns(location string) bool {
	if absolute, err := filepath.Abs(location); err == nil && !storepath.IsRemote(location) {
		location = absolute
	}
	return strings.HasPrefix(filepath.ToSlash(location), filepath.ToSlash(storepath.Join(f.Location, "work"))+"/") ||
		slices.ContainsFunc(append(TopNames(), manifestName), func(name string) bool { return location == storepath.Join(f.Location, name) })
}

package results

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/gofrs/flock"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
)

// readWrite is the permissions of a new lock file, before the umask.
const readWrite = 0o666

// A fileLock is as much of a lock as the file system grants. The zero fileLock is none.
type fileLock struct {
	isExclusive bool
	flock       *flock.Flock
	file        fs.FileInfo
}

// ownLocks are those that this process holds. Where flock is a POSIX lock, closing any descriptor
// of the file drops the lock, so the process must not open such a file again.
var ownLocks struct {
	sync.Mutex
	all []*fileLock
}

// isOwn reports whether this process has locked the file at a path. The caller holds the mutex of ownLocks.
func isOwn(path string) bool {
	file, err := os.Stat(path)
	return err == nil && slices.ContainsFunc(ownLocks.all, func(l *fileLock) bool { return os.SameFile(l.file, file) })
}

// lockingWays are tried in order, until the file system accepts one.
var lockingWays = []struct {
	flag        int
	isExclusive bool
	try         func(*flock.Flock) (bool, error)
}{
	// On NFS, flock is a byte-range lock, and an exclusive one needs the file open for writing.
	{os.O_RDWR | os.O_CREATE, true, (*flock.Flock).TryLock},
	// Another user's file may only be readable, which is enough on a local disk.
	{os.O_RDONLY, true, (*flock.Flock).TryLock},
	// On NFS such a file takes only a shared lock, which still sees its owner's run and keeps it out.
	{os.O_RDONLY, false, (*flock.Flock).TryRLock},
}

// awaitLock locks the file at a path. It returns ErrBusy if another holder outlasts the patience.
func awaitLock(ctx context.Context, path string, patience time.Duration) (*fileLock, error) {
	const retryPause = 50 * time.Millisecond // a user does not notice it
	deadline := time.Now().Add(patience)
	for {
		lock, err := tryLock(path)
		if !errors.Is(err, ErrBusy) || time.Now().After(deadline) {
			return lock, err
		}
		if !parallel.Sleep(ctx, retryPause) {
			return nil, ctx.Err()
		}
	}
}

// tryLock is awaitLock without patience.
func tryLock(path string) (*fileLock, error) {
	ownLocks.Lock()
	defer ownLocks.Unlock()
	if isOwn(path) {
		return nil, ErrBusy
	}
	for _, way := range lockingWays {
		attempt := flock.New(path, flock.SetFlag(way.flag), flock.SetPermissions(readWrite))
		granted, err := way.try(attempt)
		if err != nil {
			continue
		}
		if !granted {
			return nil, ErrBusy
		}
		file, err := attempt.Stat()
		if err != nil {
			return nil, errors.Join(err, attempt.Close())
		}
		lock := &fileLock{isExclusive: way.isExclusive, flock: attempt, file: file}
		ownLocks.all = append(ownLocks.all, lock)
		shareLikeFolder(path)
		return lock, nil
	}
	return &fileLock{}, nil
}

// shareLikeFolder lets whoever may write to a lock file's folder write to the file, whatever the
// umask, so that a colleague's run gets the exclusive lock on NFS too.
func shareLikeFolder(path string) {
	file, fileErr := os.Lstat(path)
	folder, folderErr := os.Stat(filepath.Dir(path))
	if fileErr == nil && folderErr == nil && file.Mode().IsRegular() {
		_ = os.Chmod(path, file.Mode()|folder.Mode()&readWrite) // only the file's owner can
	}
}

func (l *fileLock) release() {
	if l.flock == nil {
		return
	}
	ownLocks.Lock()
	defer ownLocks.Unlock()
	_ = l.flock.Close() // the lock ends with the process anyway
	ownLocks.all = slices.DeleteFunc(ownLocks.all, func(other *fileLock) bool { return other == l })
}

// isLocked reports whether this process or another has locked the file at a path.
func isLocked(path string) (bool, error) {
	ownLocks.Lock()
	defer ownLocks.Unlock()
	if isOwn(path) {
		return true, nil
	}
	look := flock.New(path, flock.SetFlag(os.O_RDONLY)) // enough for a shared lock, on NFS too
	defer look.Close()
	free, err := look.TryRLock()
	return err == nil && !free, err
}

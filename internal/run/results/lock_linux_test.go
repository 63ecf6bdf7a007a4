package results

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"
	"time"

	"github.com/gofrs/flock"
	"golang.org/x/sys/unix"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
)

func expectUse(t *testing.T, f *Folder, wantUsed, wantKnown bool) {
	t.Helper()
	if used, known := openAt(t, f.Location).InUse(); used != wantUsed || known != wantKnown {
		t.Errorf("used %v and known %v, want %v and %v", used, known, wantUsed, wantKnown)
	}
}

// lockDescriptor returns the descriptor by which this process has a folder's lock open.
func lockDescriptor(t *testing.T, f *Folder) uintptr {
	lock, err := os.Stat(f.path(lockName))
	check(t, err)
	descriptors, err := filepath.Glob("/proc/self/fd/*")
	check(t, err)
	for _, descriptor := range descriptors {
		if file, err := os.Stat(descriptor); err == nil && os.SameFile(file, lock) {
			number, err := strconv.Atoi(filepath.Base(descriptor))
			check(t, err)
			return uintptr(number)
		}
	}
	t.Fatal("the lock is not open")
	return 0
}

func TestTheLockWorksAsAByteRangeLockAndOutlastsTheProcessesOwnLooks(t *testing.T) {
	defer unix.Umask(unix.Umask(0o022))
	f := claimed(t)
	descriptor := lockDescriptor(t, f)
	// This is what NFS makes of an exclusive flock.
	check(t, unix.FcntlFlock(descriptor, unix.F_SETLK, &unix.Flock_t{Type: unix.F_WRLCK}))

	link := filepath.Join(t.TempDir(), "link")
	check(t, os.Symlink(f.Location, link))
	other := openAt(t, link)
	expectUse(t, other, true, true)
	if _, err := other.Claim(t.Context(), 0); !errors.Is(err, ErrBusy) {
		t.Errorf("a second claim: %v", err)
	}

	// Unlike F_GETLK, F_OFD_GETLK sees the process's own POSIX locks.
	holding := unix.Flock_t{Type: unix.F_RDLCK}
	check(t, unix.FcntlFlock(descriptor, unix.F_OFD_GETLK, &holding))
	if holding.Type != unix.F_WRLCK {
		t.Error("the lock was dropped")
	}
}

func TestAFreeLockSaysNothingOfARunThatWasRefusedIt(t *testing.T) {
	f := openAt(t, t.TempDir())
	check(t, storeio.WriteJSON(t.Context(), f.Store, markerName, ourStamp))
	check(t, os.Symlink("absent/lock", f.path(lockName))) // no way of locking succeeds
	release, err := f.Claim(t.Context(), lockPatience)
	check(t, err)
	expectUse(t, f, false, false)
	check(t, os.Remove(f.path(lockName)))
	check(t, os.WriteFile(f.path(lockName), nil, 0o600)) // as on a host whose locks work
	expectUse(t, f, false, false)
	release()

	release, err = f.Claim(t.Context(), lockPatience)
	check(t, err)
	expectUse(t, f, true, true)
	release()
	expectUse(t, f, false, true)
}

func TestAFreeLockShowsThatARunWasKilledOnlyOnItsHost(t *testing.T) {
	f := openAt(t, t.TempDir())
	release, err := f.Claim(t.Context(), lockPatience)
	check(t, err)
	left, err := storeio.ReadJSON[holder](t.Context(), f.Store, holderName)
	check(t, err)
	release()

	check(t, storeio.WriteJSON(t.Context(), f.Store, holderName, left))
	expectUse(t, f, false, true)
	left.Host += "-other"
	check(t, storeio.WriteJSON(t.Context(), f.Store, holderName, left))
	expectUse(t, f, false, false)
}

// withoutPrivilege calls do as a user whom permissions bind, which root is not.
func withoutPrivilege(t *testing.T, do func()) {
	const nobody = 65534
	if os.Geteuid() == 0 {
		runtime.LockOSThread() // the change is this thread's alone
		defer runtime.UnlockOSThread()
		check(t, unix.Setfsuid(nobody))
		defer func() { check(t, unix.Setfsuid(0)) }()
	}
	do()
}

// sharedFolder returns a folder of bubblescan's to which everybody may write.
func sharedFolder(t *testing.T) *Folder {
	f := openAt(t, t.TempDir())
	check(t, storeio.WriteJSON(t.Context(), f.Store, markerName, ourStamp))
	check(t, os.Chmod(f.path(markerName), 0o644))
	check(t, os.Chmod(filepath.Dir(f.Location), 0o755))
	check(t, os.Chmod(f.Location, 0o777))
	check(t, os.Chmod(f.path(WorkFolder), 0o777))
	return f
}

func TestALockThatCanOnlyBeReadIsSeenAndTaken(t *testing.T) {
	defer unix.Umask(unix.Umask(0o022))
	f := sharedFolder(t)
	owners := flock.New(f.path(lockName), flock.SetPermissions(0o444))
	check(t, owners.Lock())
	withoutPrivilege(t, func() {
		expectUse(t, f, true, true)
		if _, err := f.Claim(t.Context(), 0); !errors.Is(err, ErrBusy) {
			t.Errorf("beside the owner's run: %v", err)
		}
		check(t, owners.Close())
		expectUse(t, f, false, true)

		release, err := f.Claim(t.Context(), 0)
		check(t, err)
		defer release()
		if free, err := owners.TryRLock(); free || err != nil {
			t.Errorf("the owner finds the lock free: %v, error %v", free, err)
		}
	})
}

func TestWhoeverMayWriteToTheFolderMayWriteToTheLock(t *testing.T) {
	defer unix.Umask(unix.Umask(0o022))
	for folderMode, want := range map[os.FileMode]os.FileMode{0o755: 0o644, 0o775: 0o664} {
		f := sharedFolder(t)
		check(t, os.Chmod(f.path(WorkFolder), folderMode))
		release, err := f.Claim(t.Context(), 0)
		check(t, err)
		release()
		lock, err := os.Stat(f.path(lockName))
		check(t, err)
		if lock.Mode() != want {
			t.Errorf("in a folder of mode %v, the lock has %v", folderMode, lock.Mode())
		}
	}
}

func TestTheWaitForALockEndsWithItsContext(t *testing.T) {
	f := claimed(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := awaitLock(ctx, f.path(lockName), time.Hour); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}

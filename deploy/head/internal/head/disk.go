package head

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	mathrand "math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	// maxReserveBytes is ample for Temporal while runs only wait, since a retry adds nothing to a history.
	// Half of it is more than a frame, so a disk counts as full before a frame fails to fit.
	maxReserveBytes = 64 << 20
	// reserveShare keeps the reserve to a sixteenth of a small disk.
	reserveShare = 16
	// A probe writes files of one block, to find what the count of free bytes hides: a quota, or a lack
	// of inodes. They are as many as an object with all its folders may need.
	probeFiles = 8
	probeBytes = 4096
	// watchInterval is the longest that Temporal lacks room when another program fills the disk.
	watchInterval = time.Second
	// refillPause follows a failed attempt to refill the reserve, which takes Temporal's room for a moment.
	refillPause = 10 * time.Second
)

// A disk is the file system of the head's folder. It keeps Temporal working when that is full, so
// that users can still see, cancel and clean up their runs.
//
// While there is room, a file holds a reserve. Once there is none, the file is deleted, and S3 takes no
// more objects. S3 takes them again when there is room for the reserve and as much again.
type disk struct {
	dir          string
	reserveBytes int64

	changing sync.Mutex   // held while the reserve is deleted or refilled
	shortage atomic.Int64 // syscall.ENOSPC or syscall.EDQUOT while the disk is full, and otherwise 0
	starved  atomic.Bool  // the reserve's room is gone too, so Temporal cannot write
}

// openDisk sets the reserve aside, or frees it if the disk is full.
func openDisk(dir string) *disk {
	total, _ := measure(dir)
	d := &disk{dir: dir, reserveBytes: min(maxReserveBytes, total/reserveShare)}
	if held, err := os.Stat(d.reserveFile()); err != nil || held.Size() != d.reserveBytes {
		d.note(d.fillReserve())
	}
	d.check()
	return d
}

// measure returns the size and the free bytes of a folder's file system. Where they are unknown, they have no end.
func measure(dir string) (total, free int64) {
	var stat syscall.Statfs_t
	if syscall.Statfs(dir, &stat) != nil || stat.Blocks == 0 {
		return math.MaxInt64, math.MaxInt64
	}
	blockBytes := uint64(stat.Bsize)
	return int64(stat.Blocks * blockBytes), int64(stat.Bavail * blockBytes)
}

func (d *disk) freeBytes() int64 {
	_, free := measure(d.dir)
	return free
}

func (d *disk) reserveFile() string { return filepath.Join(d.dir, "reserve") }

// full returns why the disk is full, or nil if it is not.
func (d *disk) full() error {
	if errno := d.shortage.Load(); errno != 0 {
		return syscall.Errno(errno)
	}
	return nil
}

// admit returns an error if S3 may not take an object of so many bytes.
func (d *disk) admit(bytes int64) error {
	free := d.freeBytes()
	if free < d.reserveBytes/2 { // before the last byte, so that Temporal meets no error
		d.note(syscall.ENOSPC)
	}
	if err := d.full(); err != nil {
		return err
	}
	if bytes > free {
		warn("%s is too full for an object of %d bytes; %s", d.dir, bytes, freeSpace)
		return syscall.ENOSPC
	}
	return nil
}

// check finds out whether the disk has become full.
func (d *disk) check() {
	if d.admit(0) == nil {
		d.note(d.probe(probeFiles))
	}
}

// probe writes some small files and deletes them.
func (d *disk) probe(files int) error {
	for i := range files {
		file := filepath.Join(d.dir, fmt.Sprint("probe-", i))
		defer func() { _ = os.Remove(file) }() // it may not have been made
		if err := writeNoise(file, probeBytes); err != nil {
			return err
		}
	}
	return nil
}

// note takes the disk as full if the error of a write says so.
func (d *disk) note(err error) {
	errno := shortageIn(err)
	if errno == 0 || d.full() != nil {
		return
	}
	d.changing.Lock()
	defer d.changing.Unlock()
	if d.shortage.CompareAndSwap(0, int64(errno)) {
		_ = os.Remove(d.reserveFile()) // first, because the output may go to the same disk
		warn("%s (%s), so runs wait; %s", describeShortage(errno), d.dir, freeSpace)
	}
}

// watch follows the state of the disk until ctx ends.
func (d *disk) watch(ctx context.Context) {
	var nextRefill time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(watchInterval):
		}
		if d.full() == nil {
			d.check()
			continue
		}
		d.checkStarvation()
		if d.freeBytes() >= 2*d.reserveBytes && time.Now().After(nextRefill) && !d.resume() {
			nextRefill = time.Now().Add(refillPause)
		}
	}
}

// checkStarvation finds out whether a full disk has room for Temporal.
func (d *disk) checkStarvation() {
	starved := shortageIn(d.probe(1)) != 0
	wasStarved := d.starved.Swap(starved)
	if starved && !wasStarved {
		warn("%s (%s)", d.describeStarvation(), d.dir)
	}
}

func (d *disk) describeStarvation() string {
	return describeShortage(d.full()) + ", and not even Temporal has room; free space there"
}

// resume takes the disk as no longer full if the reserve can be refilled, and reports whether it could.
func (d *disk) resume() bool {
	d.changing.Lock()
	defer d.changing.Unlock()
	if shortageIn(d.fillReserve()) != 0 {
		return false
	}
	d.starved.Store(false)
	d.shortage.Store(0)
	warn("the head's disk has room again (%s), so runs go on", d.dir)
	return true
}

// fillReserve writes the reserve's file, provided that there is room for as much again.
func (d *disk) fillReserve() error {
	file := d.reserveFile()
	err := writeNoise(file, 2*d.reserveBytes)
	if err == nil {
		err = errors.Join(os.Truncate(file, d.reserveBytes), d.probe(probeFiles))
	}
	if err != nil {
		_ = os.Remove(file) // it may not have been made
	}
	return err
}

// writeNoise writes a file that takes up its size even on a file system that compresses.
func writeNoise(name string, bytes int64) error {
	f, err := os.Create(name)
	if err != nil {
		return err
	}
	_, err = io.CopyN(f, mathrand.NewChaCha8([32]byte{}), bytes)
	return errors.Join(err, f.Close())
}

// shortageIn returns syscall.ENOSPC or syscall.EDQUOT if an error is for lack of room, and otherwise 0.
func shortageIn(err error) syscall.Errno {
	for _, errno := range []syscall.Errno{syscall.ENOSPC, syscall.EDQUOT} {
		if errors.Is(err, errno) {
			return errno
		}
	}
	return 0
}

// freeSpace is what to do about a full disk while the head runs.
const freeSpace = "free space there, or run: bubblescan clean --cluster FILE"

func describeShortage(err error) string {
	if errors.Is(err, syscall.EDQUOT) {
		return "the head's disk quota is used up"
	}
	return "the head's disk is full"
}

// warn prints a line for the head's operator.
func warn(format string, args ...any) {
	fmt.Fprintln(os.Stderr, "bubblescan-head:", fmt.Sprintf(format, args...))
}

package storage

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/pending"
)

// dir is a store in a directory.
type dir string

const (
	// partialPrefix starts the name of a file that Put has not finished.
	partialPrefix = ".bubblescan-partial-"
	// abandonedAfter is the age at which a partial file must be that of a killed
	// process: no living Put goes so long without writing.
	abandonedAfter = 24 * time.Hour
	// writeBufferBytes trades the number of system calls against the memory of each Put.
	writeBufferBytes = 64 << 10
)

// path returns the file of a name. It fails for a name that leads out of the
// directory, and once ctx has ended.
func (d dir) path(ctx context.Context, name string) (string, error) {
	if name != "" && !filepath.IsLocal(filepath.FromSlash(name)) {
		return "", fmt.Errorf("%q is not a name within %s", name, string(d))
	}
	return filepath.Join(string(d), filepath.FromSlash(name)), ctx.Err()
}

func describe(name string, stat fs.FileInfo) Info {
	if stat.IsDir() {
		return Info{Name: name, IsFolder: true}
	}
	version := fmt.Sprint(stat.Size(), "-", stat.ModTime().UnixNano(), "-", changeTime(stat))
	return Info{Name: name, Size: stat.Size(), Modified: stat.ModTime(), Version: version}
}

// isAbsent also covers a name that leads through a file.
func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

func (d dir) Stat(ctx context.Context, name string) (Info, error) {
	file, err := d.path(ctx, name)
	if err != nil {
		return Info{}, err
	}
	defer pending.Begin(ctx, pending.Open, file)()
	stat, err := os.Stat(file)
	switch {
	case isAbsent(err) || err == nil && stat.IsDir():
		return Info{}, &fs.PathError{Op: "open", Path: file, Err: fs.ErrNotExist}
	case err != nil:
		return Info{}, err
	case !stat.Mode().IsRegular(): // opening a pipe would wait for ever
		return Info{}, &fs.PathError{Op: "open", Path: file, Err: errors.New("not a regular file")}
	}
	return describe(name, stat), nil
}

func (d dir) Get(ctx context.Context, name string, offset, length int64) (io.ReadCloser, Info, error) {
	if _, err := d.Stat(ctx, name); err != nil {
		return nil, Info{}, err
	}
	file := filepath.Join(string(d), filepath.FromSlash(name))
	defer pending.Begin(ctx, pending.Open, file)()
	f, err := os.Open(file)
	if err != nil {
		return nil, Info{}, err
	}
	stat, err := f.Stat() // of the file that was opened, which may be a newer one
	if err != nil {
		return nil, Info{}, errors.Join(err, f.Close())
	}
	if length < 0 {
		length = max(stat.Size()-offset, 0)
	}
	return struct {
		io.Reader
		io.Closer
	}{pending.Reader(ctx, file, io.NewSectionReader(f, offset, length)), f}, describe(name, stat), nil
}

func (d dir) Put(ctx context.Context, name string, write func(io.Writer) error) error {
	file, err := d.path(ctx, name)
	if err != nil {
		return err
	}
	// The time that write takes to compute is no wait for the disk.
	endCall := pending.Begin(ctx, pending.Write, file)
	defer func() { endCall() }()
	compute := func(w io.Writer) error {
		endCall()
		defer func() { endCall = pending.Begin(ctx, pending.Write, file) }()
		return write(w)
	}
	folder := filepath.Dir(file)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	partial := filepath.Join(folder, partialPrefix+rand.Text())
	err = cmp.Or(writeAndSync(partial, compute), ctx.Err())
	if err == nil {
		err = os.Rename(partial, file)
	}
	if err != nil {
		_ = os.Remove(partial)
		// The user knows the file by its own name, not by the partial one.
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == partial {
			return &fs.PathError{Op: "write", Path: file, Err: pathErr.Err}
		}
		return err
	}
	syncFolder(folder)
	return nil
}

// syncFolder makes a new name outlast a power cut, on the systems that can sync a folder.
func syncFolder(folder string) {
	f, err := os.Open(folder)
	if err != nil {
		return
	}
	_ = f.Sync()
	_ = f.Close()
}

func writeAndSync(file string, write func(io.Writer) error) (err error) {
	f, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, f.Close()) }()
	// The buffer also remembers a failure that write may have ignored.
	buffer := bufio.NewWriterSize(f, writeBufferBytes)
	if err := write(buffer); err != nil {
		return err
	}
	if err := buffer.Flush(); err != nil {
		return err
	}
	return f.Sync()
}

// scan yields what look makes of each entry of a folder, in no order, unless look leaves the entry out.
// What is absent, or no folder, has no entries.
func (d dir) scan(
	ctx context.Context, folder string, look func(name, file string, entry fs.DirEntry) (Info, bool),
) iter.Seq2[Info, error] {
	const entriesAtOnce = 1024 // few system calls, and little memory
	return func(yield func(Info, error) bool) {
		dirPath, err := d.path(ctx, folder)
		if err != nil {
			yield(Info{}, err)
			return
		}
		defer pending.Begin(ctx, pending.List, dirPath)()
		if stat, err := os.Stat(dirPath); isAbsent(err) || err == nil && !stat.IsDir() {
			return
		}
		opened, err := os.Open(dirPath)
		if err != nil {
			yield(Info{}, err)
			return
		}
		defer opened.Close()
		for err == nil {
			var entries []fs.DirEntry
			entries, err = opened.ReadDir(entriesAtOnce)
			for _, entry := range entries {
				if ctx.Err() != nil {
					yield(Info{}, ctx.Err())
					return
				}
				info, isListed := look(path.Join(folder, entry.Name()), filepath.Join(dirPath, entry.Name()), entry)
				if isListed && !yield(info, nil) {
					return
				}
			}
		}
		if !errors.Is(err, io.EOF) {
			yield(Info{}, err)
		}
	}
}

// Scan is List in no order, for a folder whose entries are too many to hold at once.
func (d dir) Scan(ctx context.Context, folder string) iter.Seq2[Info, error] {
	return d.scan(ctx, folder, func(name, file string, entry fs.DirEntry) (Info, bool) {
		info := Info{Name: name}
		// A link that leads nowhere is listed all the same, so that reading it reports the cause.
		if stat, err := os.Stat(file); err == nil {
			info = describe(name, stat)
		}
		isPartial := strings.HasPrefix(entry.Name(), partialPrefix)
		if isPartial && info.Version != "" && time.Since(info.Modified) > abandonedAfter {
			_ = os.Remove(file)
		}
		return info, !isPartial
	})
}

func (d dir) List(ctx context.Context, folder string) ([]Info, error) {
	return sortedByName(d.Scan(ctx, folder))
}

func (d dir) Delete(ctx context.Context, name string) error {
	file, err := d.path(ctx, name)
	if err != nil {
		return err
	}
	defer pending.Begin(ctx, pending.Delete, file)()
	if err := os.Remove(file); !isAbsent(err) {
		return err
	}
	return nil
}

// The methods below are no part of Store, since S3 has nothing like them. They make it cheap to look
// at a large folder again and again.

// ScanNames is Scan without the sizes, times and versions, each of which costs a request to a file server.
func (d dir) ScanNames(ctx context.Context, folder string) iter.Seq2[Info, error] {
	return d.scan(ctx, folder, func(name, file string, entry fs.DirEntry) (Info, bool) {
		info := Info{Name: name, IsFolder: entry.IsDir()}
		if entry.Type()&fs.ModeSymlink != 0 {
			target, err := os.Stat(file)
			info.IsFolder = err == nil && target.IsDir()
		}
		return info, true
	})
}

// FolderTime returns when a name was last added to a folder or removed from it; zero if that is not
// known. It opens the folder, which makes NFS forget the names that it has cached as absent.
func (d dir) FolderTime(ctx context.Context, folder string) time.Time {
	dirPath, err := d.path(ctx, folder)
	if err != nil {
		return time.Time{}
	}
	opened, err := os.OpenRoot(dirPath)
	if err != nil {
		return time.Time{}
	}
	defer opened.Close()
	stat, err := opened.Stat(".")
	if err != nil {
		return time.Time{}
	}
	return stat.ModTime()
}

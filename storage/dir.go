package storage

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"syscall"
	"time"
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
	f, err := os.Open(filepath.Join(string(d), filepath.FromSlash(name)))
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
	}{io.NewSectionReader(f, offset, length), f}, describe(name, stat), nil
}

func (d dir) Put(ctx context.Context, name string, write func(io.Writer) error) error {
	file, err := d.path(ctx, name)
	if err != nil {
		return err
	}
	folder := filepath.Dir(file)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	partial := filepath.Join(folder, partialPrefix+rand.Text())
	if err := writeAndRename(ctx, partial, file, write); err != nil {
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

func writeAndRename(ctx context.Context, partial, file string, write func(io.Writer) error) error {
	if err := writeAndSync(partial, write); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return os.Rename(partial, file)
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

// readFolder returns a folder's path and its entries. What is absent, or no folder, has no entries.
func (d dir) readFolder(ctx context.Context, folder string) (dirPath string, entries []fs.DirEntry, err error) {
	dirPath, err = d.path(ctx, folder)
	if err != nil {
		return "", nil, err
	}
	if stat, err := os.Stat(dirPath); isAbsent(err) || err == nil && !stat.IsDir() {
		return dirPath, nil, nil
	}
	entries, err = os.ReadDir(dirPath)
	return dirPath, entries, err
}

func (d dir) List(ctx context.Context, folder string) ([]Info, error) {
	dirPath, entries, err := d.readFolder(ctx, folder)
	if err != nil {
		return nil, err
	}
	var infos []Info
	for _, entry := range entries {
		file := filepath.Join(dirPath, entry.Name())
		info := Info{Name: path.Join(folder, entry.Name())}
		// A link that leads nowhere is listed all the same, so that reading it reports the cause.
		if stat, err := os.Stat(file); err == nil {
			info = describe(info.Name, stat)
		}
		switch {
		case !strings.HasPrefix(entry.Name(), partialPrefix):
			infos = append(infos, info)
		case info.Version != "" && time.Since(info.Modified) > abandonedAfter:
			_ = os.Remove(file)
		}
	}
	return infos, nil
}

func (d dir) Delete(ctx context.Context, name string) error {
	file, err := d.path(ctx, name)
	if err != nil {
		return err
	}
	if err := os.Remove(file); !isAbsent(err) {
		return err
	}
	return nil
}

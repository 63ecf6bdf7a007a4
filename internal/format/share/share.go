// Package share gives a cluster's worker the folders that it may read, and no other local file. Whoever
// can submit a run chooses the paths in its plan, and need not be the worker's owner.
package share

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/bubblescan/bubblescan/internal/basic/pending"
	"github.com/bubblescan/bubblescan/storage"
)

// Folders are those that a worker shares. The zero Folders has none.
type Folders struct {
	given    []string // absolute
	resolved []string // without links
}

// New returns the folders at some paths, which must exist.
func New(paths []string) (Folders, error) {
	var folders Folders
	for _, path := range paths {
		if path == "" { // an unset variable of a script would otherwise share the working folder
			return Folders{}, errors.New("the name of a shared folder is empty")
		}
		given, err := filepath.Abs(path)
		if err != nil {
			return Folders{}, err
		}
		resolved, err := filepath.EvalSymlinks(given)
		if err != nil {
			return Folders{}, fmt.Errorf("%s cannot be shared: %w", path, err)
		}
		if stat, err := os.Stat(resolved); err != nil || !stat.IsDir() {
			return Folders{}, fmt.Errorf("%s cannot be shared: it is no folder", path)
		}
		folders.given = append(folders.given, given)
		folders.resolved = append(folders.resolved, resolved)
	}
	return folders, nil
}

var (
	// ErrNotShared is wrapped by the error for a file outside the folders.
	ErrNotShared = errors.New("it lies under no folder that the worker was given with --share")

	errLeadsOut = fmt.Errorf("a link leads elsewhere, and %w", ErrNotShared)
	errOnlyRead = errors.New("a worker only reads single files in a shared folder")
)

// resolve follows the links in a path. It returns the shared folder in which they end, and the file's
// name within that folder.
func (f Folders) resolve(path string) (folder, name string, err error) {
	if !filepath.IsAbs(path) {
		return "", "", ErrNotShared
	}
	target, err := filepath.EvalSymlinks(path)
	folder, name, isShared := within(f.resolved, target)
	if err == nil && isShared {
		return folder, name, nil
	}
	// Of a path outside the folders, not even its existence is told.
	if _, _, looksShared := within(slices.Concat(f.given, f.resolved), path); !looksShared {
		return "", "", ErrNotShared
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return "", "", pathErr.Err
	}
	return "", "", cmp.Or(err, errLeadsOut)
}

// within returns the first of the folders that holds a path, and the path's name within it.
func within(folders []string, path string) (folder, name string, found bool) {
	for _, folder := range folders {
		if name, err := filepath.Rel(folder, path); err == nil && filepath.IsLocal(name) {
			return folder, name, true
		}
	}
	return "", "", false
}

// Store returns the files at a location on this machine, as far as they lie in the folders. The store
// can only Get and Stat.
func (f Folders) Store(location string) storage.Store { return store{f, location} }

type store struct {
	folders  Folders
	location string
}

// find describes a file, and returns where it lies as resolve does.
func (s store) find(ctx context.Context, name string) (info storage.Info, folder, inFolder string, err error) {
	path := filepath.Join(s.location, filepath.FromSlash(name))
	defer pending.Begin(ctx, pending.Open, path)()
	folder, inFolder, err = s.folders.resolve(path)
	if err != nil {
		return storage.Info{}, "", "", &fs.PathError{Op: "open", Path: path, Err: err}
	}
	files, err := storage.Open(folder, nil)
	if err != nil {
		return storage.Info{}, "", "", err
	}
	info, err = files.Stat(ctx, filepath.ToSlash(inFolder))
	info.Name = name
	return info, folder, inFolder, err
}

func (s store) Stat(ctx context.Context, name string) (storage.Info, error) {
	info, _, _, err := s.find(ctx, name)
	return info, err
}

func (s store) Get(ctx context.Context, name string, offset, length int64) (io.ReadCloser, storage.Info, error) {
	info, folder, inFolder, err := s.find(ctx, name)
	if err != nil {
		return nil, storage.Info{}, err
	}
	path := filepath.Join(s.location, filepath.FromSlash(name))
	defer pending.Begin(ctx, pending.Open, path)()
	// OpenInRoot also holds if a link has been put into the path since it was resolved.
	file, err := os.OpenInRoot(folder, inFolder)
	if err != nil {
		return nil, storage.Info{}, err
	}
	if length < 0 {
		length = max(info.Size-offset, 0)
	}
	return section{pending.Reader(ctx, path, io.NewSectionReader(file, offset, length)), file}, info, nil
}

type section struct {
	io.Reader
	io.Closer
}

func (s store) Put(_ context.Context, name string, _ func(io.Writer) error) error {
	return s.refuse("write", name)
}

func (s store) List(_ context.Context, folder string) ([]storage.Info, error) {
	return nil, s.refuse("list", folder)
}

func (s store) Delete(_ context.Context, name string) error { return s.refuse("delete", name) }

func (s store) refuse(op, name string) error {
	return &fs.PathError{Op: op, Path: filepath.Join(s.location, filepath.FromSlash(name)), Err: errOnlyRead}
}

package results

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/storage"
)

// walk lists the files at any depth in one of the folder's folders. It follows no link, and lists
// the names of links and of other special files apart.
func (f *Folder) walk(ctx context.Context, top string) (files []storage.Info, links []string, err error) {
	if storepath.IsRemote(f.Location) {
		files, err = f.walkStore(ctx, top)
		return files, nil, err
	}
	if f.isLink(top) {
		return nil, []string{top}, nil
	}
	// The store's List would follow links.
	err = fs.WalkDir(os.DirFS(f.Location), top, func(name string, entry fs.DirEntry, err error) error {
		var stat fs.FileInfo
		if err == nil {
			stat, err = entry.Info()
		}
		switch {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return err
		case stat.Mode().IsRegular():
			files = append(files, storage.Info{Name: name, Size: stat.Size(), Modified: stat.ModTime()})
		case !stat.IsDir():
			links = append(links, name)
		}
		return ctx.Err()
	})
	return files, links, err
}

// walkStore lists the folders of one depth at once, and then those of the next.
func (f *Folder) walkStore(ctx context.Context, top string) ([]storage.Info, error) {
	const listsAtOnce = 8 // hide the latency of S3
	var mu sync.Mutex
	var files []storage.Info
	for folders := []string{top}; len(folders) > 0; {
		var deeper []string
		lists, listing := errgroup.WithContext(ctx)
		lists.SetLimit(listsAtOnce)
		for _, folder := range folders {
			lists.Go(func() error {
				entries, err := f.Store.List(listing, folder)
				mu.Lock()
				defer mu.Unlock()
				for _, entry := range entries {
					if !entry.IsFolder {
						files = append(files, entry)
					} else if len(entry.Name) > len(folder) { // a key with // or .. in it leads back up
						deeper = append(deeper, entry.Name)
					}
				}
				return err
			})
		}
		if err := lists.Wait(); err != nil {
			return nil, err
		}
		slices.Sort(deeper)
		folders = slices.Compact(deeper)
	}
	return files, nil
}

// isLink reports whether a name in a folder on disk is a symbolic link.
func (f *Folder) isLink(name string) bool {
	stat, err := os.Lstat(storepath.Join(f.Location, name))
	return err == nil && stat.Mode()&fs.ModeSymlink != 0
}

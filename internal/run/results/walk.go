package results

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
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
	var files []storage.Info
	for folders := []string{top}; len(folders) > 0; {
		listed := make([][]storage.Info, len(folders))
		err := parallel.Each(ctx, len(folders), listsAtOnce, func(ctx context.Context, i int) (err error) {
			listed[i], err = f.Store.List(ctx, folders[i])
			return err
		})
		if err != nil {
			return nil, err
		}
		var deeper []string
		for i, folder := range folders {
			for _, entry := range listed[i] {
				if !entry.IsFolder {
					files = append(files, entry)
				} else if len(entry.Name) > len(folder) { // a key with // or .. in it leads back up
					deeper = append(deeper, entry.Name)
				}
			}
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

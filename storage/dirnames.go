package storage

import (
	"context"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"time"
)

// The methods here are no part of Store, since S3 has nothing like them. They make it cheap to look
// at a large folder again and again.

// ListNames is List without the sizes, times and versions, each of which costs a request to a file server.
func (d dir) ListNames(ctx context.Context, folder string) ([]Info, error) {
	dirPath, entries, err := d.readFolder(ctx, folder)
	if err != nil {
		return nil, err
	}
	infos := make([]Info, len(entries))
	for i, entry := range entries {
		infos[i] = Info{Name: path.Join(folder, entry.Name()), IsFolder: entry.IsDir()}
		if entry.Type()&fs.ModeSymlink != 0 {
			target, err := os.Stat(filepath.Join(dirPath, entry.Name()))
			infos[i].IsFolder = err == nil && target.IsDir()
		}
	}
	return infos, nil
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

package storage

import (
	"context"
	"io/fs"
	"iter"
	"os"
	"time"
)

// The methods here are no part of Store, since S3 has nothing like them. They make it cheap to look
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

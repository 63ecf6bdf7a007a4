package storage

import (
	"context"
	"errors"
	"io/fs"
	"iter"
	"path"
	"strings"

	"github.com/minio/minio-go/v7"
)

var errListingChanged = errors.New("the folder's listing changed while it was read; please repeat the command")

func (s *s3) List(ctx context.Context, folder string) ([]Info, error) {
	return sortedByName(s.Scan(ctx, folder))
}

// Scan is List in no order, for a folder whose entries are too many to hold at once.
func (s *s3) Scan(ctx context.Context, folder string) iter.Seq2[Info, error] {
	return func(yield func(Info, error) bool) {
		l := s3Listing{s3: s, folder: folder, yield: yield, folders: map[string]bool{}}
		// The listing may end quietly when ctx is cancelled; retry checks for that.
		err := s.retry(ctx, "list", folder, func() error { return l.attempt(ctx) })
		if err != nil && !l.isStopped {
			yield(Info{}, err)
		}
	}
}

// An s3Listing remembers what it has yielded, since each attempt starts from the top.
type s3Listing struct {
	*s3
	folder    string
	yield     func(Info, error) bool
	isStopped bool // by the caller

	folders    map[string]bool
	objects    int
	lastObject string
}

// attempt yields the entries that earlier attempts have not. It fails if the objects before those are
// not the same as then, since one might else be left out.
func (l *s3Listing) attempt(ctx context.Context) error {
	prefix := strings.TrimSuffix(l.key(l.folder), "/") + "/"
	prefix = strings.TrimPrefix(prefix, "/") // the top of a bucket has no prefix
	toSkip := l.objects
	for object := range l.client.ListObjectsIter(ctx, l.bucket, minio.ListObjectsOptions{Prefix: prefix}) {
		name, isFolder := strings.CutSuffix(strings.TrimPrefix(object.Key, prefix), "/")
		switch {
		case object.Err != nil:
			return object.Err
		case name == "": // the folder's own marker
		case isFolder && l.folders[name]:
		case isFolder:
			l.folders[name] = true
			l.isStopped = !l.yield(Info{Name: path.Join(l.folder, name), IsFolder: true}, nil)
		case toSkip == 1 && name != l.lastObject:
			return errListingChanged
		case toSkip > 0:
			toSkip--
		default:
			l.objects++
			l.lastObject = name
			l.isStopped = !l.yield(l.describe(path.Join(l.folder, name), object), nil)
		}
		if l.isStopped {
			return nil
		}
	}
	if toSkip > 0 {
		return errListingChanged
	}
	return nil
}

// StatAsListed is Stat with the time that List gives. Some servers list milliseconds, where Stat has only
// seconds. It is no part of Store, since a disk has one time for both.
func (s *s3) StatAsListed(ctx context.Context, name string) (info Info, err error) {
	// Of the keys that begin with a name, that name is listed first.
	first := minio.ListObjectsOptions{Prefix: s.key(name), MaxKeys: 1}
	err = s.retry(ctx, "open", name, func() error {
		for object := range s.client.ListObjectsIter(ctx, s.bucket, first) {
			if object.Key == s.key(name) {
				info = s.describe(name, object)
			}
			return object.Err
		}
		return nil
	})
	if err == nil && info.Name == "" {
		err = &fs.PathError{Op: "open", Path: "s3://" + s.bucket + "/" + s.key(name), Err: fs.ErrNotExist}
	}
	return info, err
}

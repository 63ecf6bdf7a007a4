package storage

import (
	"context"
	"io/fs"

	"github.com/minio/minio-go/v7"
)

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

// Package storage keeps named objects in a directory or under an S3 prefix.
package storage

import (
	"context"
	"errors"
	"io"
	"iter"
	"slices"
	"strings"
	"time"
)

// A Store holds objects under slash-separated names. A name that is absent
// gives an error that wraps fs.ErrNotExist. Stores are safe for concurrent use.
type Store interface {
	// Get reads length bytes from offset, or fewer at the end of the object. A
	// negative length reads to the end.
	Get(ctx context.Context, name string, offset, length int64) (io.ReadCloser, Info, error)

	// Stat describes an object.
	Stat(ctx context.Context, name string) (Info, error)

	// Put stores what write writes. The object is replaced whole, or, if there
	// is any error, not at all.
	Put(ctx context.Context, name string, write func(io.Writer) error) error

	// List returns the objects and folders directly in a folder, sorted by
	// name. The top folder is "". A folder that is absent is empty.
	List(ctx context.Context, folder string) ([]Info, error)

	// Delete removes an object, if it is there.
	Delete(ctx context.Context, name string) error
}

// Info describes an object or a folder.
type Info struct {
	Name     string    // from the top of the store
	IsFolder bool      // a folder has only a Name
	Size     int64     // of the whole object, in bytes
	Modified time.Time // when the object was last written
	Version  string    // changes when the content does
}

// ErrUnavailable is wrapped by errors that say nothing about the object,
// because its store could not be reached, or refuses all requests.
var ErrUnavailable = errors.New("the store cannot be reached")

// Open returns the store at a location: s3://BUCKET/PREFIX, or a directory,
// which need not exist before the first Put.
//
// For S3 it asks getenv, which is usually os.Getenv, for AWS_ENDPOINT_URL,
// AWS_REGION, and AWS_CA_BUNDLE or BUBBLESCAN_S3_CA_DATA. The keys are the first
// of these that is given, and without any, Open fails:
//
//   - AWS_ACCESS_KEY_ID, with AWS_SECRET_ACCESS_KEY and AWS_SESSION_TOKEN
//   - the profile AWS_PROFILE
//   - none, for a public bucket, if AWS_NO_SIGN_REQUEST is yes
//   - the profile "default"
//
// Profiles are in ~/.aws/credentials and ~/.aws/config, or in the files
// AWS_SHARED_CREDENTIALS_FILE and AWS_CONFIG_FILE. All stores share a profile's
// keys, which are read again when they near their expiry or a file changes.
// Keys that the server rejects are looked up again, also through getenv.
// No role is assumed, and no metadata service is asked.
func Open(location string, getenv func(string) string) (Store, error) {
	if bucketAndPrefix, ok := strings.CutPrefix(location, "s3://"); ok {
		return openS3(bucketAndPrefix, getenv)
	}
	if location == "" {
		return nil, errors.New("no location is given")
	}
	return dir(location), nil
}

// sortedByName turns a scan of a folder into what List returns.
func sortedByName(scan iter.Seq2[Info, error]) (infos []Info, err error) {
	for info, err := range scan {
		if err != nil {
			return nil, err
		}
		infos = append(infos, info)
	}
	slices.SortFunc(infos, func(a, b Info) int { return strings.Compare(a.Name, b.Name) })
	return infos, nil
}

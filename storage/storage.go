// Package storage keeps named objects in a directory or under an S3 prefix.
package storage

import (
	"context"
	"errors"
	"io"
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
	Name     string // from the top of the store
	IsFolder bool
	Size     int64
	Modified time.Time
	Version  string // changes when the content does
}

// ErrUnavailable is wrapped by errors that say nothing about the object,
// because its store could not be reached.
var ErrUnavailable = errors.New("the store cannot be reached")

// Open returns the store at a location, which is a directory. That need not
// exist before the first Put.
func Open(location string, getenv func(string) string) (Store, error) {
	if location == "" {
		return nil, errors.New("no location is given")
	}
	return dir(location), nil
}

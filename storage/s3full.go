package storage

import (
	"errors"
	"fmt"
	"net/http"

	"github.com/minio/minio-go/v7"
)

// ErrFull is wrapped by the error of a Put for which an S3 server has no room, on its disk or in its
// quota. Such an error wraps ErrUnavailable too: it says nothing about the object, and passes once
// space is freed.
var ErrFull = errors.New("the store is full")

// headServer is how the S3 server of bubblescan-head names itself in an answer.
const headServer = "VERSITYGW"

// A fullError is an ErrFull and an ErrUnavailable, in words that say what to do.
type fullError string

func (e fullError) Error() string { return string(e) }

func (fullError) Unwrap() []error { return []error{ErrFull, ErrUnavailable} }

// lackOfRoom returns a fullError if that is what the answer of the server at a host means, and otherwise nil.
func lackOfRoom(response minio.ErrorResponse, host string) error {
	var state string
	switch {
	case response.StatusCode == http.StatusInsufficientStorage:
		state = "disk is full"
	// The head and Ceph give the first code, with the status 403. MinIO gives the second, with 400.
	case response.Code == "QuotaExceeded" || response.Code == "XMinioAdminBucketQuotaExceeded":
		state = "disk quota is used up"
	default:
		return nil
	}
	owner := "the S3 server's"
	if response.Server == headServer {
		owner = "the head's"
	}
	return fullError(fmt.Sprintf("%s %s (%s); free space there, or run: bubblescan clean --cluster FILE",
		owner, state, host))
}

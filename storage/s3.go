package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/basic/pending"
	"github.com/bubblescan/bubblescan/internal/basic/spool"
	"github.com/bubblescan/bubblescan/internal/basic/waiting"
)

// The pauses between the attempts at a request are 0.1, 0.3, 0.9, 2.7 and 5 seconds.
// They trade riding out a server's hiccup against the wait to learn that it is down.
const (
	firstPause   = 100 * time.Millisecond
	pauseGrowth  = 3
	longestPause = 5 * time.Second
	giveUpPause  = 10 * time.Second // no attempt follows once the pause would have grown past this
)

// maxSinglePutBytes is S3's limit for an object that is not sent in parts.
const maxSinglePutBytes = 5 << 30

// maxPutMemory holds a few frames, so that the upload of a frame needs no temporary file.
const maxPutMemory = 9 << 20

// s3 is a store under a prefix of a bucket.
type s3 struct {
	client         minio.Core
	bucket, prefix string
	region         string // that requests are signed for
	keys           *renewableKeys
}

func (s *s3) key(name string) string { return strings.TrimPrefix(s.prefix+"/"+name, "/") }

func (s *s3) describe(name string, object minio.ObjectInfo) Info {
	// A file that was copied into the server's directory has no checksum.
	version := strings.Trim(object.ETag, `"`)
	if version == "" {
		version = fmt.Sprint(object.Size, "-", object.LastModified.Unix())
	}
	return Info{Name: name, Size: object.Size, Modified: object.LastModified, Version: version}
}

// retry repeats a request for about ten seconds while the server cannot be
// reached, and puts its error into the terms of this package. It waits out a
// refusal if ctx allows that.
func (s *s3) retry(ctx context.Context, op, name string, request func() error) error {
	defer pending.Begin(ctx, op, "s3://"+path.Join(s.bucket, s.key(name)))()
	for pause := firstPause; ; pause *= pauseGrowth {
		err := s.attempt(ctx, request)
		for err != nil && waitsOut(ctx, s.refusalIn(err)) {
			err = s.attempt(ctx, request)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err == nil {
			return nil
		}
		transient, cause := s.explain(err)
		if !transient || pause > giveUpPause {
			location := "s3://" + path.Join(s.bucket, s.key(name))
			return &fs.PathError{Op: op, Path: location, Err: cause}
		}
		parallel.Sleep(ctx, min(pause, longestPause))
	}
}

// waitsOut pauses after a refusal, which may be nil, and reports whether the request is to be repeated.
func waitsOut(ctx context.Context, refusal error) bool {
	return refusal != nil && waiting.Pause(ctx, refusal)
}

func isCutOff(response minio.ErrorResponse) bool {
	return response.Code == "RequestTimeout" || response.Code == "IncompleteBody"
}

// explain says whether a request is worth repeating, and why it failed.
func (s *s3) explain(err error) (transient bool, cause error) {
	response, answered := errors.AsType[minio.ErrorResponse](err)
	if full := lackOfRoom(response, s.client.EndpointURL().Host); full != nil {
		return false, full // space is not freed within seconds, and the user should hear of it at once
	}
	if refused := s.refusalIn(err); refused != nil {
		return false, refused
	}
	status := response.StatusCode
	overloaded := status > http.StatusInternalServerError || status == http.StatusTooManyRequests
	switch {
	case errors.Is(err, errReplaced) || errors.Is(err, errListingChanged):
		return false, err
	case response.Code == minio.NoSuchBucket:
		return false, fmt.Errorf("there is no bucket %q at %s", s.bucket, s.client.EndpointURL().Host)
	case status == http.StatusNotFound || response.Code == "ObjectParentIsFile":
		return false, fs.ErrNotExist
	case status == http.StatusForbidden:
		return false, s.denial(response)
	case !answered || overloaded || isCutOff(response):
		return true, fmt.Errorf("%w: %s", ErrUnavailable, err.Error())
	}
	// An internal error may pass, but may also be about this object, so it is no ErrUnavailable.
	return status == http.StatusInternalServerError, err
}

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

func (s *s3) Stat(ctx context.Context, name string) (info Info, err error) {
	err = s.retry(ctx, "open", name, func() error {
		object, err := s.client.StatObject(ctx, s.bucket, s.key(name), minio.StatObjectOptions{})
		info = s.describe(name, object)
		return err
	})
	return info, err
}

func (s *s3) Get(ctx context.Context, name string, offset, length int64) (io.ReadCloser, Info, error) {
	d := &download{s3: s, ctx: ctx, info: Info{Name: name}, at: offset, end: offset + length}
	if length < 0 {
		d.end = unknownEnd
	}
	if err := s.retry(ctx, "open", name, d.request); err != nil {
		return nil, Info{}, errors.Join(err, d.Close())
	}
	return d, d.info, nil
}

func (s *s3) Put(ctx context.Context, name string, write func(io.Writer) error) (err error) {
	// With the size known, the object goes in one put, in little memory, and can be sent again.
	content := spool.Buffer{MaxMemory: maxPutMemory}
	defer func() { err = errors.Join(err, content.Close()) }()
	if err := write(&content); err != nil {
		return err
	}
	if err := content.Err(); err != nil {
		return err
	}
	options := minio.PutObjectOptions{
		DisableMultipart:     content.Size() < maxSinglePutBytes,
		DisableContentSha256: true,
	}
	return s.retry(ctx, "write", name, func() error {
		_, err := s.client.Client.PutObject(ctx, s.bucket, s.key(name), content.Reader(), content.Size(), options)
		return s.causeOfHangUp(ctx, err)
	})
}

func (s *s3) Delete(ctx context.Context, name string) error {
	err := s.retry(ctx, "delete", name, func() error {
		return s.client.RemoveObject(ctx, s.bucket, s.key(name), minio.RemoveObjectOptions{})
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

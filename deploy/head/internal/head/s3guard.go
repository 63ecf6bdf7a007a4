package head

import (
	"context"
	"errors"
	"io"
	"syscall"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/versity/versitygw/backend"
	"github.com/versity/versitygw/s3err"
	"github.com/versity/versitygw/s3response"
)

// The answers of the S3 server for lack of room.
var (
	errNoSpace = s3err.GetAPIError(s3err.ErrNoSpaceLeftOnDevice)
	errNoQuota = s3err.GetAPIError(s3err.ErrQuotaExceeded)
)

// A guardedBackend takes no data while the disk is full. Reads, listings and deletions always pass.
type guardedBackend struct {
	backend.Backend
	disk *disk
}

func (g guardedBackend) PutObject(
	ctx context.Context, input s3response.PutObjectInput,
) (output s3response.PutObjectOutput, err error) {
	err = g.write(input.Body, aws.ToInt64(input.ContentLength), func() (err error) {
		output, err = g.Backend.PutObject(ctx, input)
		return err
	})
	return output, err
}

func (g guardedBackend) UploadPart(
	ctx context.Context, input *s3.UploadPartInput,
) (output *s3.UploadPartOutput, err error) {
	err = g.write(input.Body, aws.ToInt64(input.ContentLength), func() (err error) {
		output, err = g.Backend.UploadPart(ctx, input)
		return err
	})
	return output, err
}

// write calls store if the disk has room for a body of so many bytes.
func (g guardedBackend) write(body io.Reader, bytes int64, store func() error) error {
	// An empty object passes, because commands that only look at a run leave such marks.
	if bytes > 0 {
		if shortage := g.disk.admit(bytes); shortage != nil {
			return refuse(body, shortage)
		}
	}
	err := store()
	switch {
	case err == nil:
		return nil
	case errors.Is(err, errNoSpace):
		g.disk.note(syscall.ENOSPC)
	case errors.Is(err, errNoQuota):
		g.disk.note(syscall.EDQUOT)
	default:
		// The backend gives other causes where it has no room for a folder or a link.
		g.disk.note(err)
		g.disk.check()
	}
	if shortage := g.disk.full(); shortage != nil {
		return refuse(body, shortage)
	}
	return err
}

// refuse answers a request for which there is no room. It reads the body first: a client that is
// still sending would see only a broken connection, and the request's signature is checked at the body's end.
func refuse(body io.Reader, shortage error) error {
	if body != nil {
		_, err := io.Copy(io.Discard, body)
		if refusal, ok := errors.AsType[s3err.S3Error](err); ok {
			return refusal
		}
	}
	if errors.Is(shortage, syscall.EDQUOT) {
		return errNoQuota
	}
	return errNoSpace
}

package head

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/gofiber/fiber/v3"
	"github.com/versity/versitygw/backend"
	"github.com/versity/versitygw/backend/meta"
	"github.com/versity/versitygw/backend/posix"
	"github.com/versity/versitygw/embedgw"
	"github.com/versity/versitygw/s3api"
	"github.com/versity/versitygw/s3err"
	"github.com/versity/versitygw/s3response"
)

func (h *head) serveS3(ctx context.Context, ready func()) error {
	root := h.path("s3")
	if err := os.MkdirAll(filepath.Join(root, bucket), 0o700); err != nil {
		return err
	}
	// An object's checksum goes into an extended attribute, or, where there are none, beside the data.
	var metadata meta.MetadataStorer = meta.XattrMeta{}
	var options posix.PosixOpts
	if (meta.XattrMeta{}).Test(root) != nil {
		options.SideCarDir = h.path("metadata")
		err := os.MkdirAll(options.SideCarDir, 0o700)
		if err == nil {
			metadata, err = meta.NewSideCar(options.SideCarDir)
		}
		if err != nil {
			return err
		}
	}
	backend, err := posix.New(root, metadata, options)
	if err != nil {
		return err
	}
	cfg := &embedgw.Config{
		RootUserAccess: h.AccessKey, RootUserSecret: h.SecretKey, Region: region,
		Ports:          []string{hostPort(h.listen.String(), h.Ports.S3)},
		MaxConnections: 20000, MaxRequests: 10000, MultipartMaxParts: 10000,
		KeepAlive: true, Quiet: true, DisableACLs: true,
		S3Options: []s3api.Option{s3api.WithOnListen(ready), s3api.WithMiddleware("/", refuseUnsigned)},
	}
	if h.exposed() {
		cfg.CertFile, cfg.KeyFile = h.certFile, h.keyFile
	}
	if err := embedgw.RunVersityGW(ctx, guardedBackend{backend, h.disk}, cfg); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

// refuseUnsigned keeps strangers from learning even which buckets exist.
func refuseUnsigned(c fiber.Ctx) error {
	if !strings.HasPrefix(c.Get("Authorization"), "AWS4-") && c.Query("X-Amz-Signature") == "" {
		return c.Status(fiber.StatusForbidden).Type("xml").SendString("<Error><Code>AccessDenied</Code></Error>")
	}
	return c.Next()
}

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

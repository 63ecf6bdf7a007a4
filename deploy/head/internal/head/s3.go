package head

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofiber/fiber/v3"
	"github.com/versity/versitygw/backend/meta"
	"github.com/versity/versitygw/backend/posix"
	"github.com/versity/versitygw/embedgw"
	"github.com/versity/versitygw/s3api"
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

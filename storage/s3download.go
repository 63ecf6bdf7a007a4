package storage

import (
	"context"
	"errors"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/minio/minio-go/v7"
)

var errReplaced = errors.New("the object was replaced while it was read")

// unknownEnd is the end of a download that runs to the end of an object whose size is not yet known.
const unknownEnd = -1

// A download reads a range of an object, and asks for the rest anew when a connection drops.
type download struct {
	*s3
	ctx  context.Context
	info Info          // has only a Name before the first request
	at   int64         // offset of the next byte
	end  int64         // offset past the last byte, or unknownEnd
	body io.ReadCloser // nil while no request is open
}

// request asks for the bytes that are still to be read.
func (d *download) request() error {
	var options minio.GetObjectOptions
	switch {
	case d.end >= 0:
		_ = options.SetRange(d.at, max(d.end-1, d.at)) // a range cannot be empty
	case d.at > 0:
		_ = options.SetRange(d.at, 0) // to the end
	}
	// Unlike Client's, Core's GetObject makes the request at once.
	body, object, header, err := d.client.GetObject(d.ctx, d.bucket, d.key(d.info.Name), options)
	if minio.ToErrorResponse(err).StatusCode == http.StatusRequestedRangeNotSatisfiable {
		// The range starts past the end, which is an empty read and no error.
		body = http.NoBody
		object, err = d.client.StatObject(d.ctx, d.bucket, d.key(d.info.Name), minio.StatObjectOptions{})
	}
	if err != nil {
		return err
	}
	if _, total, ok := strings.Cut(header.Get("Content-Range"), "/"); ok {
		object.Size, _ = strconv.ParseInt(total, 10, 64)
	}
	info := d.describe(d.info.Name, object)
	if d.info.Version != "" && info.Version != d.info.Version {
		return errors.Join(errReplaced, body.Close())
	}
	d.body = body
	d.info = info
	if d.end < 0 || d.end > info.Size {
		d.end = info.Size
	}
	return nil
}

func (d *download) Read(p []byte) (n int, err error) {
	if d.at >= d.end {
		return 0, io.EOF
	}
	err = d.retry(d.ctx, "read", d.info.Name, func() (err error) {
		if d.body == nil {
			if err := d.request(); err != nil {
				return err
			}
		}
		n, err = d.body.Read(p[:min(int64(len(p)), d.end-d.at)])
		d.at += int64(n)
		if err != nil {
			_ = d.Close() // the next attempt makes a new request
		}
		if n > 0 {
			return nil
		}
		return err
	})
	return n, err
}

func (d *download) Close() error {
	if d.body == nil {
		return nil
	}
	body := d.body
	d.body = nil
	return body.Close()
}

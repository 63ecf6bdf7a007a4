package storage

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"strconv"
	"strings"

	"github.com/minio/minio-go/v7"
)

var errReplaced = errors.New("the object was replaced while it was read")

// A download reads the bytes from at to end, and asks for the rest anew when a connection drops.
type download struct {
	*s3
	ctx     context.Context
	info    Info
	at, end int64 // an end of -1 is not yet known
	body    io.ReadCloser
}

func (d *download) request() error {
	var options minio.GetObjectOptions
	switch {
	case d.end >= 0:
		_ = options.SetRange(d.at, max(d.end-1, d.at))
	case d.at > 0:
		_ = options.SetRange(d.at, 0)
	}
	// Unlike Client's, Core's GetObject makes the request at once.
	body, object, header, err := d.client.GetObject(d.ctx, d.bucket, d.key(d.info.Name), options)
	if minio.ToErrorResponse(err).StatusCode == http.StatusRequestedRangeNotSatisfiable {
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
	if d.body, d.info = body, info; d.end < 0 || d.end > info.Size {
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
		if d.at += int64(n); err != nil {
			_ = d.Close()
		}
		if n > 0 {
			return nil
		}
		return err
	})
	return n, err
}

func (d *download) Close() error {
	body := d.body
	if d.body = nil; body == nil {
		return nil
	}
	return body.Close()
}

// A spool holds what is written to it: in memory, and past a few frames' worth in a temporary file.
type spool struct {
	memory []byte
	file   *os.File
	size   int64
	err    error
}

func (s *spool) Write(p []byte) (int, error) {
	const inMemory = 9 << 20
	if s.size += int64(len(p)); s.size <= inMemory {
		s.memory = append(s.memory, p...)
		return len(p), nil
	}
	if s.file == nil && s.err == nil {
		s.file, s.err = os.CreateTemp("", "bubblescan-put-")
	}
	for _, part := range [][]byte{s.memory, p} {
		if s.err == nil {
			_, s.err = s.file.Write(part)
		}
	}
	if s.memory = nil; s.err != nil {
		return 0, s.err
	}
	return len(p), nil
}

func (s *spool) reader() io.Reader {
	if s.file != nil {
		return io.NewSectionReader(s.file, 0, s.size)
	}
	return bytes.NewReader(s.memory)
}

func (s *spool) Close() error {
	if s.file == nil {
		return nil
	}
	return errors.Join(s.file.Close(), os.Remove(s.file.Name()))
}

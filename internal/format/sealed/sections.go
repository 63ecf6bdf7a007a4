package sealed

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"slices"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/basic/spool"
)

// A SectionWriter writes an object in sections, each of which can be read and checked without the rest.
type SectionWriter struct {
	w       io.Writer
	written byteCounter
}

// NewSectionWriter takes the writer of an object that is still empty.
func NewSectionWriter(w io.Writer) *SectionWriter { return &SectionWriter{w: w} }

// Add writes a section that is not empty, and returns it as an Object without a Path.
func (s *SectionWriter) Add(write func(io.Writer) error) (Object, error) {
	hash, offset := sha256.New(), int64(s.written)
	err := write(io.MultiWriter(s.w, hash, &s.written))
	return Object{SHA256: hex.EncodeToString(hash.Sum(nil)), Offset: offset, Length: int64(s.written) - offset}, err
}

type byteCounter int64

func (c *byteCounter) Write(p []byte) (int, error) {
	*c += byteCounter(len(p))
	return len(p), nil
}

// Sections returns what a SectionWriter has returned, with the Path of the whole object.
func (o Object) Sections(sections ...Object) []Object {
	sections = slices.Clone(sections)
	for i := range sections {
		sections[i].Path = o.Path
	}
	return sections
}

// ReadAhead passes the checked bytes of some objects in order, while it reads and checks the next ones. The bytes
// last until use returns. The zero Object has none.
func (s Store) ReadAhead(ctx context.Context, objects []Object, use func(i int, data *spool.Buffer) error) error {
	const (
		readsAtOnce = 8       // hide the latency of S3, and outrun the one core that takes a checksum of them all
		maxMemory   = 3 << 20 // for each; holds a section of a table
	)
	uncached := s.WithCache(nil) // what is read once would only push out the rest
	fetch := func(ctx context.Context, i int) (*spool.Buffer, error) {
		data := &spool.Buffer{MaxMemory: maxMemory}
		if objects[i] == (Object{}) {
			return data, nil
		}
		data.Reuse()
		if local := s.cache.find(objects[i]); local != nil {
			_, err := io.Copy(data, local)
			return data, err
		}
		return data, uncached.Copy(ctx, data, objects[i])
	}
	// After an error, the garbage collector closes the temporary files that wait.
	return parallel.Ahead(ctx, len(objects), readsAtOnce, fetch, func(i int, data *spool.Buffer) error {
		defer data.Recycle()
		return use(i, data)
	})
}

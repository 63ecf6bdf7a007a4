package source

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
)

// Digest returns a fingerprint that changes with a frame's content; "" with an error.
func (r *Reader) Digest(ctx context.Context, from Folder, f Frame) (string, error) {
	switch {
	case from.Remote != "":
		return from.remoteDigest(f), nil
	case f.inStack():
		return from.digestPage(ctx, f, r.decoder.Digest)
	}
	_, digest, err := r.fileWithDigest(ctx, from, f)
	return digest, err
}

// remoteDigest follows from the listing. An ETag is a checksum only on some servers, and for some uploads. It can be
// missing, the same for all objects, or left over from earlier content. So the place and the time count too.
func (from Folder) remoteDigest(f Frame) string {
	place := storepath.Escape(storepath.Join(from.Remote, f.Name))
	return fingerprint.OfJSON(place, f.Version, f.Size, f.Modified, f.Page)
}

// fileWithDigest is wholeFile with the frame's digest.
func (r *Reader) fileWithDigest(ctx context.Context, from Folder, f Frame) (data []byte, digest string, err error) {
	data, err = r.wholeFile(ctx, from, f)
	switch {
	case from.Remote != "":
		return data, from.remoteDigest(f), err
	case err != nil:
		return nil, "", err
	}
	h := xxh3.New()
	_, _ = h.Write(data)
	return data, fingerprint.OfHash(h), nil
}

// digestPage returns the digest of a stack's page, which hash writes as imagefile.Decoder.Digest does.
func (from Folder) digestPage(
	ctx context.Context, f Frame, hash func(io.Writer, *imagefile.Page) error,
) (string, error) {
	h := xxh3.New()
	page, err := f.Header(ctx, from.Store)
	if err == nil {
		err = from.check(page)
	}
	if err == nil {
		err = hash(h, page)
	}
	if err != nil {
		return "", err
	}
	_, _ = fmt.Fprint(h, from.KeepWhite, from.Values) // the digest also names the page's uploaded copy
	if from.IsUnsigned {
		_, _ = fmt.Fprint(h, "unsigned")
	}
	return fingerprint.OfHash(h), nil
}

// HasChanged reports whether a frame's file on a disk has another size or time than when it was listed.
func (from Folder) HasChanged(ctx context.Context, f Frame) bool {
	if from.Remote != "" { // each reading compares the version
		return false
	}
	now, err := from.Store.Stat(ctx, f.Name)
	return err == nil && (now.Size != f.Size || !isSameTime(now.Modified, f.Modified))
}

// isSameTime allows for two machines that see a file system through different protocols.
func isSameTime(a, b time.Time) bool {
	if a.Nanosecond() == 0 || b.Nanosecond() == 0 { // one protocol may know only seconds
		return a.Unix() == b.Unix()
	}
	return a.Sub(b).Abs() < time.Microsecond
}

package source

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"io"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/storage"
)

// A Folder is where the frames of a set are read from, and what they must be like.
type Folder struct {
	Store  storage.Store // holds the frames under their names
	Remote string        // the store's location if that is on S3, where no frame is read for its digest
	Size   image.Point   // of a frame, in pixels
	Decoding
}

// NewFolder returns the folder that a store holds at a location.
func NewFolder(store storage.Store, location string) Folder {
	if storepath.IsRemote(location) {
		return Folder{Store: store, Remote: location}
	}
	return Folder{Store: store}
}

// A Reader keeps its memory from frame to frame. The zero value is ready for
// use, by one goroutine at a time. An error is an imagefile.FormatError if the
// frame's bytes explain it.
type Reader struct {
	decoder imagefile.Decoder
	file    []byte // the latest whole file
}

// maxFileBytes bounds the file of one frame, which is read into memory whole.
func (from Folder) maxFileBytes() int64 {
	const (
		bytesPerPixel = 8       // of the widest samples, 64-bit floats
		metadataBytes = 8 << 20 // generous room for headers and a thumbnail
	)
	return bytesPerPixel*int64(from.Size.X*from.Size.Y) + metadataBytes
}

// openFile opens a frame that is a file, and returns its size.
func (from Folder) openFile(ctx context.Context, f Frame) (io.ReadCloser, int, error) {
	body, info, err := from.Store.Get(ctx, f.Name, 0, -1)
	if err != nil {
		return nil, 0, err
	}
	if err := from.checkFile(ctx, f, info); err != nil {
		_ = body.Close() // nothing was read
		return nil, 0, err
	}
	return body, int(info.Size), nil
}

// checkFile returns why a frame's file, as it is now, must not be read.
func (from Folder) checkFile(ctx context.Context, f Frame, now storage.Info) error {
	if from.Remote != "" && now.Version != f.Version {
		return storeio.ErrChanged
	}
	if now.Size <= from.maxFileBytes() {
		return nil
	}
	// The file's header may give a better cause than its size.
	f.Size = now.Size
	if _, err := from.onlyPage(f.open(ctx, from.Store)); err != nil {
		return err
	}
	return formatErrorf("the file has %d bytes, far more than a frame needs", now.Size)
}

// wholeFile returns the bytes of a frame that is a file. The bytes last until the next call.
func (r *Reader) wholeFile(ctx context.Context, from Folder, f Frame) ([]byte, error) {
	body, size, err := from.openFile(ctx, f)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	r.file = slices.Grow(r.file[:0], size)[:size]
	_, err = io.ReadFull(body, r.file)
	return r.file, err
}

// onlyPage returns the page of a file that must have just one.
func (from Folder) onlyPage(file imagefile.File) (*imagefile.Page, error) {
	pages, err := file.Index()
	switch {
	case len(pages) > 1:
		return nil, formatErrorf("the file is a stack of %d pages among single frames", len(pages))
	case len(pages) == 0:
		return nil, err
	}
	page, err := file.Page(pages[0])
	if err != nil {
		return nil, err
	}
	return page, from.checkHeader(page)
}

// checkedHeader returns a frame's header, and what that shows to be wrong with the frame.
func (from Folder) checkedHeader(ctx context.Context, f Frame) (*imagefile.Page, error) {
	page, err := f.Header(ctx, from.Store)
	if err != nil {
		return nil, err
	}
	return page, from.checkHeader(page)
}

func (from Folder) checkHeader(page *imagefile.Page) error {
	if page.Bounds().Size() != from.Size {
		return formatErrorf("its size is %d × %d pixels, and that of the others %d × %d",
			page.Width, page.Height, from.Size.X, from.Size.Y)
	}
	return from.check(page)
}

func formatErrorf(format string, args ...any) error {
	return imagefile.FormatError(fmt.Sprintf(format, args...))
}

// Read returns the intensities in the part crop of a frame, reusing dst. If a digest
// is given and the frame no longer has that digest, the error is storeio.ErrChanged.
func (r *Reader) Read(
	ctx context.Context, dst []float32, from Folder, f Frame, digest string, crop image.Rectangle,
) ([]float32, error) {
	if digest == "" && f.inStack() { // only the crop's part of the page is read
		return r.readPage(ctx, dst, from, f, crop)
	}
	dst, now, err := r.ReadAndDigest(ctx, dst, from, f, crop)
	if digest != "" && now != "" && now != digest {
		return dst, storeio.ErrChanged
	}
	return dst, err
}

// ReadAndDigest is Read and Digest in one reading of the file. A frame that cannot be decoded may still have a digest.
func (r *Reader) ReadAndDigest(
	ctx context.Context, dst []float32, from Folder, f Frame, crop image.Rectangle,
) (_ []float32, digest string, err error) {
	switch {
	case !f.inStack():
		var data []byte
		if data, digest, err = r.fileWithDigest(ctx, from, f); err == nil {
			dst, err = r.decodeFile(dst, from, data, crop)
		}
		return dst, digest, err
	case from.Remote == "":
		return r.readAndDigestPage(ctx, dst, from, f, crop)
	}
	dst, err = r.readPage(ctx, dst, from, f, crop)
	if err == nil {
		var now storage.Info
		if now, err = from.Store.Stat(ctx, f.Name); err == nil && now.Version != f.Version {
			err = storeio.ErrChanged
		}
	}
	return dst, from.remoteDigest(f), err
}

func (r *Reader) decodeFile(dst []float32, from Folder, data []byte, crop image.Rectangle) ([]float32, error) {
	page, err := from.onlyPage(imagefile.FromBytes(data))
	if err != nil {
		return dst, err
	}
	return r.decode(dst, from, page, crop)
}

func (r *Reader) readPage(
	ctx context.Context, dst []float32, from Folder, f Frame, crop image.Rectangle,
) ([]float32, error) {
	page, err := from.checkedHeader(ctx, f)
	if err != nil {
		return dst, err
	}
	return r.decode(dst, from, page, crop)
}

func (r *Reader) decode(dst []float32, from Folder, page *imagefile.Page, crop image.Rectangle) ([]float32, error) {
	dst, err := r.decoder.Decode(dst, page, crop)
	if err != nil {
		return dst, err
	}
	return dst, from.apply(dst, page)
}

func (r *Reader) readAndDigestPage(
	ctx context.Context, dst []float32, from Folder, f Frame, crop image.Rectangle,
) (_ []float32, digest string, err error) {
	var decodeErr error
	digest, err = from.digestPage(ctx, f, func(hash io.Writer, page *imagefile.Page) (err error) {
		dst, decodeErr, err = r.decoder.DecodeAndDigest(dst, hash, page, crop)
		if decodeErr = cmp.Or(from.checkHeader(page), decodeErr); decodeErr == nil && err == nil {
			decodeErr = from.apply(dst, page)
		}
		return err
	})
	return dst, digest, cmp.Or(err, decodeErr)
}

// Standalone returns the frame's digest, and a file that holds just the frame: the frame's own file, or
// a new TIFF for a page of a stack. The bytes last until the next call.
func (r *Reader) Standalone(ctx context.Context, from Folder, f Frame) (file []byte, digest string, err error) {
	if !f.inStack() {
		return r.fileWithDigest(ctx, from, f)
	}
	pixels, digest, err := r.ReadAndDigest(ctx, nil, from, f, image.Rectangle{Max: from.Size})
	if err != nil {
		return nil, digest, err
	}
	r.file = imagefile.AppendTIFF(r.file[:0], pixels, from.Size.X)
	return r.file, digest, nil
}

package imagefile

import (
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/image/tiff/lzw"
)

// TIFF's compression schemes.
const (
	uncompressed = 1
	lzwCoded     = 5
	deflated     = 8
	packBits     = 32773
	oldDeflated  = 32946
	zstdCoded    = 50000
)

const (
	// lzwLiteralBits is the width of a literal in TIFF's LZW.
	lzwLiteralBits = 8
	// maxZstdWindow trades the highest levels of compression against the memory that a damaged stream can claim.
	maxZstdWindow = 32 << 20
)

// inflaters are reused, because they are costly to make and a page may have a strip for each row.
type inflaters struct {
	zlib io.ReadCloser
	zstd *zstd.Decoder
}

// inflate returns at least the first need bytes of a chunk. A chunk at the
// edge may be padded to the full size, but not beyond.
func (d *Decoder) inflate(p *Page, stored []byte, need int) ([]byte, error) {
	limit := p.chunkRows * p.rowBytes()
	var data []byte
	var err error
	switch p.compression {
	case uncompressed:
		data = stored
	case packBits:
		d.inflated = unpackBits(d.inflated[:0], stored, limit)
		data = d.inflated
	default:
		data, err = d.decompress(p.compression, stored, limit)
	}
	// Some writers omit LZW's end code. The other schemes end in a checksum.
	if p.compression == lzwCoded && len(data) >= need && errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	switch {
	case len(data) > limit:
		return nil, formatError("a strip or tile inflates to more than the %d bytes that the header declares", limit)
	case err != nil:
		return nil, formatError("the compressed data are damaged: %v", err)
	case len(data) < need:
		return nil, formatError("a strip or tile holds %d bytes, where the header declares %d", len(data), need)
	}
	return data, nil
}

// decompress stops one byte past the limit, so that the caller sees a chunk that is too long.
func (d *Decoder) decompress(scheme int, stored []byte, limit int) ([]byte, error) {
	r, err := d.open(scheme, bytes.NewReader(stored))
	if err != nil {
		return nil, err
	}
	buffer := bytes.NewBuffer(d.inflated[:0])
	_, err = buffer.ReadFrom(io.LimitReader(r, int64(limit)+1))
	d.inflated = buffer.Bytes()
	return d.inflated, err
}

// open returns a reader that decompresses r.
func (in *inflaters) open(scheme int, r io.Reader) (_ io.Reader, err error) {
	switch {
	case scheme == lzwCoded:
		return lzw.NewReader(r, lzw.MSB, lzwLiteralBits), nil
	case scheme == zstdCoded && in.zstd == nil:
		in.zstd, err = zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
		return in.zstd, err
	case scheme == zstdCoded:
		return in.zstd, in.zstd.Reset(r)
	}
	if used, ok := in.zlib.(zlib.Resetter); ok {
		return in.zlib, used.Reset(r, nil)
	}
	in.zlib, err = zlib.NewReader(r)
	return in.zlib, err
}

// unpackBits appends the runs in src to dst, and stops once dst is longer than the limit.
func unpackBits(dst, src []byte, limit int) []byte {
	for len(src) > 1 && len(dst) <= limit {
		switch n := int(int8(src[0])); {
		case n >= 0: // the next n+1 bytes, as they are
			end := min(n+2, len(src))
			dst = append(dst, src[1:end]...)
			src = src[end:]
		case n > -128: // the next byte, 1−n times
			for range 1 - n {
				dst = append(dst, src[1])
			}
			src = src[2:]
		default: // padding
			src = src[1:]
		}
	}
	return dst
}

package imagefile

import (
	"encoding/binary"
	"fmt"
	"image"
	"io"
	"math"
	"slices"
)

// A Decoder keeps the memory for decoding from page to page. The zero value is
// ready for use, by one goroutine at a time.
type Decoder struct {
	stored   []byte // as fetched from the file
	inflated []byte // one chunk, decompressed
	row      []byte // one row, without its predictor
	inflaters
}

// Chunks that lie one after another are fetched together, because a read from S3 is slow to start.
const (
	maxGapBytes   = 4 << 10 // of padding between two chunks: cheaper to read than to start anew
	maxFetchBytes = 8 << 20 // trades the number of reads against a Decoder's memory
)

// fetchEnd returns the offset at which a read ends that starts with the first of the chunks.
func fetchEnd(chunks []chunk) int64 {
	start := chunks[0].offset
	end := start + chunks[0].size
	for _, next := range chunks[1:] {
		follows := next.offset >= end && next.offset <= end+maxGapBytes
		if !follows || next.offset+next.size > start+maxFetchBytes {
			break
		}
		end = next.offset + next.size
	}
	return end
}

// eachChunk passes the stored bytes of the chunks that overlap r.
func (d *Decoder) eachChunk(p *Page, r image.Rectangle, use func(i int, stored []byte) error) error {
	var fetched []byte
	var start int64 // the offset of fetched in the file
	for i, c := range p.chunks {
		if !p.chunkBounds(i).Overlaps(r) {
			continue
		}
		if c.offset < start || c.offset+c.size > start+int64(len(fetched)) {
			start = c.offset
			var err error
			fetched, err = p.file.readPixels(&d.stored, start, fetchEnd(p.chunks[i:])-start)
			if err != nil {
				return err
			}
		}
		if err := use(i, fetched[c.offset-start:][:c.size]); err != nil {
			return err
		}
	}
	return nil
}

// Digest writes everything that decides the page's pixels to a hash, without decoding them.
func (d *Decoder) Digest(hash io.Writer, p *Page) error {
	return d.digest(hash, p, func(int, []byte) {})
}

// digest is Digest, and passes each chunk on.
func (d *Decoder) digest(hash io.Writer, p *Page, use func(i int, stored []byte)) error {
	if _, err := fmt.Fprintln(hash, p.layout); err != nil {
		return err
	}
	return d.eachChunk(p, p.Bounds(), func(i int, stored []byte) error {
		_, err := hash.Write(stored)
		use(i, stored)
		return err
	})
}

// A useRow is given the bytes of a chunk's row, with the place of its first pixel and the number of its pixels
// within the page.
type useRow func(row []byte, at image.Point, n int)

// eachRow passes every row of a chunk that overlaps r.
func (d *Decoder) eachRow(p *Page, r image.Rectangle, use useRow) error {
	return d.eachChunk(p, r, func(i int, stored []byte) error { return d.eachRowOf(p, i, stored, r, use) })
}

// eachRowOf is eachRow for the chunk with an index.
func (d *Decoder) eachRowOf(p *Page, i int, stored []byte, r image.Rectangle, use useRow) error {
	bounds := p.chunkBounds(i).Intersect(p.Bounds())
	rowBytes := p.rowBytes()
	data, err := d.inflate(p, stored, bounds.Dy()*rowBytes)
	if err != nil {
		return err
	}
	for y := max(bounds.Min.Y, r.Min.Y); y < min(bounds.Max.Y, r.Max.Y); y++ {
		row := d.unpredict(p, data[(y-bounds.Min.Y)*rowBytes:][:rowBytes])
		use(row, image.Pt(bounds.Min.X, y), bounds.Dx())
	}
	return nil
}

// Decode returns the part r of the page, row after row, reusing dst. Values
// are as stored, whether or not the page is MinIsWhite.
func (d *Decoder) Decode(dst []float32, p *Page, r image.Rectangle) ([]float32, error) {
	if err := p.checkHolds(r); err != nil {
		return dst, err
	}
	dst = dst[:0]
	err := d.eachRow(p, r, convertInto(&dst, p, r))
	return dst, err
}

// DecodeAndDigest is Decode and Digest in one reading of the file. The hash is whole also if the pixels are damaged.
func (d *Decoder) DecodeAndDigest(
	dst []float32, hash io.Writer, p *Page, r image.Rectangle,
) (_ []float32, decodeErr, digestErr error) {
	decodeErr = p.checkHolds(r)
	dst = dst[:0]
	convert := convertInto(&dst, p, r)
	digestErr = d.digest(hash, p, func(i int, stored []byte) {
		if decodeErr == nil && p.chunkBounds(i).Overlaps(r) {
			decodeErr = d.eachRowOf(p, i, stored, r, convert)
		}
	})
	return dst, decodeErr, digestErr
}

func (p *Page) checkHolds(r image.Rectangle) error {
	if !r.In(p.Bounds()) {
		return formatError("the image has %d × %d pixels, and does not hold %v", p.Width, p.Height, r)
	}
	return nil
}

// convertInto returns the function that fills an empty dst with the part r of a page.
func convertInto(dst *[]float32, p *Page, r image.Rectangle) useRow {
	return func(row []byte, at image.Point, n int) {
		left := max(at.X, r.Min.X)
		right := min(at.X+n, r.Max.X)
		start := (at.Y-r.Min.Y)*r.Dx() + left - r.Min.X
		if len(*dst) == 0 { // memory is taken only once a row has really been decoded
			*dst = slices.Grow(*dst, r.Dx()*r.Dy())[:r.Dx()*r.Dy()]
		}
		convertSingle((*dst)[start:][:right-left], p, row, left-at.X)
	}
}

// Scan passes all of the page's values, exactly, a row of a chunk at a time.
func (d *Decoder) Scan(p *Page, use func(values []float64)) error {
	values := make([]float64, p.Width)
	return d.eachRow(p, p.Bounds(), func(row []byte, _ image.Point, n int) {
		convert(values[:n], p, row, 0)
		use(values[:n])
	})
}

// Sample formats, numbered as in TIFF.
const (
	unsigned = 1
	signed   = 2
	floating = 3
)

// The orientations that this package names. The last is the highest that TIFF has.
const (
	topRowFirst     = 1
	bottomRowFirst  = 4
	lastOrientation = 8
)

// A Page is one image: how it is stored, and where.
type Page struct {
	layout
	// Orientation is how the page lies, as a value of TIFF's tag of that name; 1 if the file does not say.
	Orientation int

	file   File
	chunks []chunk // strips or tiles, in reading order

	// A page has tags or cards. Of several images under one header, only the first has.
	tags  *directory
	cards map[string]string
}

// layout is all that decides a page's pixels, besides the stored bytes. Digest
// hashes its printed form, so a change to its fields changes every stack's digests.
type layout struct {
	Width, Height int  // in pixels
	MinIsWhite    bool // the file says that low values are bright

	bits, format           int // of a sample; the format is unsigned, signed or floating
	order                  binary.ByteOrder
	compression, predictor int     // numbered as in TIFF
	chunkWidth, chunkRows  int     // pixels of a strip or tile
	zero, scale            float64 // value = zero + scale·stored
	blank                  int64   // a stored value that stands for NaN, if hasBlank
	hasBlank               bool
}

// A chunk is the bytes of a strip or tile in the file.
type chunk struct{ offset, size int64 }

// Bounds returns the rectangle of the pixels.
func (p *Page) Bounds() image.Rectangle { return image.Rect(0, 0, p.Width, p.Height) }

// Type describes the samples, such as "16-bit unsigned".
func (p *Page) Type() string {
	formatNames := [...]string{unsigned: "unsigned", signed: "signed", floating: "float"}
	return fmt.Sprintf("%d-bit %s", p.bits, formatNames[p.format])
}

// White returns the sum of a stored value and its brightness in a MinIsWhite page.
func (p *Page) White() float64 {
	switch p.format {
	case unsigned:
		return float64(uint64(1)<<p.bits - 1)
	case signed:
		return -1
	}
	return 1
}

// Wrap returns what a negative value lacks if the page's signed integers are really unsigned; 0 if the page has
// other samples, or gives them an offset.
func (p *Page) Wrap() float64 {
	if p.format != signed || p.zero != 0 || p.scale != 1 {
		return 0
	}
	return math.Ldexp(1, p.bits)
}

// rowBytes returns the size of one row of a chunk. Each row starts on a byte.
func (p *Page) rowBytes() int { return (p.chunkWidth*p.bits + 7) / 8 }

func (p *Page) chunksAcross() int { return (p.Width + p.chunkWidth - 1) / p.chunkWidth }

func (p *Page) chunksDown() int { return (p.Height + p.chunkRows - 1) / p.chunkRows }

// chunkBounds returns the pixels of chunk i, which may reach past the page.
func (p *Page) chunkBounds(i int) image.Rectangle {
	across := p.chunksAcross()
	corner := image.Pt(i%across*p.chunkWidth, i/across*p.chunkRows)
	return image.Rect(0, 0, p.chunkWidth, p.chunkRows).Add(corner)
}

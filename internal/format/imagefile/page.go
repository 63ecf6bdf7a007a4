package imagefile

import (
	"encoding/binary"
	"fmt"
	"image"
	"io"
	"slices"
)

// Sample formats, numbered as in TIFF.
const (
	unsigned = 1
	signed   = 2
	floating = 3
)

// A Page is one image: how it is stored, and where.
type Page struct {
	layout
	file   File
	chunks []chunk // strips or tiles, in reading order
}

type layout struct {
	Width, Height int
	MinIsWhite    bool

	bits, format           int
	order                  binary.ByteOrder
	compression, predictor int
	chunkWidth, chunkRows  int
	zero, scale            float64 // value = zero + scale·stored
	blank                  int64   // a stored value that stands for NaN, if hasBlank
	hasBlank               bool
}

type chunk struct{ offset, size int64 }

// Bounds returns the rectangle of the pixels.
func (p *Page) Bounds() image.Rectangle { return image.Rect(0, 0, p.Width, p.Height) }

// Type describes the samples, such as "16-bit unsigned".
func (p *Page) Type() string {
	return fmt.Sprintf("%d-bit %s", p.bits, [...]string{unsigned: "unsigned", signed: "signed", floating: "float"}[p.format])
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

func (p *Page) rowBytes() int { return (p.chunkWidth*p.bits + 7) / 8 }

// chunkBounds returns the pixels of chunk i, which may reach past the page.
func (p *Page) chunkBounds(i int) image.Rectangle {
	across := (p.Width + p.chunkWidth - 1) / p.chunkWidth
	return image.Rect(0, 0, p.chunkWidth, p.chunkRows).Add(image.Pt(i%across*p.chunkWidth, i/across*p.chunkRows))
}

// A Decoder keeps the memory for decoding from page to page. The zero value is
// ready for use, by one goroutine at a time.
type Decoder struct {
	stored, inflated, row []byte
	inflaters
}

// eachChunk passes the stored bytes of the chunks that overlap r. Chunks that
// lie one after another are fetched together, because a read from S3 is slow
// to start.
func (d *Decoder) eachChunk(p *Page, r image.Rectangle, use func(i int, stored []byte) error) error {
	const maxGap, maxFetch = 4 << 10, 8 << 20
	var fetched []byte
	var start int64
	for i, c := range p.chunks {
		if !p.chunkBounds(i).Overlaps(r) {
			continue
		}
		if c.offset < start || c.offset+c.size > start+int64(len(fetched)) {
			end := c.offset + c.size
			for _, next := range p.chunks[i+1:] {
				if next.offset < end || next.offset > end+maxGap || next.offset+next.size > c.offset+maxFetch {
					break
				}
				end = next.offset + next.size
			}
			var err error
			if fetched, err = p.file.read(&d.stored, c.offset, end-c.offset); err != nil {
				return err
			}
			start = c.offset
		}
		if err := use(i, fetched[c.offset-start:][:c.size]); err != nil {
			return err
		}
	}
	return nil
}

// Digest writes everything that decides the page's pixels to a hash, without decoding them.
func (d *Decoder) Digest(hash io.Writer, p *Page) error {
	if _, err := fmt.Fprintln(hash, p.layout); err != nil {
		return err
	}
	return d.eachChunk(p, p.Bounds(), func(_ int, stored []byte) error {
		_, err := hash.Write(stored)
		return err
	})
}

// eachRow passes the bytes of every row of a chunk that overlaps r, with the
// place of its first pixel and the number of its pixels within the page.
func (d *Decoder) eachRow(p *Page, r image.Rectangle, use func(row []byte, at image.Point, n int)) error {
	return d.eachChunk(p, r, func(i int, stored []byte) error {
		bounds, rowBytes := p.chunkBounds(i).Intersect(p.Bounds()), p.rowBytes()
		data, err := d.inflate(p, stored, bounds.Dy()*rowBytes)
		if err != nil {
			return err
		}
		for y := max(bounds.Min.Y, r.Min.Y); y < min(bounds.Max.Y, r.Max.Y); y++ {
			row := d.unpredict(p, data[(y-bounds.Min.Y)*rowBytes:][:rowBytes])
			use(row, image.Pt(bounds.Min.X, y), bounds.Dx())
		}
		return nil
	})
}

// Decode returns the part r of the page, row after row, reusing dst. Values
// are as stored, whether or not the page is MinIsWhite.
func (d *Decoder) Decode(dst []float32, p *Page, r image.Rectangle) ([]float32, error) {
	if !r.In(p.Bounds()) {
		return dst, formatError("the image has %d × %d pixels, and does not hold %v", p.Width, p.Height, r)
	}
	dst = dst[:0]
	err := d.eachRow(p, r, func(row []byte, at image.Point, n int) {
		first, last := max(at.X, r.Min.X), min(at.X+n, r.Max.X)
		start := (at.Y-r.Min.Y)*r.Dx() + first - r.Min.X
		if len(dst) == 0 { // only now is it clear that there are pixels
			dst = slices.Grow(dst, r.Dx()*r.Dy())[:r.Dx()*r.Dy()]
		}
		convert(dst[start:][:last-first], p, row, first-at.X)
	})
	return dst, err
}

// Scan passes all of the page's values, exactly, a row of a chunk at a time.
func (d *Decoder) Scan(p *Page, use func(values []float64)) error {
	values := make([]float64, p.Width)
	return d.eachRow(p, p.Bounds(), func(row []byte, _ image.Point, n int) {
		convert(values[:n], p, row, 0)
		use(values[:n])
	})
}

package imagefile

import (
	"fmt"
	"image"
	"io"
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
		left := max(at.X, r.Min.X)
		right := min(at.X+n, r.Max.X)
		start := (at.Y-r.Min.Y)*r.Dx() + left - r.Min.X
		if len(dst) == 0 { // memory is taken only once a row has really been decoded
			dst = slices.Grow(dst, r.Dx()*r.Dy())[:r.Dx()*r.Dy()]
		}
		convertSingle(dst[start:][:right-left], p, row, left-at.X)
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

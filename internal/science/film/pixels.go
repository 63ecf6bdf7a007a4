package film

import (
	"bytes"
	"encoding/binary"
	"image"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// This file turns the codes of a Picture back into pixels.

// Read sets the values of a rectangle within the picture, in reading order, and whether each is
// seen: 1, or 0 if the place is blind.
func (p *Picture) Read(values, seen []float32, r image.Rectangle) {
	imaging.Fill(seen[:r.Dx()*r.Dy()], 1)
	p.eachTile(r, func(t *Tile, square image.Rectangle) {
		part := square.Intersect(r)
		first := (part.Min.Y-r.Min.Y)*r.Dx() + part.Min.X - r.Min.X
		part = part.Sub(square.Min)
		t.decode(values[first:], r.Dx(), part, t.shift())
		if t.hasBlindPlace() {
			t.clearBlind(seen[first:], r.Dx(), part, 1)
		}
	})
}

// Bin sets values to the means of squares of pixels, whose side is a power of two. It sets weights
// to one over each square's relative noise, or to 0 if any part of the square is blind.
func (p *Picture) Bin(values, weights *imaging.Plane, side int) {
	side = min(side, tileSide)
	allValues, stride := values.Resize(int(p.Width)/side, int(p.Height)/side).Pixels()
	allWeights, _ := weights.Like(values).Pixels()
	p.eachTile(p.Bounds(), func(t *Tile, square image.Rectangle) {
		cells := shrunk(square, side).Intersect(values.Bounds())
		if cells.Empty() {
			return
		}
		first := cells.Min.Y*stride + cells.Min.X
		cells = cells.Sub(cells.Min)
		t.average(allValues[first:], stride, cells, side)
		weight := float32(1 / t.Noise)
		for y := range cells.Dy() {
			imaging.Fill(allWeights[first+y*stride:][:cells.Dx()], weight)
		}
		if t.hasBlindPlace() {
			t.clearBlind(allWeights[first:], stride, cells, side)
		}
	})
}

func (t *Tile) hasBlindPlace() bool { return bytes.IndexByte(t.Codes, 0) >= 0 }

// decode sets dst, whose lines begin stride apart, to a part of the tile. The part is on a grid that
// has 2^shift places along each block.
func (t *Tile) decode(dst []float32, stride int, part image.Rectangle, shift int) {
	quantum, zero := float32(t.Quantum), float32(t.Lowest-t.Quantum)
	blocks := tileSide >> t.shift()
	for y := range part.Dy() {
		row := dst[y*stride:][:part.Dx()]
		line := (part.Min.Y + y) >> shift
		codes := t.Codes[line*blocks:]
		switch {
		case shift == 0:
			for x, code := range codes[part.Min.X:][:len(row)] {
				row[x] = zero + float32(quantum*codeValues[code])
			}
		case y > 0 && line == (part.Min.Y+y-1)>>shift:
			copy(row, dst[(y-1)*stride:])
		default:
			for x := range row {
				row[x] = zero + float32(quantum*codeValues[codes[(part.Min.X+x)>>shift]])
			}
		}
	}
}

// codeValues holds each byte as a float32, since to load one is quicker than to convert one.
var codeValues = func() (values [256]float32) {
	for code := range values {
		values[code] = float32(code)
	}
	return values
}()

// average sets dst to the means of the tile's first cells, which are squares of so many pixels.
func (t *Tile) average(dst []float32, stride int, cells image.Rectangle, side int) {
	shift := t.shift()
	if side <= 1<<shift { // a block holds whole cells
		for ; side > 1; side /= 2 {
			shift--
		}
		t.decode(dst, stride, cells, shift)
		return
	}
	blocks, perCell := tileSide>>shift, side>>shift
	quantum, zero := float32(t.Quantum/float64(perCell*perCell)), float32(t.Lowest-t.Quantum)
	var pairs [tileSide / 2]uint16
	for y := range cells.Dy() {
		sumPairs(pairs[:blocks/2], t.Codes[y*perCell*blocks:][:perCell*blocks])
		for x := range cells.Dx() {
			sum := 0
			for _, pair := range pairs[x*perCell/2:][:perCell/2] {
				sum += int(pair)
			}
			dst[y*stride+x] = zero + float32(quantum*float32(sum))
		}
	}
}

// sumPairs sets each sum to that of two neighbouring columns, in some lines of 2·len(sums) codes.
func sumPairs(sums []uint16, codes []byte) {
	const (
		wordBytes = 8
		evenBytes = 0x00ff00ff00ff00ff
	)
	width := 2 * len(sums)
	if width < wordBytes {
		clear(sums)
		for i, code := range codes {
			sums[i%width/2] += uint16(code)
		}
		return
	}
	// A word holds four sums of 16 bits, which the lines of a tile cannot overflow.
	for left := 0; left < width; left += wordBytes {
		var four uint64
		for i := left; i < len(codes); i += width {
			word := binary.LittleEndian.Uint64(codes[i:])
			four += word&evenBytes + word>>8&evenBytes
		}
		to := (*[4]uint16)(sums[left/2:])
		*to = [4]uint16{uint16(four), uint16(four >> 16), uint16(four >> 32), uint16(four >> 48)}
	}
}

// clearBlind clears the places of dst whose cells are blind in any part. dst holds some of the tile's
// cells, which are squares of so many pixels, in lines that begin stride apart.
func (t *Tile) clearBlind(dst []float32, stride int, cells image.Rectangle, side int) {
	shift := t.shift()
	blocks, perCell := tileSide>>shift, max(side>>shift, 1)
	for y := cells.Min.Y; y < cells.Max.Y; y++ {
		row := dst[(y-cells.Min.Y)*stride:][:cells.Dx()]
		for line := range perCell {
			codes := t.Codes[((y*side)>>shift+line)*blocks:][:blocks]
			if bytes.IndexByte(codes, 0) < 0 {
				continue
			}
			for x := range row {
				for _, code := range codes[((cells.Min.X+x)*side)>>shift:][:perCell] {
					if code == 0 {
						row[x] = 0
					}
				}
			}
		}
	}
}

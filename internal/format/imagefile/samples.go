package imagefile

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// convertSingle is convert for float32, with shorter ways for what cameras write.
func convertSingle(dst []float32, p *Page, row []byte, first int) {
	done := 0
	if p.scale == 1 && !p.hasBlank {
		switch {
		case p.bits == 16 && p.format != floating:
			done = widen(dst, p, row[2*first:])
		case p.bits == 32 && p.format == floating && p.zero == 0:
			done = copyFloats(dst, p, row[4*first:])
		}
	}
	convert(dst[done:], p, row, first+done)
}

// widen fills the whole vectors of dst with 16-bit integers, and returns how many elements those are.
func widen(dst []float32, p *Page, row []byte) (done int) {
	const signBit = 1 << 15
	var turn, flip uint32
	if p.order == binary.BigEndian {
		turn = 8
	}
	zero := p.zero
	if p.format == signed { // inverting the sign bit adds its value
		flip = signBit
		zero -= signBit
	}
	if zero != 0 && zero != -signBit { // any other sum may need rounding
		return 0
	}
	dst = dst[:len(dst)-len(dst)%kernel.VectorLength]
	kernel.Widen(dst, row, turn, flip)
	if zero != 0 {
		kernel.Affine(dst, dst, signBit, 1)
	}
	return len(dst)
}

// copyFloats fills dst with 32-bit floats, and returns their number.
func copyFloats(dst []float32, p *Page, row []byte) (done int) {
	isBigEndian := p.order == binary.BigEndian
	for i := range dst {
		sample := binary.LittleEndian.Uint32(row[4*i:])
		if isBigEndian {
			sample = bits.ReverseBytes32(sample)
		}
		dst[i] = math.Float32frombits(sample)
	}
	return len(dst)
}

// convert fills dst with the values of a row, from sample first on.
func convert[T float32 | float64](dst []T, p *Page, row []byte, first int) {
	plain := p.zero == 0 && p.scale == 1 && !p.hasBlank
	for i := range dst {
		var v float64
		switch bits := p.sample(row, first+i); {
		case p.format == floating && p.bits == 32:
			v = float64(math.Float32frombits(uint32(bits)))
		case p.format == floating:
			v = math.Float64frombits(bits)
		case p.hasBlank && p.integer(bits) == p.blank:
			v = math.NaN()
		default:
			v = float64(p.integer(bits))
		}
		if !plain {
			v = p.zero + float64(p.scale*v)
		}
		dst[i] = T(v)
	}
}

// integer returns the value of a sample's bits, with the sign extended if the sample has one.
func (p *Page) integer(bits uint64) int64 {
	if p.format == signed {
		return int64(bits) << (64 - p.bits) >> (64 - p.bits)
	}
	return int64(bits)
}

// sample returns the bits of sample i of a row.
func (p *Page) sample(row []byte, i int) uint64 {
	switch p.bits {
	case 8:
		return uint64(row[i])
	case 16:
		return uint64(p.order.Uint16(row[2*i:]))
	case 32:
		return uint64(p.order.Uint32(row[4*i:]))
	case 64:
		return p.order.Uint64(row[8*i:])
	}
	// Other depths are packed from the highest bit down, in either byte order.
	var window uint64
	end := (i + 1) * p.bits
	for _, b := range row[i*p.bits/8 : (end+7)/8] {
		window = window<<8 | uint64(b)
	}
	bitsAfter := -end & 7 // from the sample's end to the end of its last byte
	return window >> bitsAfter & (1<<p.bits - 1)
}

// TIFF's predictors.
const (
	noPredictor = 1
	horizontal  = 2 // each sample is stored as its difference from the sample before
	floatPlanes = 3 // a row holds all highest bytes, then all second bytes, and so on, each as a difference
)

// unpredict returns a row as it would be stored without a predictor.
func (d *Decoder) unpredict(p *Page, row []byte) []byte {
	if p.predictor == noPredictor {
		return row
	}
	d.row = slices.Grow(d.row[:0], len(row))[:len(row)]
	size := p.bits / 8
	n := len(row) / size
	// place returns the index in the row of one byte of a sample. Significance 0 is the highest byte.
	place := func(sample, significance int) int {
		if p.order == binary.BigEndian {
			return sample*size + significance
		}
		return sample*size + size - 1 - significance
	}
	var sum uint64
	if p.predictor == floatPlanes {
		for i, b := range row {
			sum += uint64(b)
			d.row[place(i%n, i/n)] = byte(sum)
		}
		return d.row
	}
	for i := range n {
		sum += p.sample(row, i)
		for significance := range size {
			d.row[place(i, significance)] = byte(sum >> (8 * (size - 1 - significance)))
		}
	}
	return d.row
}

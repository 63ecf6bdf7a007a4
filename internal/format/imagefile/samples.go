package imagefile

import (
	"encoding/binary"
	"math"
	"slices"
)

// convert fills dst with the values of a row, from sample first on.
func convert[T float32 | float64](dst []T, p *Page, row []byte, first int) {
	plain := p.zero == 0 && p.scale == 1 && !p.hasBlank
	if plain && p.bits == 16 && p.format == unsigned { // what nearly every camera writes
		widen(dst, row[2*first:], p.order == binary.BigEndian)
		return
	}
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

// widen fills dst with unsigned 16-bit samples.
func widen[T float32 | float64](dst []T, row []byte, bigEndian bool) {
	row = row[:2*len(dst)]
	if bigEndian {
		for i := range dst {
			dst[i] = T(binary.BigEndian.Uint16(row[2*i:]))
		}
		return
	}
	// This is the usual camera's format. Four samples at a time take half as long.
	for len(dst) >= 4 && len(row) >= 8 {
		four := binary.LittleEndian.Uint64(row)
		dst[0], dst[1] = T(uint16(four)), T(uint16(four>>16))
		dst[2], dst[3] = T(uint16(four>>32)), T(uint16(four>>48))
		dst, row = dst[4:], row[8:]
	}
	for i := range dst {
		dst[i] = T(binary.LittleEndian.Uint16(row[2*i:]))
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

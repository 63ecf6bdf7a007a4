package imagefile

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"
)

const fitsBlock, fitsCard = 2880, 80

// fits reads the images and cubes of a FITS file: the primary one and the
// image extensions. The first stored row is the top one, as cameras write it.
type fits struct{ File }

// A unit is one header and the data after it.
type unit struct {
	cards      map[string]string
	data, next int64
	axes       []int64
	bits       int64
}

func (f fits) unit(offset int64) (*unit, error) {
	const maxBlocks = 1000
	u := &unit{cards: map[string]string{}}
	for i := range int64(maxBlocks) {
		block, err := f.read(nil, offset+i*fitsBlock, fitsBlock)
		if err != nil {
			return nil, err
		}
		for card := range slices.Chunk(block, fitsCard) {
			key := strings.TrimSpace(string(card[:8]))
			if key == "END" {
				u.data = offset + (i+1)*fitsBlock
				return u, u.measure()
			}
			if card[8] == '=' {
				value, _, _ := strings.Cut(string(card[9:]), "/")
				u.cards[key] = strings.Trim(value, "' ")
			}
		}
	}
	return nil, FormatError("the FITS header has no END")
}

// number returns a card's value; NaN if it is not a number.
func (u *unit) number(key string, fallback float64) float64 {
	text, ok := u.cards[key]
	if !ok {
		return fallback
	}
	v, err := strconv.ParseFloat(strings.NewReplacer("D", "E", "d", "E").Replace(text), 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

// measure finds the axes and the end of the data.
func (u *unit) measure() error {
	whole := func(v, limit float64) bool { return v >= 0 && v <= limit && v == math.Trunc(v) }
	bits, dimensions, values := u.number("BITPIX", 0), u.number("NAXIS", -1), 1.0
	if !slices.Contains([]float64{8, 16, 32, 64, -32, -64}, bits) || !whole(dimensions, 999) {
		return FormatError("the FITS header has no usable BITPIX or NAXIS")
	}
	for i := range int(dimensions) {
		key := "NAXIS" + strconv.Itoa(i+1)
		n := u.number(key, -1)
		if !whole(n, 1<<40) {
			return formatError("the FITS header has no usable %s", key)
		}
		u.axes, values = append(u.axes, int64(n)), float64(values*n)
	}
	if dimensions == 0 {
		values = 0
	}
	size := math.Abs(bits) / 8 * u.number("GCOUNT", 1) * (u.number("PCOUNT", 0) + values)
	if !whole(size, 1<<50) {
		return FormatError("the FITS header declares an impossible amount of data")
	}
	u.bits, u.next = int64(bits), u.data+(int64(size)+fitsBlock-1)/fitsBlock*fitsBlock
	return nil
}

// planes returns the number of images in the unit.
func (u *unit) planes() (int, error) {
	if u.cards["ZIMAGE"] == "T" {
		return 0, FormatError("tile-compressed FITS is not supported; unpack it with funpack")
	}
	if extension, ok := u.cards["XTENSION"]; len(u.axes) < 2 || ok && extension != "IMAGE" {
		return 0, nil
	}
	if err := checkSize(u.axes[0], u.axes[1]); err != nil {
		return 0, err
	}
	planes := int64(1)
	for _, n := range u.axes[2:] {
		if planes *= n; planes > MaxPages {
			return 0, errTooManyPages
		}
	}
	return int(planes), nil
}

func (f fits) index() (refs []Ref, err error) {
	for offset := int64(0); offset < f.size; {
		// Whatever follows the last unit is padding.
		if start, err := f.read(nil, offset, min(8, f.size-offset)); err != nil || offset > 0 && string(start) != "XTENSION"[:len(start)] {
			return refs, err
		}
		u, err := f.unit(offset)
		if err != nil {
			return refs, err
		}
		planes, err := u.planes()
		if err != nil {
			return nil, err
		}
		if len(refs)+planes > MaxPages {
			return nil, errTooManyPages
		}
		for plane := range planes {
			refs = append(refs, Ref{offset, plane})
		}
		offset = u.next
	}
	return refs, nil
}

func (f fits) page(ref Ref) (*Page, error) {
	u, err := f.unit(ref.Header)
	if err != nil {
		return nil, err
	}
	planes, err := u.planes()
	switch {
	case err != nil:
		return nil, err
	case planes == 0 && u.next < f.size && ref.Header == 0:
		return f.page(Ref{Header: u.next}) // the primary unit is often only a header
	case ref.Plane >= planes:
		return nil, FormatError("the file holds no image")
	}
	p := &Page{file: f.File, layout: layout{
		Width: int(u.axes[0]), Height: int(u.axes[1]), chunkWidth: int(u.axes[0]), chunkRows: int(u.axes[1]),
		bits: int(max(u.bits, -u.bits)), format: signed, order: binary.BigEndian,
		compression: uncompressed, predictor: noPredictor,
		zero: u.number("BZERO", 0), scale: u.number("BSCALE", 1),
	}}
	if sum := p.zero + p.scale; math.IsNaN(sum) || math.IsInf(sum, 0) || p.scale == 0 {
		return nil, FormatError("the FITS header has no usable BZERO or BSCALE")
	}
	switch {
	case u.bits < 0:
		p.format = floating
	case u.bits == 8:
		p.format = unsigned
	}
	if blank, err := strconv.ParseInt(u.cards["BLANK"], 10, 64); err == nil {
		p.blank, p.hasBlank = blank, true
	}
	size := int64(p.Height * p.rowBytes())
	p.chunks = []chunk{{u.data + int64(ref.Plane)*size, size}}
	if err := f.holds(p.chunks[0].offset, size); err != nil {
		return nil, err
	}
	return p, nil
}

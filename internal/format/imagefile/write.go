package imagefile

import (
	"cmp"
	"encoding/binary"
	"image"
	"math"
	"slices"
)

// AppendTIFF appends an uncompressed TIFF file of one page that holds the
// pixels exactly: with 16 bits if they all fit, and otherwise as floats.
func AppendTIFF(b []byte, pixels []float32, width int) []byte {
	bits, format := 16, unsigned
	if slices.ContainsFunc(pixels, needsFloat) {
		bits, format = 32, floating
	}
	page := stripPage{
		size:        image.Pt(width, len(pixels)/width),
		bits:        bits,
		compression: uncompressed,
		stripBytes:  len(pixels) * bits / 8,
		further:     []entry{{tagSampleFormat, typeShort, 1, int64(format)}},
	}
	b = appendTIFFHeader(b, tiffHeaderBytes)
	b = page.appendDirectory(b, tiffHeaderBytes, true)
	b = slices.Grow(b, page.stripBytes)
	order := binary.LittleEndian
	for _, v := range pixels {
		if format == floating {
			b = order.AppendUint32(b, math.Float32bits(v))
		} else {
			b = order.AppendUint16(b, uint16(v))
		}
	}
	return b
}

// needsFloat reports whether 16 unsigned bits cannot hold v exactly.
func needsFloat(v float32) bool { return v < 0 || v > math.MaxUint16 || v != float32(uint16(v)) }

// appendTIFFHeader starts a little-endian file whose first directory is at an offset.
func appendTIFFHeader(b []byte, directory int) []byte {
	b = append(b, "II"...)
	b = binary.LittleEndian.AppendUint16(b, tiffVersion)
	return binary.LittleEndian.AppendUint32(b, uint32(directory))
}

// An entry is one tag of a directory that is written.
type entry struct {
	tag, valueType uint16
	count          int   // of the values
	value          int64 // or the offset of values that take more than four bytes
}

// A stripPage is a page that is written as a directory and then one strip, padded to an even size.
type stripPage struct {
	size                          image.Point
	bits, compression, stripBytes int
	further                       []entry // beside those that every page has
}

// appendDirectory appends the page's directory, which lies at an offset in its file. Unless the page is
// the last, the next directory follows the strip.
func (p stripPage) appendDirectory(b []byte, offset int64, isLast bool) []byte {
	const usualTags = 9
	// A directory is the count, the entries, and the next directory's offset.
	strip := offset + int64(2+12*(usualTags+len(p.further))+4)
	var next int64
	if !isLast {
		next = strip + int64(p.stripBytes+p.stripBytes%2)
	}
	usual := [usualTags]entry{
		{tagWidth, typeLong, 1, int64(p.size.X)},
		{tagHeight, typeLong, 1, int64(p.size.Y)},
		{tagBits, typeShort, 1, int64(p.bits)},
		{tagCompression, typeShort, 1, int64(p.compression)},
		{tagPhotometric, typeShort, 1, minIsBlack},
		{tagStripOffsets, typeLong, 1, strip},
		{tagSamplesPerPixel, typeShort, 1, 1},
		{tagRowsPerStrip, typeLong, 1, int64(p.size.Y)},
		{tagStripSizes, typeLong, 1, int64(p.stripBytes)},
	}
	entries := append(usual[:], p.further...)
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.tag, b.tag) }) // as TIFF demands

	order := binary.LittleEndian
	b = order.AppendUint16(b, uint16(len(entries)))
	for _, e := range entries {
		b = order.AppendUint16(b, e.tag)
		b = order.AppendUint16(b, e.valueType)
		b = order.AppendUint32(b, uint32(e.count))
		b = order.AppendUint32(b, uint32(e.value))
	}
	return order.AppendUint32(b, uint32(next))
}

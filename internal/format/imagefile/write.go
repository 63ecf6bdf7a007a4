package imagefile

import (
	"encoding/binary"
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
	height := len(pixels) / width

	// The file is the header, one directory and the pixels.
	const tags = 10
	entries := [tags]entry{
		{tagWidth, typeLong, 1, int64(width)},
		{tagHeight, typeLong, 1, int64(height)},
		{tagBits, typeShort, 1, int64(bits)},
		{tagCompression, typeShort, 1, uncompressed},
		{tagPhotometric, typeShort, 1, minIsBlack},
		{tagStripOffsets, typeLong, 1, int64(tiffHeaderBytes + directoryBytes(tags))},
		{tagSamplesPerPixel, typeShort, 1, 1},
		{tagRowsPerStrip, typeLong, 1, int64(height)},
		{tagStripSizes, typeLong, 1, int64(len(pixels) * bits / 8)},
		{tagSampleFormat, typeShort, 1, int64(format)},
	}
	b = appendTIFFHeader(b, tiffHeaderBytes)
	b = appendDirectory(b, entries[:], 0)
	b = slices.Grow(b, len(pixels)*bits/8)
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

// directoryBytes returns the size of a directory: the count, the entries, and the next directory's offset.
func directoryBytes(entries int) int { return 2 + 12*entries + 4 }

// appendDirectory appends entries, which are sorted by their tags. next is 0 if no directory follows.
func appendDirectory(b []byte, entries []entry, next int64) []byte {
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

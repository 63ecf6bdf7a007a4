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
	const (
		tags           = 10
		directoryBytes = 2 + 12*tags + 4 // the count, the entries, and the next directory's offset
	)
	order := binary.LittleEndian
	b = append(b, "II"...)
	b = order.AppendUint16(b, tiffVersion)
	b = order.AppendUint32(b, tiffHeaderBytes) // the directory's offset
	b = order.AppendUint16(b, tags)
	for _, entry := range [tags]struct{ tag, valueType, value int }{
		{tagWidth, typeLong, width},
		{tagHeight, typeLong, height},
		{tagBits, typeShort, bits},
		{tagCompression, typeShort, uncompressed},
		{tagPhotometric, typeShort, minIsBlack},
		{tagStripOffsets, typeLong, tiffHeaderBytes + directoryBytes},
		{tagSamplesPerPixel, typeShort, 1},
		{tagRowsPerStrip, typeLong, height},
		{tagStripSizes, typeLong, len(pixels) * bits / 8},
		{tagSampleFormat, typeShort, format},
	} {
		b = order.AppendUint16(b, uint16(entry.tag))
		b = order.AppendUint16(b, uint16(entry.valueType))
		b = order.AppendUint32(b, 1) // the count of values
		b = order.AppendUint32(b, uint32(entry.value))
	}
	b = order.AppendUint32(b, 0) // no directory follows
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

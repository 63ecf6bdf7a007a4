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
	if slices.ContainsFunc(pixels, func(v float32) bool { return v < 0 || v > math.MaxUint16 || v != float32(uint16(v)) }) {
		bits, format = 32, floating
	}
	const tags, typeShort, typeLong = 10, 3, 4
	height, order := len(pixels)/width, binary.LittleEndian
	b = order.AppendUint16(order.AppendUint32(append(b, "II*\x00"...), 8), tags)
	for _, entry := range [tags][3]int{
		{tagWidth, typeLong, width},
		{tagHeight, typeLong, height},
		{tagBits, typeShort, bits},
		{tagCompression, typeShort, uncompressed},
		{tagPhotometric, typeShort, 1},
		{tagStripOffsets, typeLong, 8 + 2 + 12*tags + 4},
		{tagSamplesPerPixel, typeShort, 1},
		{tagRowsPerStrip, typeLong, height},
		{tagStripSizes, typeLong, len(pixels) * bits / 8},
		{tagSampleFormat, typeShort, format},
	} {
		b = order.AppendUint16(order.AppendUint16(b, uint16(entry[0])), uint16(entry[1]))
		b = order.AppendUint32(order.AppendUint32(b, 1), uint32(entry[2]))
	}
	b = order.AppendUint32(b, 0)
	for _, v := range pixels {
		if format == floating {
			b = order.AppendUint32(b, math.Float32bits(v))
		} else {
			b = order.AppendUint16(b, uint16(v))
		}
	}
	return b
}

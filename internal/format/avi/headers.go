package avi

import (
	"encoding/binary"
	"math"
)

// The headers, with the fields and in the order of Microsoft's AVIMAINHEADER, AVISTREAMHEADER and
// BITMAPINFOHEADER. A field without a name stays zero.
type (
	mainHeader struct {
		microsecondsPerFrame, maxBytesPerS uint32
		_                                  uint32 // padding
		flags, frames                      uint32
		_                                  uint32 // initial frames
		streams, bufferBytes               uint32
		width, height                      uint32
		_                                  [4]uint32
	}
	streamHeader struct {
		kind, codec         [codeBytes]byte
		_                   [3]uint32 // flags, priority and language, initial frames
		scale, rate         uint32    // so many frames, the rate, in so many seconds, the scale
		_                   uint32    // start
		frames, bufferBytes uint32
		quality             int32
		_                   uint32    // the size of a sample, where that is fixed
		_                   [2]uint16 // left and top
		right, bottom       uint16
	}
	bitmapHeader struct {
		headerBytes, width, height uint32
		planes, bitsPerPixel       uint16
		codec                      [codeBytes]byte
		imageBytes                 uint32 // once it is decoded
		_                          [4]uint32
	}
)

// headers returns the list hdrl.
func (f *Film) headers() []byte {
	const (
		microsecondsPerS = 1e6
		scale            = 1000 // gives the rate to a thousandth of a frame a second
		defaultQuality   = -1
		bytesPerPixel    = 3
		bitsPerPixel     = 8 * bytesPerPixel
	)
	frames := uint32(len(f.index) / indexEntryBytes)
	width, height := uint32(f.size.X), uint32(f.size.Y)
	codec := [codeBytes]byte([]byte("MJPG"))
	main := mainHeader{
		microsecondsPerFrame: uint32(math.Round(microsecondsPerS / f.framesPerS)),
		maxBytesPerS:         uint32(min(float64(f.largest)*f.framesPerS, MaxBytes)),
		flags:                hasIndex,
		frames:               frames,
		streams:              1,
		bufferBytes:          uint32(f.largest),
		width:                width,
		height:               height,
	}
	stream := streamHeader{
		kind:        [codeBytes]byte([]byte("vids")),
		codec:       codec,
		scale:       scale,
		rate:        uint32(math.Round(scale * f.framesPerS)),
		frames:      frames,
		bufferBytes: uint32(f.largest),
		quality:     defaultQuality,
		right:       uint16(width),
		bottom:      uint16(height),
	}
	bitmap := bitmapHeader{
		headerBytes:  uint32(binary.Size(bitmapHeader{})),
		width:        width,
		height:       height,
		planes:       1,
		bitsPerPixel: bitsPerPixel,
		codec:        codec,
		imageBytes:   bytesPerPixel * width * height,
	}
	streams := chunk("LIST", []byte("strl"), chunk("strh", stream), chunk("strf", bitmap))
	return chunk("LIST", []byte("hdrl"), chunk("avih", main), streams)
}

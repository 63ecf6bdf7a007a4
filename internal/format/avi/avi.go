// Package avi writes JPEG pictures as a film: Motion JPEG in an AVI 1.0 file, with an index.
package avi

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"io"
	"math"

	"github.com/bubblescan/bubblescan/internal/basic/spool"
)

// MaxBytes is the size of the largest file. Sizes have 32 bits, and some players take them as signed.
const MaxBytes = math.MaxInt32

// ErrTooLarge is the error for a picture that would take the file past MaxBytes.
var ErrTooLarge = errors.New("the film is too large for an AVI file")

// A file is chunks. A chunk is a code of four letters, its size, and its content, padded to an even size.
const (
	codeBytes       = 4
	chunkHeadBytes  = codeBytes + 4
	indexEntryBytes = 16
	maxHeaderBytes  = 256 // of all that comes before the first picture

	pictureCode = "00dc" // compressed video, of the first stream
	hasIndex    = 0x10   // a flag of the file
	isKeyFrame  = 0x10   // a flag of a picture: it needs no other
)

// FrameOverhead is the most bytes that a frame takes beside its picture.
const FrameOverhead = chunkHeadBytes + 1 + indexEntryBytes

// maxMemory holds a film of some seconds, which then needs no temporary file.
const maxMemory = 32 << 20

var order = binary.LittleEndian

// A Film gathers pictures. A file starts with its own size, so the pictures wait in a temporary file
// until the last is there. A Film must be closed.
type Film struct {
	size       image.Point
	framesPerS float64

	pictures spool.Buffer // as chunks
	index    []byte
	largest  int // picture, in bytes
}

// New returns a film without pictures, which are to have the given size in pixels.
func New(size image.Point, framesPerS float64) *Film {
	return &Film{size: size, framesPerS: framesPerS, pictures: spool.Buffer{MaxMemory: maxMemory}}
}

// Add appends a frame.
func (f *Film) Add(jpeg []byte) error {
	if maxHeaderBytes+f.pictures.Size()+int64(len(f.index)+len(jpeg)+FrameOverhead) > MaxBytes {
		return ErrTooLarge
	}
	f.index = append(f.index, pictureCode...)
	f.index = order.AppendUint32(f.index, isKeyFrame)
	f.index = order.AppendUint32(f.index, uint32(codeBytes+f.pictures.Size())) // from the code movi
	f.index = order.AppendUint32(f.index, uint32(len(jpeg)))
	f.largest = max(f.largest, len(jpeg))
	_, err := f.pictures.Write(chunk(pictureCode, jpeg))
	return err
}

// WriteTo writes the file.
func (f *Film) WriteTo(w io.Writer) (int64, error) {
	headers, index := f.headers(), chunk("idx1", f.index)
	moviBytes := codeBytes + f.pictures.Size()
	riffBytes := int64(codeBytes+len(headers)+chunkHeadBytes+len(index)) + moviBytes

	start := append(chunkHead("RIFF", riffBytes), "AVI "...)
	start = append(start, headers...)
	start = append(start, chunkHead("LIST", moviBytes)...)
	start = append(start, "movi"...)
	return io.Copy(w, io.MultiReader(bytes.NewReader(start), f.pictures.Reader(), bytes.NewReader(index)))
}

// Close removes the temporary file.
func (f *Film) Close() error { return f.pictures.Close() }

func chunkHead(code string, size int64) []byte { return order.AppendUint32([]byte(code), uint32(size)) }

// chunk returns a chunk whose content is the parts, which are bytes or structs of numbers.
func chunk(code string, parts ...any) []byte {
	var content []byte
	for _, part := range parts {
		content, _ = binary.Append(content, order, part) // fails only for a type of no fixed size
	}
	whole := append(chunkHead(code, int64(len(content))), content...)
	if len(whole)%2 == 1 {
		whole = append(whole, 0)
	}
	return whole
}

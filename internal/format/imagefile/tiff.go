package imagefile

import (
	"bytes"
	"encoding/binary"
	"regexp"
	"strconv"
)

// TIFF's tags.
const (
	tagSubfileType     = 254
	tagWidth           = 256
	tagHeight          = 257
	tagBits            = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagFillOrder       = 266
	tagDescription     = 270
	tagStripOffsets    = 273
	tagSamplesPerPixel = 277
	tagRowsPerStrip    = 278
	tagStripSizes      = 279
	tagPredictor       = 317
	tagColourMap       = 320
	tagTileWidth       = 322
	tagTileHeight      = 323
	tagTileOffsets     = 324
	tagTileSizes       = 325
	tagSampleFormat    = 339
)

// tiff reads the directories of a TIFF or BigTIFF file.
type tiff struct {
	File
	order binary.ByteOrder
	word  int64 // bytes in an offset: 4, or 8 in BigTIFF
	first int64
}

func newTIFF(f File, order binary.ByteOrder, start []byte) (container, error) {
	if err := f.holds(0, 8); err != nil {
		return nil, err
	}
	t := tiff{File: f, order: order, word: 4}
	switch version := order.Uint16(start[2:]); {
	case version == 43 && len(start) == 16:
		t.word = 8
	case version != 42:
		return nil, errNotAnImage
	}
	t.first = t.number(start[t.word:][:t.word])
	return t, nil
}

func (t tiff) number(b []byte) int64 {
	switch len(b) {
	case 1:
		return int64(b[0])
	case 2:
		return int64(t.order.Uint16(b))
	case 4:
		return int64(t.order.Uint32(b))
	}
	return int64(t.order.Uint64(b))
}

// A directory is the tags of one page, in any order. The first error in
// reading their values stays in err.
type directory struct {
	tiff
	entries map[int][]byte
	next    int64
	err     error
}

func (t tiff) directory(offset int64) (*directory, error) {
	const maxEntries = 4096
	countSize, entrySize := int64(2), 4+2*t.word
	if t.word == 8 {
		countSize = 8
	}
	b, err := t.read(nil, offset, countSize)
	if err != nil {
		return nil, err
	}
	count := t.number(b)
	if count <= 0 || count > maxEntries {
		return nil, formatError("the directory at byte %d is damaged: it declares %d tags", offset, count)
	}
	if b, err = t.read(nil, offset+countSize, count*entrySize+t.word); err != nil {
		return nil, err
	}
	d := &directory{tiff: t, entries: map[int][]byte{}, next: t.number(b[count*entrySize:])}
	for i := range count {
		entry := b[i*entrySize:][:entrySize]
		d.entries[int(t.number(entry[:2]))] = entry[2:]
	}
	return d, nil
}

// raw returns the bytes of up to limit values of a tag, and the size of one.
func (d *directory) raw(tag int, limit int64) (data []byte, size int64) {
	entry := d.entries[tag]
	if entry == nil || d.err != nil {
		return nil, 1
	}
	count, field := d.number(entry[2:][:d.word]), entry[2+d.word:]
	switch d.number(entry[:2]) {
	case 1, 2, 6, 7:
		size = 1
	case 3, 8:
		size = 2
	case 4, 9, 13:
		size = 4
	case 16, 17, 18:
		size = 8
	}
	if size == 0 || count < 0 {
		d.err = formatError("tag %d is damaged: it holds no whole numbers", tag)
		return nil, 1
	}
	if count <= d.word/size {
		return field[:min(count, limit)*size], size
	}
	data, d.err = d.read(nil, d.number(field), min(count, limit)*size)
	return data, size
}

func (d *directory) numbers(tag int, limit int64) (values []int64) {
	for data, size := d.raw(tag, limit); len(data) > 0; data = data[size:] {
		values = append(values, d.number(data[:size]))
	}
	return values
}

func (d *directory) value(tag int, fallback int64) int64 {
	if values := d.numbers(tag, 1); len(values) > 0 {
		return values[0]
	}
	return fallback
}

func (d *directory) isThumbnail() bool { return d.value(tagSubfileType, 0)&1 == 1 }

var imageJCount = regexp.MustCompile(`(?m)^images=(\d+)`)

// imageJPlanes returns the number of images that ImageJ stored one after
// another from this page on; 0 if the file is not of that kind. Only the first
// directory can be relied on: the others follow the pixels, and over 4 GiB
// there are none.
func (d *directory) imageJPlanes() int {
	text, _ := d.raw(tagDescription, 4096)
	match := imageJCount.FindSubmatch(text)
	if match == nil || !bytes.HasPrefix(text, []byte("ImageJ=")) || d.value(tagCompression, uncompressed) != uncompressed {
		return 0
	}
	planes, _ := strconv.Atoi(string(match[1])) // a huge number is clamped, and then refused
	return planes
}

func (t tiff) index() ([]Ref, error) {
	refs, err := t.chain()
	if len(refs) != 1 {
		return refs, err
	}
	d, firstErr := t.directory(refs[0].Header)
	if firstErr != nil {
		return nil, firstErr
	}
	planes := d.imageJPlanes()
	switch {
	case d.err != nil:
		return nil, d.err
	case planes > MaxPages:
		return nil, errTooManyPages
	case planes <= 1:
		return refs, err
	}
	for plane := 1; plane < planes; plane++ {
		refs = append(refs, Ref{refs[0].Header, plane})
	}
	return refs, nil
}

// chain follows the directories.
func (t tiff) chain() (refs []Ref, err error) {
	seen := map[int64]bool{}
	for offset := t.first; offset != 0; {
		if seen[offset] {
			return nil, FormatError("the directories form a loop")
		}
		if seen[offset] = true; len(seen) > MaxPages {
			return nil, errTooManyPages
		}
		d, err := t.directory(offset)
		if err != nil {
			return refs, err
		}
		if !d.isThumbnail() {
			refs = append(refs, Ref{Header: offset})
		}
		offset = d.next
	}
	return refs, nil
}

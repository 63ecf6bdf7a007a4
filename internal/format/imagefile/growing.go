package imagefile

import "slices"

// This file reads files that a camera is still writing.

// IndexFrom lists a page that an earlier look at the file has found, and the pages after it. It does
// not read the headers before that page. With any error, it returns the pages that it has found.
func (f File) IndexFrom(known Ref) ([]Ref, error) {
	c, err := f.container()
	if err != nil {
		return nil, err
	}
	refs, err := c.index(known.Header)
	return refs[min(known.Plane, len(refs)):], err
}

// Blanks reports whether the stored pixels are all zero bytes at the page's middle, and at its end. So
// they are in a file that has got its full size before its data.
func (p *Page) Blanks() (middle, end bool, err error) {
	const sampleBytes = 512 // a camera's noise never gives so many zeros in a row
	isBlankBefore := func(c chunk, end int64) (bool, error) {
		n := min(end, sampleBytes)
		var buffer []byte
		data, err := p.file.readPixels(&buffer, c.offset+end-n, n)
		return !slices.ContainsFunc(data, func(b byte) bool { return b != 0 }), err
	}
	last := p.chunks[len(p.chunks)-1]
	if end, err = isBlankBefore(last, last.size); !end || err != nil {
		return false, false, err
	}
	// The middle of a frame is the middle of a row, which a dark border does not reach.
	central := p.chunks[len(p.chunks)/2]
	middle, err = isBlankBefore(central, min((central.size+int64(p.rowBytes()))/2, central.size))
	return middle, true, err
}

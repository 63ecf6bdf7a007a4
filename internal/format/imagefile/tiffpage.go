package imagefile

import (
	"cmp"
	"slices"
)

func (t tiff) page(ref Ref) (*Page, error) {
	d, err := t.directory(cmp.Or(ref.Header, t.first))
	if err != nil {
		return nil, err
	}
	if ref.Header == 0 && d.isThumbnail() && d.next != 0 {
		return t.page(Ref{Header: d.next})
	}
	p := &Page{file: t.File, layout: layout{order: t.order, scale: 1}}
	for _, step := range []func(*Page) error{d.readSamples, d.readGeometry, d.readChunks} {
		// A value that could not be read is the cause of whatever the step objects to.
		if err := step(p); err != nil || d.err != nil {
			return nil, cmp.Or(d.err, err)
		}
	}
	for i := range p.chunks {
		p.chunks[i].offset += int64(ref.Plane) * int64(p.Height*p.rowBytes())
		if err := t.holds(p.chunks[i].offset, p.chunks[i].size); err != nil {
			last := p.chunks[len(p.chunks)-1]
			return nil, cmp.Or(t.holds(last.offset, last.size), err)
		}
	}
	return p, nil
}

func (d *directory) readSamples(p *Page) error {
	const minIsWhite, minIsBlack, palette = 0, 1, 3
	photometric, channels := d.value(tagPhotometric, minIsBlack), d.value(tagSamplesPerPixel, 1)
	if channels != 1 || photometric > minIsBlack && (photometric != palette || !d.hasGreyPalette()) {
		return FormatError("this is a colour image (or one with an alpha channel); save the frames as greyscale")
	}
	p.MinIsWhite = photometric == minIsWhite
	p.bits, p.format = int(d.value(tagBits, 1)), int(d.value(tagSampleFormat, unsigned))
	p.compression, p.predictor = int(d.value(tagCompression, uncompressed)), int(d.value(tagPredictor, noPredictor))
	if p.compression == uncompressed || p.compression == packBits {
		p.predictor = noPredictor // as in libtiff, which knows none for these
	}
	depths := map[int][]int{unsigned: {8, 10, 12, 14, 16, 32}, signed: {8, 12, 16, 32}, floating: {32, 64}}
	switch {
	case !slices.Contains(depths[p.format], p.bits):
		return formatError("samples of %d bits in format %d are not supported; save the frames with 8, 16 or 32 bits", p.bits, p.format)
	case !slices.Contains([]int{uncompressed, lzwCoded, deflated, oldDeflated, packBits, zstdCoded}, p.compression):
		return formatError("compression scheme %d is not supported; save the frames uncompressed or with PackBits, LZW, deflate or zstd", p.compression)
	case p.predictor != noPredictor && (p.bits%8 != 0 || p.predictor != horizontal && p.predictor != floatPlanes):
		return formatError("predictor %d on %d-bit samples is not supported", p.predictor, p.bits)
	case d.value(tagFillOrder, 1) != 1:
		return FormatError("bytes filled from the lowest bit (FillOrder 2) are not supported")
	}
	return nil
}

// hasGreyPalette reports whether the palette is a rising ramp of greys, so that an index is a brightness.
func (d *directory) hasGreyPalette() bool {
	colours := d.numbers(tagColourMap, 3<<16)
	n := len(colours) / 3
	return n > 0 && slices.IsSorted(colours[:n]) && slices.Equal(colours[:n], colours[n:2*n]) && slices.Equal(colours[:n], colours[2*n:])
}

func (d *directory) readGeometry(p *Page) error {
	width, height := d.value(tagWidth, 0), d.value(tagHeight, 0)
	if err := checkSize(width, height); err != nil {
		return err
	}
	chunkWidth, chunkRows := width, cmp.Or(d.value(tagRowsPerStrip, height), height)
	switch {
	case d.entries[tagTileWidth] != nil:
		chunkWidth, chunkRows = d.value(tagTileWidth, 0), d.value(tagTileHeight, 0)
	case chunkRows < 0 || chunkRows > height:
		chunkRows = height
	}
	if checkSize(chunkWidth, chunkRows) != nil || chunkWidth*chunkRows > max(4*width*height, 1<<20) {
		return formatError("tiles of %d × %d pixels make no sense for an image of %d × %d", chunkWidth, chunkRows, width, height)
	}
	p.Width, p.Height, p.chunkWidth, p.chunkRows = int(width), int(height), int(chunkWidth), int(chunkRows)
	return nil
}

func (d *directory) readChunks(p *Page) error {
	const maxChunks = 1 << 18
	n := (p.Width + p.chunkWidth - 1) / p.chunkWidth * ((p.Height + p.chunkRows - 1) / p.chunkRows)
	offsetsTag, sizesTag := tagStripOffsets, tagStripSizes
	if d.entries[tagTileOffsets] != nil {
		offsetsTag, sizesTag = tagTileOffsets, tagTileSizes
	}
	offsets, sizes := d.numbers(offsetsTag, int64(min(n, maxChunks))), d.numbers(sizesTag, int64(min(n, maxChunks)))
	if len(offsets) < n || len(sizes) < n && p.compression != uncompressed {
		return formatError("the header lists %d strips or tiles, and the image needs %d", min(len(offsets), len(sizes)), n)
	}
	for i, offset := range offsets {
		size := int64(p.chunkBounds(i).Intersect(p.Bounds()).Dy() * p.rowBytes())
		switch {
		case offset == 0 || len(sizes) == n && sizes[i] == 0:
			return FormatError("a strip or tile was never written")
		case p.compression == uncompressed && len(sizes) == n && sizes[i] < size:
			return formatError("a strip or tile holds %d bytes, where the header declares %d", sizes[i], size)
		case p.compression != uncompressed:
			// No scheme doubles its input. The bound keeps a false size from claiming memory.
			size = min(sizes[i], int64(2*p.chunkRows*p.rowBytes()+1024))
		}
		p.chunks = append(p.chunks, chunk{offset, size})
	}
	return nil
}

package imagefile

import (
	"io"
	"slices"
	"sync"
)

const (
	// A small read takes so much before and after the offset that is wanted. That holds a usual TIFF
	// directory with its values, or a block of FITS, and takes hardly longer than one byte.
	leadBytes  = 512
	smallBytes = 4 << 10

	// maxCloseBytes is the spacing of headers up to which all between them is read too. So many
	// bytes cost less than a request, and an ordinary frame has many more.
	maxCloseBytes = 32 << 10
	// growth is the length of a range over that of the close headers before it. It trades the number
	// of ranges against the pixels that the last one takes in.
	growth = 4
	// maxRangeBytes takes far longer to send than to ask for, so longer ranges would gain nothing.
	maxRangeBytes = 4 << 20

	// maxParallel is the number of headers that are fetched at once. It hides most of a network's
	// delay, and is no burden on a server.
	maxParallel = 16
	// maxJitterBytes is by how much spacings that count as even may differ, as when each page has a
	// text. The last of maxParallel headers is then still within its small read.
	maxJitterBytes = leadBytes / maxParallel
	// evenPerGuess is the number of even spacings that earn one guess, and so bounds the share of wrong guesses.
	evenPerGuess = 4

	// What is kept is the latest ranges or parallel reads, and beside them the start of the file.
	maxKeptBytes  = 3 * maxRangeBytes
	maxKeptBlocks = 4 * maxParallel
)

// A headerReader reads the headers of a file in few requests, since a read from S3 is slow to start.
// Headers that lie close together are read in growing ranges. Headers between large pages take one
// small read each, and several at once where their spacing is even. A guess decides only what is
// fetched, never what is returned.
type headerReader struct {
	r    io.ReaderAt
	size int64 // of the file

	blocks []block // the one that was used last comes last

	header     int64 // offset of the current page's header
	spacing    int64 // from the header before to the current one, in bytes
	evenCount  int64 // spacings in a row that were like the one before
	closeBytes int64 // spanned by the close headers that lead up to the current one, without the last spacing
	reach      int64 // bytes from the current header's start to the end of what was read near it
	lastReach  int64 // of the header before
}

// A block is bytes of the file, which are never changed.
type block struct {
	offset int64
	data   []byte
}

func (b block) holds(offset, n int64) bool {
	return offset >= b.offset && offset+n <= b.offset+int64(len(b.data))
}

func isClose(distance int64) bool { return distance >= 0 && distance <= maxCloseBytes }

// beginPage notes how a page's header lies to those before it.
func (h *headerReader) beginPage(offset int64) {
	if offset == h.header || offset < 0 || offset > h.size {
		return
	}
	spacing := offset - h.header
	if isClose(spacing) && isClose(h.spacing) {
		h.closeBytes += h.spacing
	} else {
		h.closeBytes = 0
	}
	if jitter := spacing - h.spacing; max(jitter, -jitter) <= maxJitterBytes {
		h.evenCount++
	} else {
		h.evenCount = 0
	}
	h.header = offset
	h.spacing = spacing
	h.lastReach = h.reach
	h.reach = 0
}

// read returns n bytes, which must lie within the file.
func (h *headerReader) read(offset, n int64) ([]byte, error) {
	if isClose(offset - h.header) {
		h.reach = max(h.reach, min(offset+n-h.header, maxCloseBytes))
	}
	b, isKept := h.take(offset, n)
	if !isKept {
		var err error
		b, err = h.fetchAhead(offset, n)
		if err != nil {
			return nil, err
		}
	}
	h.keep(b)
	return b.data[offset-b.offset:][:n:n], nil
}

// take removes from the kept blocks one that holds n bytes at an offset.
func (h *headerReader) take(offset, n int64) (block, bool) {
	for i, b := range slices.Backward(h.blocks) {
		if b.holds(offset, n) {
			h.blocks = slices.Delete(h.blocks, i, i+1)
			return b, true
		}
	}
	return block{}, false
}

// keep adds a block, and drops those that were not used for longest.
func (h *headerReader) keep(latest block) {
	h.blocks = append(h.blocks, latest)
	keptBytes := 0
	for _, b := range h.blocks {
		keptBytes += len(b.data)
	}
	for keptBytes > maxKeptBytes || len(h.blocks) > maxKeptBlocks {
		keptBytes -= len(h.blocks[0].data)
		h.blocks = slices.Delete(h.blocks, 0, 1)
	}
}

// fetchAhead returns a block with n bytes at an offset, and fetches with it what is likely to be read next.
func (h *headerReader) fetchAhead(offset, n int64) (block, error) {
	length := max(n, smallBytes, h.lastReach+leadBytes)
	switch {
	case h.closeBytes > 0 && isClose(offset-h.header):
		return h.fetch(offset, max(length, min(growth*h.closeBytes, maxRangeBytes)))
	case offset == h.header && h.spacing > maxCloseBytes:
		return h.fetchWithGuesses(offset, length)
	}
	return h.fetch(offset, length)
}

// fetchWithGuesses fetches the header at an offset, and at the same time keeps what lies where an even
// spacing puts the next ones.
func (h *headerReader) fetchWithGuesses(offset, length int64) (block, error) {
	fitting := (h.size - 1 - offset) / h.spacing
	guesses := make([]block, min(h.evenCount/evenPerGuess, maxParallel-1, fitting))
	var fetching sync.WaitGroup
	for i := range guesses {
		// If a guess fails and was right, its bytes are asked for again, and the error shows then.
		fetching.Go(func() { guesses[i], _ = h.fetch(offset+int64(i+1)*h.spacing, length) })
	}
	wanted, err := h.fetch(offset, length)
	fetching.Wait()
	for _, guess := range guesses {
		if guess.data != nil {
			h.keep(guess)
		}
	}
	return wanted, err
}

// fetch reads length bytes from an offset on, and leadBytes before them, as far as the file has them.
func (h *headerReader) fetch(offset, length int64) (block, error) {
	start := max(offset-leadBytes, 0)
	data := make([]byte, min(offset+length, h.size)-start)
	if got, err := h.r.ReadAt(data, start); got < len(data) {
		return block{}, err
	}
	return block{start, data}, nil
}

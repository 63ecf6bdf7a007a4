// Package mask holds binary images and their morphology.
//
// A mask packs 64 pixels into a word, and the operations work on whole words
// or on runs of pixels. The foreground is connected through corners and the
// background is not. As in package imaging, results go into a mask that the
// caller owns, the first pixel is (0, 0), x runs to the right and y down, and
// lengths are in pixels. A method that returns a mask has changed and returns its receiver.
package mask

import (
	"math/bits"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// wordBits is the number of pixels in a word. The leftmost is the lowest bit.
const wordBits = 64

// A Mask is a binary image. The zero value is empty and ready for Reset.
type Mask struct {
	W, H int // in pixels; set by Reset
	// Each row has a spare word on both sides, and there is a spare row above
	// and below. All bits outside the image are zero.
	stride int
	words  []uint64
}

// Reset makes m an empty mask of the given size, reusing memory.
func (m *Mask) Reset(w, h int) *Mask {
	m.W, m.H = w, h
	m.stride = (w+wordBits-1)/wordBits + 2
	n := m.stride * (h + 2)
	m.words = slices.Grow(m.words[:0], n)[:n]
	clear(m.words)
	return m
}

func (m *Mask) row(y int) []uint64 { return m.words[(y+1)*m.stride+1:][:m.stride-2] }

// At reports whether a pixel is set. No pixel outside the image is.
func (m *Mask) At(x, y int) bool {
	if x < 0 || x >= m.W || y < 0 || y >= m.H {
		return false
	}
	return m.row(y)[x/wordBits]>>(x%wordBits)&1 == 1
}

// Count returns the number of pixels that are set.
func (m *Mask) Count() (n int) {
	for _, word := range m.words {
		n += bits.OnesCount64(word)
	}
	return n
}

// Above makes m the pixels of p that exceed the threshold.
func (m *Mask) Above(p *imaging.Plane, threshold float32) *Mask {
	m.Reset(p.W, p.H)
	for y := range p.H {
		pixels, row := p.Row(y), m.row(y)
		for i := range row {
			var word uint64
			for _, v := range slices.Backward(pixels[wordBits*i : min(wordBits*(i+1), p.W)]) {
				word = word<<1 | uint64(stats.OneIf(v > threshold))
			}
			row[i] = word
		}
	}
	return m
}

// Draw makes dst 1 on the mask and 0 elsewhere.
func (m *Mask) Draw(dst *imaging.Plane) {
	dst.Resize(m.W, m.H).Fill(0)
	for _, run := range m.runs() {
		imaging.Fill(dst.Row(run.Y)[run.X0:run.X1], 1)
	}
}

// Invert swaps foreground and background.
func (m *Mask) Invert() *Mask {
	for y := range m.H {
		row := m.row(y)
		for i := range row {
			row[i] = ^row[i]
		}
		row[len(row)-1] &= ^uint64(0) >> (-m.W & (wordBits - 1)) // the bits past the edge stay zero
	}
	return m
}

// Set sets the pixels of the runs, as far as they lie in the mask.
func (m *Mask) Set(runs ...Run) *Mask {
	for _, run := range runs {
		if run.Y < 0 || run.Y >= m.H {
			continue
		}
		row := m.row(run.Y)
		for x, end := max(run.X0, 0), min(run.X1, m.W); x < end; {
			n := min(end-x, wordBits-x%wordBits)
			row[x/wordBits] |= ^uint64(0) >> (wordBits - n) << (x % wordBits)
			x += n
		}
	}
	return m
}

// runs returns the runs of m in reading order.
func (m *Mask) runs() (runs []Run) {
	for y := range m.H {
		start := 0
		var carry uint64 // the last pixel of the word before
		// The spare word after the row ends a run that reaches the edge.
		for i, word := range m.words[(y+1)*m.stride+1:][:m.stride-1] {
			for edges := word ^ (word<<1 | carry); edges != 0; edges &= edges - 1 {
				if bit := bits.TrailingZeros64(edges); word>>bit&1 == 1 {
					start = wordBits*i + bit
				} else {
					runs = append(runs, Run{y, start, wordBits*i + bit})
				}
			}
			carry = word >> (wordBits - 1)
		}
	}
	return runs
}

package mask

import "math"

// Dilate grows m by a disc.
func (m *Mask) Dilate(radius int) *Mask {
	runs := m.runs()
	for dy := -radius; dy <= radius; dy++ {
		reach := int(math.Sqrt(float64(radius*radius - dy*dy)))
		for _, run := range runs {
			m.Set(Run{run.Y + dy, run.X0 - reach, run.X1 + reach})
		}
	}
	return m
}

// Erode shrinks m by a disc. The border of the image does not erode it.
func (m *Mask) Erode(radius int) *Mask { return m.Invert().Dilate(radius).Invert() }

// Thin reduces m to lines one pixel wide that have the same parts and holes
// (Guo and Hall 1989, algorithm A1).
func (m *Mask) Thin() *Mask {
	type removal struct {
		index int
		bits  uint64
	}
	var removals []removal
	// Passes take turns at two opposite sides, so two idle passes in a row end the thinning.
	idle := 0
	for pass := 0; idle < 2; pass++ {
		removals = removals[:0]
		for i, word := range m.words {
			if word == 0 {
				continue
			}
			if bits := word & m.removable(i, pass%2 == 0); bits != 0 {
				removals = append(removals, removal{i, bits})
			}
		}
		for _, r := range removals {
			m.words[r.index] &^= r.bits
		}
		idle++
		if len(removals) > 0 {
			idle = 0
		}
	}
	return m
}

// removable evaluates the three conditions of Guo and Hall for the pixels of word i.
// first says which of the two kinds of pass this is. Neighbours are named by the compass.
func (m *Mask) removable(i int, first bool) uint64 {
	three := func(i int) (west, centre, east uint64) {
		west = m.words[i]<<1 | m.words[i-1]>>(wordBits-1)
		east = m.words[i]>>1 | m.words[i+1]<<(wordBits-1)
		return west, m.words[i], east
	}
	nw, n, ne := three(i - m.stride)
	w, _, e := three(i)
	sw, s, se := three(i + m.stride)

	some, several, _ := tally(^n&(ne|e), ^e&(se|s), ^s&(sw|w), ^w&(nw|n))
	oneComponent := some &^ several

	_, two1, four1 := tally(nw|n, ne|e, se|s, sw|w)
	_, two2, four2 := tally(n|ne, e|se, s|sw, w|nw)
	notAnEnd := two1 & two2 &^ (four1 & four2)

	sheltered := (n | ne | ^se) & e
	if first {
		sheltered = (s | sw | ^nw) & w
	}
	return oneComponent & notAnEnd &^ sheltered
}

// tally returns the bits that are set in at least one, at least two and all of four words.
func tally(a, b, c, d uint64) (one, two, four uint64) {
	return a | b | c | d, a&b | c&d | (a|b)&(c|d), a & b & c & d
}

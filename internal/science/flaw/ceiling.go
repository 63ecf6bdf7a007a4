package flaw

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// Saturation finds the pixels at a camera's ceiling. It reuses its buffers from frame to frame.
type Saturation struct {
	// Pixels are the saturated pixels of the latest frame, and Count is their number.
	Pixels mask.Segment
	Count  int
	// Ceiling is the value of those pixels. It means nothing if Count is 0.
	Ceiling float32

	lows, highs []float32 // of each column
	sample      []float32
	blocks      []int   // saturated pixels in each block
	median      float32 // of the raw frame
	work        imaging.Workspace
}

// fullScales are the highest values of 12, 14 and 16 bits, and of 12 and 14 bits that are shifted up to
// fill 16. A single pixel of such a value counts as saturated.
var fullScales = []float32{4095, 16383, 65535, 65520, 65532}

// lowFullScales are the highest values of 8 and 10 bits. The brightest pixel of a frame with more bits
// often has one of them by chance.
var lowFullScales = []float32{255, 1023}

const (
	// minPlateau is how many pixels must share any other value for it to count as a ceiling. Chance
	// gives a few.
	minPlateau = 16
	// minPileUp is the least ratio of the pixels at a ceiling to the pixels at the next lower value.
	// Without a ceiling, the higher value is the rarer one.
	minPileUp = 2
)

// Find looks for saturated pixels in a raw frame.
func (s *Saturation) Find(raw *imaging.Plane) {
	lowest, highest := s.measureColumns(raw)
	if plateau, exists := s.plateauInSample(raw); exists && plateau < highest && s.isCeiling(raw, plateau) {
		return
	}
	// A frame of one value is blank.
	mayPileUp := imaging.Finite(highest) && highest > lowest && s.recurs(highest)
	if (slices.Contains(fullScales, highest) || mayPileUp) && s.isCeiling(raw, highest) {
		return
	}
	s.Pixels, s.Count = s.Pixels[:0], 0
}

// isCeiling collects the pixels of a value, and reports whether they are saturated.
func (s *Saturation) isCeiling(raw *imaging.Plane, value float32) bool {
	s.Ceiling = value
	s.collect(raw)
	switch {
	case slices.Contains(fullScales, value):
		return true
	case s.Count < minPlateau:
		return false
	}
	return slices.Contains(lowFullScales, value) || s.Count > minPileUp*countNextBelow(raw, value)
}

// plateauInSample returns a value at which the brightest pixels of a sample pile up. Gamma spots and hot
// pixels can lie above a plateau that is not the converter's.
func (s *Saturation) plateauInSample(raw *imaging.Plane) (plateau float32, exists bool) {
	const (
		rows, step = 16, 3 // about 4,000 pixels of a usual crop
		spotShare  = 0.004 // of the pixels, at most, lie above the plateau
		// A sample is noisy, so it must show the pile more clearly than the frame.
		minSamplePileUp = 2 * minPileUp
	)
	s.sample = s.sample[:0]
	for i := range rows {
		row := raw.Row((2*i + 1) * raw.H / (2 * rows))
		for x := 0; x < len(row); x += step {
			if imaging.Finite(row[x]) {
				s.sample = append(s.sample, row[x])
			}
		}
	}
	if len(s.sample) == 0 {
		return 0, false
	}
	plateau = stats.Quantile(s.sample, 1-spotShare)
	var next nextBelow
	count := 0
	for _, v := range s.sample {
		next.add(v, plateau)
		if v == plateau {
			count++
		}
	}
	return plateau, count >= minPlateau && next.count > 0 && count > minSamplePileUp*next.count
}

// measureColumns sets the highest value of each column, and returns the lowest and the highest of all.
func (s *Saturation) measureColumns(raw *imaging.Plane) (lowest, highest float32) {
	s.lows, s.highs = s.lows[:0], s.highs[:0]
	for range raw.W {
		s.lows = append(s.lows, float32(math.Inf(1)))
		s.highs = append(s.highs, float32(math.Inf(-1)))
	}
	for y := range raw.H {
		kernel.Extremes(s.lows, s.highs, raw.Row(y)) // which passes over NaN
	}
	return slices.Min(s.lows), slices.Max(s.highs)
}

// recurs reports whether more than one column reaches the highest value. Most frames need no other test.
func (s *Saturation) recurs(highest float32) bool {
	first := slices.Index(s.highs, highest)
	return slices.Contains(s.highs[first+1:], highest)
}

// collect sets Pixels and Count to the pixels at the ceiling.
func (s *Saturation) collect(raw *imaging.Plane) {
	s.Pixels, s.Count = s.Pixels[:0], 0
	justBelow := math.Nextafter32(s.Ceiling, float32(math.Inf(-1)))
	for y := range raw.H {
		row := raw.Row(y)
		for x := 0; x < raw.W; x++ {
			x += kernel.FirstAbove(row[x:], justBelow)
			run := mask.Run{Y: y, X0: x, X1: x}
			for run.X1 < raw.W && row[run.X1] == s.Ceiling {
				run.X1++
			}
			if run.X1 > run.X0 { // the kernel also stops above the ceiling
				s.Pixels = append(s.Pixels, run)
				s.Count += run.X1 - run.X0
			}
			x = run.X1
		}
	}
}

// A nextBelow counts the pixels of the highest value below a ceiling.
type nextBelow struct {
	value float32
	count int
}

func (n *nextBelow) add(v, ceiling float32) {
	switch {
	case n.count > 0 && v == n.value:
		n.count++
	case v < ceiling && (n.count == 0 || v > n.value):
		*n = nextBelow{v, 1}
	}
}

func countNextBelow(p *imaging.Plane, ceiling float32) int {
	var next nextBelow
	for y := range p.H {
		for _, v := range p.Row(y) {
			next.add(v, ceiling)
		}
	}
	return next.count
}

// Shares of saturated pixels that the user is warned of. A few gamma spots stay far below both.
const (
	MaxCropShare   = 0.005 // of a crop
	MaxBubbleShare = 0.05  // of a bubble
)

package film

import "github.com/bubblescan/bubblescan/internal/numeric/imaging"

// A divider divides frames by a background. Where the background is under a floor, it subtracts
// the background and divides by the floor, so that frames of any scale and offset can be flattened.
type divider struct {
	offset, gain imaging.Plane  // a pixel becomes (pixel − offset)·gain
	noise        *imaging.Plane // relative; 0 where the place is blind
	anyBlind     bool
}

func (f *divider) reset(background, noise *imaging.Plane, floor float64) {
	divisor := func(b float32) float32 { return max(b, float32(floor)) }
	combine(&f.offset, background, background, func(b, _ float32) float32 { return b - divisor(b) })
	combine(&f.gain, background, background, func(b, _ float32) float32 { return 1 / divisor(b) })
	f.noise = noise
	f.anyBlind = noise != nil && shareOfZeros(noise) > 0
}

// flatten changes a frame in place. Blind places are given the level of the rest.
func (f *divider) flatten(work *imaging.Workspace, frame *imaging.Plane) {
	frame.Correct(frame, &f.offset, &f.gain)
	if !f.anyBlind {
		return
	}
	level := work.FiniteMedian(frame)
	for y := range frame.H {
		row := frame.Row(y)
		for x, noise := range f.noise.Row(y) {
			if noise == 0 {
				row[x] = level
			}
		}
	}
}

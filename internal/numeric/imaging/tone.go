package imaging

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// Rescale stretches p to [0, 1]. A constant plane becomes black.
func (w *Workspace) Rescale(p *Plane) {
	low, high := p.Range()
	scale := 1 / (high - low)
	if math.IsInf(float64(scale), 0) {
		scale = 0
	}
	p.Affine(p, low, scale)
}

// SCTMM is soft colour tone map masking: with p rescaled to x, it becomes
// x·max(x − 1 + x^compression, 0), rescaled.
func (w *Workspace) SCTMM(p *Plane, compression float64) {
	w.Rescale(p)
	w.line = resized(w.line, p.W)
	for y := range p.H {
		row := p.Row(y)
		if compression == 0.5 {
			kernel.Root(w.line, row) // much faster than a power
		} else {
			for x, v := range row {
				w.line[x] = float32(exact.Pow(float64(v), compression))
			}
		}
		kernel.SoftMask(row, row, w.line)
	}
	w.Rescale(p)
}

package imaging

import (
	"fmt"
	"math"
	"testing"
)

func TestARowBlurDampsAWaveAsAGaussianDoes(t *testing.T) {
	const sigma, frequency, side = 4, 0.1, 75
	wave := func(x, y float64) float64 { return math.Sin(frequency * (0.6*x + 0.8*y)) }
	damping := math.Exp(-sigma * sigma * frequency * frequency / 2)
	var blur RowBlur
	for spacing := 1; spacing <= 3; spacing++ {
		blur.Reset(drawn(side, side, wave), sigma, spacing)
		const y = side / 2
		for x := side / 3; x < 2*side/3; x++ {
			what := fmt.Sprintf("column %d at the spacing %d", x, spacing)
			near(t, what, float64(blur.Row(y)[x]), damping*wave(float64(x), y), 0.003)
		}
	}
}

func TestARowBlurKeepsAConstantUpToTheEdges(t *testing.T) {
	p := NewPlane(19, 5).Fill(3)
	var blur RowBlur
	blur.Reset(p, 6, 2)
	for y := range p.H {
		for _, v := range blur.Row(y) {
			near(t, fmt.Sprint("row ", y), float64(v), 3, 1e-5)
		}
	}
}

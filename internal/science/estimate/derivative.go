package estimate

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A Derivative is a velocity or an acceleration, in raw pixels and frame numbers, with y down.
type Derivative struct {
	X, Y           float64
	XError, YError float64 // the standard errors
}

// nodeWeights weigh the nodes from overhang before one node to overhang after it.
type nodeWeights = [2*Overhang + 1]float64

func (f *Fitter) velocity(p *Path, i int, covariance *algebra.Band) *Derivative {
	hidden := f.hiddenErrors(&p.nodes[i].Terms).velocity
	toRaw := float64(f.Grid.Bin) / float64(f.Step)
	return f.derivative(p, i, p.slopeWeights(i), covariance, hidden).times(toRaw)
}

func (f *Fitter) acceleration(p *Path, i int, covariance *algebra.Band) *Derivative {
	hidden := f.hiddenErrors(&p.nodes[i].Terms).acceleration
	toRaw := float64(f.Grid.Bin) / float64(f.Step*f.Step)
	return f.derivative(p, i, p.bendWeights(i), covariance, hidden).times(toRaw)
}

// bendWeights gives the second derivative at node i: that of the parabola through the node and its
// two neighbours.
func (p *Path) bendWeights(i int) (weights nodeWeights) {
	early := p.nodes[i].time - p.nodes[i-1].time
	late := p.nodes[i+1].time - p.nodes[i].time
	weights[Overhang-1] = 2 / (early * (early + late))
	weights[Overhang] = -2 / (early * late)
	weights[Overhang+1] = 2 / (late * (early + late))
	return weights
}

// derivative returns the weighted sum of the centres around node i, in the path's own units. hidden is
// the error that the bubble's unseen lumps add.
func (f *Fitter) derivative(
	p *Path, i int, weights nodeWeights, covariance *algebra.Band, hidden float64,
) Derivative {
	free := len(f.priors)
	standardError := func(term int) float64 {
		first := (i-Overhang)*free + term
		variance := float64(hidden * hidden)
		for j, a := range weights {
			for k, b := range weights {
				variance += float64(a * b * covariance.At(first+j*free, first+k*free))
			}
		}
		return math.Sqrt(max(variance, 0))
	}
	x, y := p.weighCentres(i, weights)
	return Derivative{x, y, standardError(model.TermX), standardError(model.TermY)}
}

func (d Derivative) times(scale float64) *Derivative {
	return &Derivative{scale * d.X, scale * d.Y, scale * d.XError, scale * d.YError}
}

package refine

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/algebra"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
)

// slopes say how the kernel's parameters from A11 to Softness change with the terms from size to gas,
// and with the blur. The centre and the lobes are the same as terms and as parameters.
type slopes struct {
	byTerm [termLobes - termSize]mixedParameters
	byBlur mixedParameters
}

type mixedParameters = [kernel.Lobes - kernel.A11]float64

// chainRule returns the slopes at some terms.
func chainRule(t *terms, o optics) (s slopes) {
	// The parameters are linear over so short a step, which is still far above a float64's rounding.
	step := math.Ldexp(1, -20)
	here := t.dome(o)
	slopeTo := func(there dome) (slope mixedParameters) {
		for k := range slope {
			slope[k] = (there[kernel.A11+k] - here[kernel.A11+k]) / step
		}
		return slope
	}
	for i := range s.byTerm {
		moved := *t
		moved[termSize+i] += step
		s.byTerm[i] = slopeTo(moved.dome(o))
	}
	o.logBlur += step
	s.byBlur = slopeTo(t.dome(o))
	return s
}

// convert sets dst to the derivatives of something by so many free terms, from those by the kernel's
// parameters. If dst has room, the derivative by the blur follows, and then src's element after the
// parameters, which stands for the residual.
func (s *slopes) convert(dst, src []float64, free int) {
	mixed := src[kernel.A11:kernel.Lobes]
	dst[termX], dst[termY] = src[kernel.CentreX], src[kernel.CentreY]
	for i := range s.byTerm {
		dst[termSize+i] = algebra.Dot(mixed, s.byTerm[i][:])
	}
	copy(dst[termLobes:free], src[kernel.Lobes:])
	if len(dst) > free {
		dst[free], dst[free+1] = algebra.Dot(mixed, s.byBlur[:]), src[len(src)-1]
	}
}

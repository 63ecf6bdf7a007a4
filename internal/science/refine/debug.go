package refine

import (
	"fmt"
	"os"
)

var debug = os.Getenv("BSDEBUG") != ""

func (f *follower) dump(stage string) {
	if !debug {
		return
	}
	for _, p := range f.paths {
		a, b := p.inward(earlier, 0), p.inward(later, 0)
		s := ""
		for _, n := range p.own() {
			switch {
			case !n.isFitted():
				s += "_"
			case n.seed != nil && n.isClear():
				s += "D"
			case n.seed != nil:
				s += "d"
			case n.isClear():
				s += "G"
			default:
				s += "g"
			}
		}
		fmt.Fprintf(os.Stderr, "%s f%d (%.0f,%.0f) - f%d (%.0f,%.0f) gas %.2f att %.2f %s\n", stage, a.number, 152+2*a.terms[0], 104+2*a.terms[1], b.number, 152+2*b.terms[0], 104+2*b.terms[1], p.habit[termGas], p.habit.logAttenuation(), s)
	}
	if stage == "end" {
		fmt.Fprintf(os.Stderr, "priors %.2f thr %.1f kin %+v\n", f.priors[:7], f.threshold, f.kin)
	}
}

package refine

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// A sighting's discord is the χ² of its frame's ellipse and gas against its track's: six terms.
const (
	usualDiscord = 5.35 // the median of that χ²
	// oddDiscord is over the median, and is passed by chance once in 3,000 sightings.
	oddDiscord = 4.7
	// A trust that changes by less than notableChange moves no track noticeably.
	notableChange = 0.2
)

// doubt lowers the trust in the sightings that disagree with the rest of their track, such as half
// of a bubble that was taken for two. They would else bend the track in the frames around them.
// It reports whether any trust has changed much.
func (p *path) doubt(priors *spreads) (changed bool) {
	discords := make([]float64, len(p.nodes))
	var all []float64
	for i := range p.nodes {
		n := &p.nodes[i]
		if n.patch == nil {
			continue
		}
		if s, ok := n.evidence.alone(priors); ok {
			for k := range termLobes {
				miss := s.terms[k] - n.terms[k]
				discords[i] += miss * miss / s.variances[k]
			}
		}
		all = append(all, discords[i])
	}
	// Where most sightings disagree, it is the priors that are wrong.
	limit := oddDiscord * max(imaging.Quantile(all, 0.5), usualDiscord)
	for i, discord := range discords {
		share := limit / max(discord, limit)
		trust := float64(share * share)
		changed = changed || math.Abs(trust-p.nodes[i].trust) > notableChange
		p.nodes[i].trust = trust
	}
	return changed
}

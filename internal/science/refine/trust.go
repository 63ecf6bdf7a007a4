package refine

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// A sighting's discord is the χ² of its frame's ellipse and gas against its track's: six terms.
const (
	usualDiscord = 5.35 // the median of that χ²
	// oddDiscord is over the median, and is passed by chance once in 3,000 sightings.
	oddDiscord = 4.7
	// A sighting is no odder than its neighbour unless its discord is runFactor times as large.
	runFactor = 3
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
	// Where most sightings disagree, or several in a row, it is the priors that are wrong.
	usual := max(imaging.Quantile(all, 0.5), usualDiscord)
	for i := overhang; i < len(discords)-overhang; i++ {
		discord := discords[i]
		limit := max(oddDiscord*usual, runFactor*discords[i-1], runFactor*discords[i+1])
		share := limit / max(discord, limit)
		trust := float64(share * share)
		changed = changed || math.Abs(trust-p.nodes[i].trust) > notableChange
		p.nodes[i].trust = trust
	}
	return changed
}

// ranAway reports whether the fit has turned most of a track's detections into something else.
func (p *path) ranAway() bool {
	// A detection is never off by a radius, or by so much in the logarithm of its size.
	const maxLogGrowth = 0.5
	gone := 0
	for _, n := range p.nodes {
		if n.patch == nil {
			continue
		}
		detected := termsOf(new(n.patch.dome()))
		shift := exact.Hypot(n.terms[termX]-detected[termX], n.terms[termY]-detected[termY])
		if shift > detected.radius() || math.Abs(n.terms[termSize]-detected[termSize]) > maxLogGrowth {
			gone++
		}
	}
	return 2*gone > len(p.Sightings)
}

package track

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// A Link is one detection of a chain.
type Link struct {
	Frame  int64 // the frame's number
	Source any   // the detection's Source
}

// Chains joins the detections of some frames into tracks, and does not smooth them. The chains come
// in the order in which they begin. It also returns the step between frame numbers.
func Chains(frames []Frame, s Settings) (chains [][]Link, step int64, err error) {
	m, err := learnFrom(sequenceOf(frames), s)
	if err != nil {
		return nil, 0, err
	}
	l := linker{Settings: s, motion: m, wary: true}
	var tracks []*track
	for _, f := range frames {
		tracks = append(tracks, l.add(f)...)
	}
	tracks = append(tracks, l.open...)
	slices.SortFunc(tracks, func(a, b *track) int { return cmp.Compare(a.id, b.id) })
	chains = make([][]Link, len(tracks))
	for i, t := range tracks {
		for _, seen := range t.seen {
			chains[i] = append(chains[i], Link{Frame: seen.frame, Source: seen.Source})
		}
	}
	return chains, m.step, nil
}

func sequenceOf(frames []Frame) Sequence {
	return func(use func(Frame) error) error {
		for _, f := range frames {
			if err := use(f); err != nil {
				return err
			}
		}
		return nil
	}
}

// UsualRise returns how far the bubbles usually rise between frames whose numbers are step apart,
// in pixels. It is 0 unless several bubbles agree on it.
func UsualRise(frames []Frame, step int64) float64 {
	const (
		reach      = 0.3 // in diameters: displacements so near to the commonest agree with it
		minWitness = 3   // two can agree by chance
	)
	diameter := typicalDiameter(frames)
	dx, dy := commonestDisplacement(frames, step, diameter)
	var rises []float64
	for _, p := range nearbyPairs(frames, step, diameter) {
		if exact.Hypot(p.dx-dx, p.dy-dy) < reach*diameter {
			rises = append(rises, -p.dy)
		}
	}
	if len(rises) < minWitness {
		return 0
	}
	return imaging.Quantile(rises, 0.5)
}

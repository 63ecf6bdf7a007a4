package track

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// A Link is one detection of a chain.
type Link struct {
	Frame  int64 // the frame's number
	Source any   // the detection's Source
}

// A Linking is the tracks of some frames, before any smoothing.
type Linking struct {
	Chains [][]Link // in the order in which they begin
	Step   int64    // between frame numbers
	Rise   float64  // the median of the links over one step, in pixels for each frame number; 0 if there is none
}

// Chains joins the detections of some frames into tracks.
func Chains(frames []Frame, s Settings) Linking {
	l := strictLinker(frames, s)
	var rises []float64
	l.linked = func(t *track, d Detection, steps float64) {
		if steps == 1 {
			rises = append(rises, (t.last().Y-d.Y)/float64(l.step))
		}
	}
	var tracks []*track
	for _, f := range frames {
		tracks = append(tracks, l.add(f)...)
	}
	tracks = append(tracks, l.open...)
	slices.SortFunc(tracks, func(a, b *track) int { return cmp.Compare(a.id, b.id) })
	linking := Linking{Chains: make([][]Link, len(tracks)), Step: l.step, Rise: stats.MedianOr(rises, 0)}
	for i, t := range tracks {
		for _, seen := range t.seen {
			linking.Chains[i] = append(linking.Chains[i], Link{Frame: seen.frame, Source: seen.Source})
		}
	}
	return linking
}

// strictLinker returns a linker with the motion of some frames. It refuses doubtful links.
func strictLinker(frames []Frame, s Settings) *linker {
	read := func(use func(Frame) error) error {
		for _, f := range frames {
			if err := use(f); err != nil {
				return err
			}
		}
		return nil
	}
	m, _ := learnFrom(read, s) // frames in memory give no error
	return &linker{Settings: s, motion: m, strict: true}
}

// UsualRise returns how far the bubbles usually rise between frames whose numbers are step apart,
// in pixels. It is 0 unless several bubbles agree on it.
func UsualRise(frames []Frame, step int64) float64 {
	const (
		reach       = 0.3 // in diameters: displacements so near to the commonest agree with it
		minAgreeing = 3   // two can agree by chance
	)
	diameter := typicalDiameter(frames)
	dx, dy := commonestDisplacement(frames, step, diameter)
	var rises []float64
	for _, p := range nearbyPairs(frames, step, diameter) {
		if exact.Hypot(p.dx-dx, p.dy-dy) < reach*diameter {
			rises = append(rises, -p.dy)
		}
	}
	if len(rises) < minAgreeing {
		return 0
	}
	return stats.Median(rises)
}

// A Stride is one bubble in two frames that are a step or a short gap apart.
type Stride struct {
	From, To Detection // the earlier and the later one
	Numbers  int64     // between the two frames
}

// Strides links the frames as Chains does, and returns each link. It needs no outlines, and smooths
// nothing.
func Strides(frames []Frame, s Settings) (strides []Stride) {
	l := strictLinker(frames, s)
	var number int64
	l.linked = func(t *track, d Detection, _ float64) {
		strides = append(strides, Stride{From: t.last().Detection, To: d, Numbers: number - t.last().frame})
	}
	for _, f := range frames {
		number = f.Number
		l.add(f)
	}
	return strides
}

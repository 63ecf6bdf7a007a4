package associate

import (
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/model"
	"github.com/bubblescan/bubblescan/internal/science/void"
)

// mapGas sums up the gas that the wanted frames' pixels show, and sets InnerPoints of the tracks. Each track has
// its run. Frames without a background are left out, since a wall would pass for gas there.
func (f *follower) mapGas(tracks []estimate.Track, runs []run) void.Sums {
	bounds, radius := f.Frames[0].Bounds(), f.TypicalRadius()
	o := void.Options{Bin: f.Grid.Bin, Radius: radius, Contrast: f.UsualContrast()}
	o.Grid = void.NewGrid(bounds.Dx(), bounds.Dy(), radius, f.voidCellPx/float64(f.Grid.Bin))
	o.Halo, o.HaloSigma = f.Halo()
	var mapper void.Mapper
	mapper.Start(o)

	frame := void.Frame{Brightening: new(imaging.Plane), Weights: new(imaging.Plane)}
	var scenery *film.Scenery
	for _, fr := range f.Frames {
		if !f.Wants(fr.Number) || fr.Scenery == nil {
			continue
		}
		if fr.Scenery != scenery {
			mapper.EndRange()
			scenery = fr.Scenery
		}
		fr.BinContrast(frame.Brightening, frame.Weights, o.Block)
		frame.Noise = fr.UsualNoise(radius) / float64(fr.Noise[0])
		frame.Bubbles = f.knownGas(frame.Bubbles[:0], fr)
		mapper.Add(frame)
		for i, r := range runs {
			if r.first.Number <= fr.Number && fr.Number <= r.last.Number {
				dome := r.first.Path.NodeAt(fr.Number).Dome(model.Optics{})
				tracks[i].Summary.InnerPoints += mapper.InnerShare(&dome)
			}
		}
	}
	return mapper.EndRange()
}

// knownGas appends the bubbles of a frame's model, whether or not they are reported.
func (f *follower) knownGas(dst []void.Bubble, fr *estimate.Frame) []void.Bubble {
	fr.EachBubble(func(n *estimate.Node) {
		isOuter := n.OnNozzle || n.IsCut() || !f.ClearsEdges(n)
		dst = append(dst, void.Bubble{Dome: n.Dome(model.Optics{}), Smear: f.Smear(n), IsOuter: isOuter})
	})
	return dst
}

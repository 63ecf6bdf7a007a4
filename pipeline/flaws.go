package pipeline

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/science/flaw"
)

// flaws are the pixels of the latest frame that do not measure the neutrons.
type flaws struct {
	saturation flaw.Saturation
	areas      flaw.Areas

	// masked are the areas that are unlit or dead, the saturated ones that are no bubbles, and the excluded ones.
	// No bubble is looked for there.
	masked []mask.Segment
	// excluded are the areas that the user's mask leaves out. They are no flaw of the frame.
	excluded []mask.Segment
	// lost are the other saturated areas. A bubble is fitted to the pixels around them.
	lost []mask.Segment

	merged mask.Mask
	drawn  imaging.Plane
}

// find finds the flaws of a raw frame. It returns that frame, or else a copy in spare whose saturated
// pixels have their likely values.
func (f *flaws) find(raw, spare *imaging.Plane, c *Calibration, masksAreas bool) *imaging.Plane {
	f.saturation.Find(raw)
	var masked []mask.Run
	if masksAreas {
		masked = f.unlitOrDead(raw, c)
	}
	if f.saturation.Count > 0 {
		raw = spare.Copy(raw)
	}
	f.lost = nil
	for _, area := range f.merge(raw, f.saturation.Estimate(raw)) {
		if masksAreas && !f.saturation.MayBeBubble(area, raw) {
			masked = append(masked, flaw.WithRim(area)...)
		} else {
			f.lost = append(f.lost, area)
		}
	}
	f.excluded = nil
	if c != nil {
		f.excluded = c.excluded
	}
	f.masked = f.merge(raw, append(masked, slices.Concat(f.excluded...)...))
	return raw
}

// unlitOrDead returns the areas that the frame shows to be so, and those that the flat shows.
func (f *flaws) unlitOrDead(raw *imaging.Plane, c *Calibration) []mask.Run {
	ceiling := float32(math.NaN())
	if f.saturation.Count > 0 {
		ceiling = f.saturation.Ceiling
	}
	if c == nil {
		return f.areas.Find(raw, nil, nil, ceiling)
	}
	var dark *imaging.Plane
	if c.hasDark {
		dark = &c.dark
	}
	return append(f.areas.Find(raw, dark, &c.gain, ceiling), c.deadAreas...)
}

// merge returns the areas that some runs in a frame make up.
func (f *flaws) merge(frame *imaging.Plane, runs []mask.Run) []mask.Segment {
	if len(runs) == 0 {
		return nil
	}
	return f.merged.Reset(frame.W, frame.H).Set(runs...).Segments()
}

func countPixels(areas []mask.Segment) (count int) {
	for _, area := range areas {
		count += area.Area()
	}
	return count
}

// fill gives all pixels of some areas one value.
func fill(p *imaging.Plane, areas []mask.Segment, value float32) {
	for _, run := range slices.Concat(areas...) {
		imaging.Fill(p.Row(run.Y)[run.X0:run.X1], value)
	}
}

// draw returns an image like a frame that is 1 in some areas and 0 elsewhere. It lasts until the next call.
func (f *flaws) draw(areas []mask.Segment, frame *imaging.Plane) *imaging.Plane {
	fill(f.drawn.Like(frame).Fill(0), areas, 1)
	return &f.drawn
}

// binnedShares returns the share of each binned pixel that lies in some areas; nil if there are none.
func (d *Detector) binnedShares(areas []mask.Segment, bin int) *imaging.Plane {
	if len(areas) == 0 {
		return nil
	}
	shares := new(imaging.Plane)
	d.work.Bin(shares, d.flaws.draw(areas, &d.frame), bin)
	return shares
}

// Masked returns where the latest frame is unlit, dead or broadly saturated: 1 there, and 0 elsewhere.
// No bubble is looked for in such areas, and the corrected frame has its median there. The image is
// empty if nothing is masked, and its pixels last until the Detector's next call. It leaves out the areas of
// Calibration.WithMask.
func (d *Detector) Masked() Image {
	if len(d.flaws.masked) == 0 {
		return Image{}
	}
	drawn := d.flaws.draw(d.flaws.masked, &d.frame)
	fill(drawn, d.flaws.excluded, 0)
	pix, stride := drawn.Pixels()
	return Image{pix, stride, d.frame.Bounds().Add(d.origin)}
}

// pixels returns those of a bubble, enlarged about its centroid, in a frame that starts at origin.
func (b Bubble) pixels(scale float32, origin image.Point) mask.Segment {
	enlarged := func(coordinates []float32, centre float64) (all []float32) {
		for _, v := range coordinates {
			all = append(all, float32(centre)+float32(scale*(v-float32(centre))))
		}
		return all
	}
	outline := shape.Outline{X: enlarged(b.OutlineXPx, b.XPx), Y: enlarged(b.OutlineYPx, b.YPx)}
	return outline.Pixels().Shift(origin.Mul(-1))
}

// meetsMask reports whether a bubble reaches a masked area. Such a bubble is probably cut, and its outline
// is then only that of the part in view.
func (d *Detector) meetsMask(b Bubble) bool {
	const reach = 1.15 // the outline of a part can end a little short of the mask
	if len(d.flaws.masked) == 0 {
		return false
	}
	own := b.pixels(reach, d.origin)
	return slices.ContainsFunc(d.flaws.masked, func(area mask.Segment) bool { return own.Overlap(area) > 0 })
}

// isSaturated reports whether so much of a bubble is saturated that the user should know.
func (d *Detector) isSaturated(b Bubble) bool {
	saturation := &d.flaws.saturation
	if float64(saturation.Count) <= flaw.MaxBubbleShare*b.AreaPx {
		return false
	}
	own := b.pixels(1, d.origin)
	return float64(own.Overlap(saturation.Pixels)) > flaw.MaxBubbleShare*float64(own.Area())
}

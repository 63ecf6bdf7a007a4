package census

import (
	"math"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/scale"
	"github.com/bubblescan/bubblescan/internal/science/void"
)

// This file gives the gas of the tracks and of the pixels in millimetres, and compares the two.

// AddOptics adds what the bubbles of one tracking range have shown of the imaging.
func (c *Census) AddOptics(o estimate.Optics) { c.optics.Add(o, sampleSize) }

// AddVoid adds the gas that the pixels of one tracking range show.
func (c *Census) AddVoid(sums void.Sums) { c.void.Add(sums) }

// medianOfOptics returns that of a figure over the tracking ranges; 0 if none has optics.
func (c *Census) medianOfOptics(figure func(estimate.Optics) float64) float64 {
	var values []float64
	for _, o := range c.optics.Values {
		values = append(values, figure(o))
	}
	return stats.MedianOr(values, 0)
}

func (c *Census) facts() scale.Facts {
	return scale.Facts{
		AttenuationPerMM: c.given.AttenuationPerMM,
		Response:         c.given.Response,
		Vessel:           c.given.Vessel,
		Bubbles:          scale.Bubbles{Sample: c.bubbles.Values, Tracks: c.tracks},
		Hardening:        c.medianOfOptics(func(o estimate.Optics) float64 { return o.Hardening }),
		RimMM:            c.medianOfOptics(func(o estimate.Optics) float64 { return o.RimWidth }) * c.given.PixelSizeMM,
	}
}

// FixScale fixes the scale of the volumes, once all tracks and optics are added.
func (c *Census) FixScale() { c.scale = scale.Fix(c.facts()) }

// Scale returns what FixScale has fixed.
func (c *Census) Scale() scale.Scale { return c.scale }

// AddVolume takes a track again, once the scale is fixed, and returns its volume in mm³.
func (c *Census) AddVolume(t estimate.TrackSummary) float64 {
	volumeMM3 := float64(t.MeanPath(c.scale.PathMM) * t.Area * c.given.PixelSizeMM * c.given.PixelSizeMM)
	c.volumesMM3.Add(volumeMM3, sampleSize)
	c.innerMM3 += float64(volumeMM3 * t.InnerPoints)

	// A block smears along both axes.
	blockPx, heightPx := float64(c.void.BlockPx), 4*t.Area/(math.Pi*t.Width)
	smear := exact.Hypot(t.Smear, math.Sqrt2*blockPx) / heightPx
	weight := t.Area * float64(t.Points)
	c.pathsMM += float64(weight * t.SmearedMeanPath(c.scale.PathMM, 0))
	c.smearedMM += float64(weight * t.SmearedMeanPath(c.scale.PathMM, smear))
	return volumeMM3
}

// DropGas takes back gas that AddVolume has counted: a volume times the track's inner points.
func (c *Census) DropGas(innerMM3 float64) { c.innerMM3 = max(c.innerMM3-float64(innerMM3), 0) }

// pixelsPathMM returns the path through gas that a contrast of the void's blocks stands for. It takes out what the
// smear adds for the film's usual bubble: 2% in gallium, and a tenth in a hardening beam.
func (c *Census) pixelsPathMM(contrast float64) float64 {
	if c.smearedMM == 0 {
		return c.scale.PathMM(contrast)
	}
	return c.scale.PathMM(contrast) * c.pathsMM / c.smearedMM
}

// Void returns the rows of the table void, from the bottom up.
func (c *Census) Void() (rows []table.VoidCell) {
	sums, mm := &c.void, c.given.PixelSizeMM
	if len(sums.Cells) == 0 {
		return nil
	}
	side, columns := float64(sums.CellPx), int(sums.Columns)
	blocks := float64(sums.CellPx / sums.BlockPx)
	const minSeenShare = 0.5
	for row := len(sums.Cells)/columns - 1; row >= 0; row-- {
		for column, cell := range sums.Cells[row*columns:][:columns] {
			below := float64(c.given.View.Upright().Dy()) - float64((float64(row)+0.5)*side)
			r := table.VoidCell{XMM: (float64(column) + 0.5) * side * mm, YMM: below * mm}
			if c.scale.IsKnown() && cell.Seen > minSeenShare*blocks*blocks*float64(sums.Frames) {
				path, standardError := cell.Path(c.pixelsPathMM)
				r.GasMM, r.GasErrorMM = new(path/cell.Seen), new(standardError/cell.Seen)
			}
			if depthMM := c.given.Vessel.DepthMM; r.GasMM != nil && depthMM > 0 {
				r.Fraction = new(*r.GasMM / depthMM)
			}
			rows = append(rows, r)
		}
	}
	return rows
}

// gasInTracks returns the tracks' share of the pixels' gas, and its standard error. It fails if the pixels show too
// little gas to tell.
func (c *Census) gasInTracks() (share, standardError float64, ok bool) {
	const minSigmas = 10
	if len(c.void.Inner) == 0 || !c.scale.IsKnown() {
		return 0, 0, false
	}
	paths, noise := c.void.Inner[0].Path(c.pixelsPathMM)
	blockMM := float64(c.void.BlockPx) * c.given.PixelSizeMM
	share = c.innerMM3 / (paths * blockMM * blockMM)
	return share, share * noise / paths, paths > minSigmas*noise && !math.IsNaN(share)
}

func (c *Census) warnOfGasBeyondTracks() warning.Warning {
	// Sound drawn films have over 90%, and a plume whose smallest bubbles hide has about as much.
	const minShare, sigmas = 0.8, 2
	share, standardError, ok := c.gasInTracks()
	if !ok || share+float64(sigmas*standardError) >= minShare {
		return warning.Warning{}
	}
	return warning.New(warning.GasBeyondTracks,
		"the tracks hold only %.0f%% of the gas that the pixels show, so gas flows and counts are too low; look for "+
			"bubbles without a track in the viewer, and check bubble_diameter_mm and the limits in logical", 100*share)
}

// describeGas adds the scale and the optics to a summary.
func (c *Census) describeGas(s *film.Summary) {
	facts := c.facts()
	s.VolumesRestOn, s.Gauge = c.scale.RestsOn, facts.Reading
	if c.scale.IsKnown() {
		s.Response = new(c.scale.Response)
	}
	if c.scale.Error > 0 {
		s.VolumeScaleErrorPct = new(100 * c.scale.Error)
	}
	if c.tracks > 0 {
		perMM, standardError := facts.Attenuation()
		s.AttenuationPerMM, s.AttenuationErrorPct = &perMM, new(100*standardError)
	}
	if len(c.optics.Values) > 0 {
		s.Afterglow = max(s.Afterglow+c.medianOfOptics(func(o estimate.Optics) float64 { return o.Afterglow }), 0)
		s.HaloPct = new(100 * c.medianOfOptics(func(o estimate.Optics) float64 { return o.Halo }))
		s.HaloPx = c.medianOfOptics(func(o estimate.Optics) float64 { return o.HaloSigma })
		s.ThirdHarmonic = c.medianOfOptics(func(o estimate.Optics) float64 { return o.ThirdHarmonic })
		s.BlurPx = c.medianOfOptics(func(o estimate.Optics) float64 { return o.Blur })
	}
	if facts.RimMM > 0 {
		s.RimMM = &facts.RimMM
	}
	if share, _, ok := c.gasInTracks(); ok {
		s.GasInTracksPct = new(100 * share)
	}
}

package bubblescan_test

import (
	"fmt"
	"image"
	"math"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// This file measures the gas in rigs whose bubbles are not as deep as wide, or whose beam hardens.

// A rig is the film of a vessel with a headspace. Its crop has only liquid.
type rig struct {
	drawnFilm
	crop image.Rectangle
}

func newRig(t *testing.T, change func(*phantom.Vessel)) rig {
	const headspacePx, nozzlePx = 32, 40
	v := phantom.TypicalVessel(320, 700)
	v.Fixtures, v.DepthMM, v.HeadspacePx, v.Dose = true, 30, headspacePx, 4
	change(&v)
	crop := v.Liquid()
	crop.Max.Y -= nozzlePx
	return rig{newDrawnFilm(t, v, vesselFrames), crop}
}

func inThinCell(v *phantom.Vessel) {
	v.DepthMM, v.Bend, v.AspectRatio, v.Dose, v.Scatter = 2.5, 0.6, 1.4, 25, 0.05
	v.Spectrum = []phantom.Line{{Share: 0.6, AttenuationPerMM: 0.8}, {Share: 0.4, AttenuationPerMM: 0.3}}
	v.DiameterMM, v.SpeedMMS, v.RateHz = phantom.Range{Min: 5, Max: 7}, phantom.Range{Min: 190, Max: 200}, 8
}

// score runs the rig's crop with some settings.
func (r rig) score(settings ...string) scoredRun {
	r.Helper()
	run := r.drawnFilm.score(append(settings, "crop="+campaign.CropOf(r.crop).Literal())...)
	run.tracks = phantom.TableScore{}
	run.tracks.AddFilm(r.vessel.TruthWithin(r.crop), r.frames, scoredRows(r.trackRows("out"), phantom.TrackRow))
	r.Logf("%v, on %s:\n%s", settings, run.learned.VolumesRestOn, run.tracks)
	return run
}

func (r rig) depthKey() string { return fmt.Sprint("vessel.depth_mm=", r.vessel.DepthMM) }

// gauged is score with the depth and the headspace.
func (r rig) gauged(settings ...string) scoredRun {
	r.Helper()
	return r.score(append(settings, r.depthKey(), headspaceAt(r.vessel.Headspace()))...)
}

var tabulated = fmt.Sprint("vessel.tabulated_attenuation_per_mm=", phantom.AttenuationPerMM)

// restsOn demands a basis, and volumes that are right within a bias in per cent.
func (r scoredRun) restsOn(t *testing.T, basis string, biasPct float64) {
	t.Helper()
	if r.learned.VolumesRestOn != basis {
		t.Errorf("the volumes rest on %s, want %s", r.learned.VolumesRestOn, basis)
	}
	atMost(t, "the share of bubbles missed", 100-r.tracks.RecallPct(), 2)
	atMost(t, "the number of false rows", float64(r.tracks.False), 2)
	atMost(t, "the volumes' bias", r.tracks.VolumeBiasPct(), biasPct)
}

// depthBiasPct returns that of the mean of the column depth_mm.
func (r rig) depthBiasPct() float64 {
	var found, drawn stats.Running
	for _, row := range r.trackRows("out") {
		for _, bubble := range r.vessel.TruthWithin(r.crop)(int(row.Frame)) {
			if bubble.Scored && math.Hypot(row.XPx-bubble.X, row.YPx-bubble.Y) < 10 {
				found.Add(row.DepthMM)
				drawn.Add(&bubble.DepthMM)
			}
		}
	}
	return 100 * (*found.Mean() / *drawn.Mean() - 1)
}

// voidErrorPct compares the table void with the drawn gas in four bands of height. It leaves out the lowest 10 mm,
// which the nozzle's gas never leaves.
func (r rig) voidErrorPct() float64 {
	const nozzleMM, bands, halfCell = 10, 4, 8
	drawn := r.vessel.MeanGas(r.frames)
	var misses [bands]float64
	total := 0.0
	for cell, err := range r.open("out").Void(r.Context()) {
		r.Must(err)
		x := r.crop.Min.X + int(math.Round(cell.XMM/phantom.PixelSizeMM))
		y := r.crop.Max.Y - int(math.Round(cell.YMM/phantom.PixelSizeMM))
		if cell.YMM < nozzleMM {
			continue
		}
		want := 0.0
		for row := y - halfCell; row < y+halfCell; row++ {
			want += stats.Mean(drawn[row*r.vessel.Size.X+x-halfCell:][:2*halfCell]) / (2 * halfCell)
		}
		misses[bands*(y-r.crop.Min.Y)/r.crop.Dy()] += *cell.GasMM - want
		total += want
	}
	sum := 0.0
	for _, miss := range misses {
		sum += math.Abs(miss)
	}
	return 100 * sum / total
}

func TestTheVesselMeasuresBubblesThatAFieldStretches(t *testing.T) {
	t.Parallel()
	const stretch = 1.3
	r := newRig(t, func(v *phantom.Vessel) { v.Stretch = stretch })
	assumed := r.score()
	atMost(t, "the assumed volumes' bias, less the stretch's", assumed.tracks.VolumeBiasPct()-100*(1/stretch-1), 5)
	if row := r.sequenceRows()[0]; row.MeanDepthOverWidth != nil {
		t.Errorf("an assumed depth over width is given as %v", *row.MeanDepthOverWidth)
	}

	measured := r.gauged(tabulated)
	measured.isGood()
	measured.restsOn(t, film.VesselAndTabulated, 4)
	atMost(t, "the depths' bias", r.depthBiasPct(), 6)
	atMost(t, "the void's error", r.voidErrorPct(), 8)
	row := r.sequenceRows()[0]
	atMost(t, "the error of depth over width", 100*(*row.MeanDepthOverWidth/stretch-1), 8)
	atMost(t, "the gas beyond the tracks", 100-*row.GasInTracksPct, 6)

	r.gauged().warns(warning.VesselMismatch, "times as deep as wide", "tabulated_attenuation_per_mm")
}

func TestTheScalesErrorCoversAHeadspaceWithLessScatter(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(v *phantom.Vessel) { v.DryScatterLoss = 0.5 }).gauged(tabulated)
	r.isGood()
	r.restsOn(t, film.VesselAndTabulated, 2**r.learned.VolumeScaleErrorPct)
	atMost(t, "the scale's error", *r.learned.VolumeScaleErrorPct, 6)
}

func TestABeamThatHardensNeedsNoFurtherKey(t *testing.T) {
	t.Parallel()
	r := newRig(t, func(v *phantom.Vessel) {
		v.DepthMM, v.Dose, v.Scatter, v.DiameterMM = 14, 60, 0.08, phantom.Range{Min: 4, Max: 8}
		v.Spectrum = []phantom.Line{
			{Share: 0.5, AttenuationPerMM: 0.45},
			{Share: 0.3, AttenuationPerMM: 0.18},
			{Share: 0.2, AttenuationPerMM: 0.08},
		}
	})
	gauged := r.gauged()
	gauged.isGood()
	gauged.restsOn(t, film.VesselAndDepthEqualsWidth, 4)
	atMost(t, "the volumes' error", gauged.tracks.VolumeErrorPct(), 4)
	atMost(t, "the void's error", r.voidErrorPct(), 8)
	r.score().restsOn(t, film.DepthEqualsWidth, 4)
}

func TestDiscsFillAThinCell(t *testing.T) {
	t.Parallel()
	r := newRig(t, inThinCell)
	gauged := r.gauged()
	gauged.isGood()
	gauged.restsOn(t, film.VesselAndFilledDepth, 5)
	atMost(t, "the outline's error", gauged.tracks.SDeltaPct(), 7)
	atMost(t, "the depths' bias", r.depthBiasPct(), 3)
	atMost(t, "the void's error", r.voidErrorPct(), 8)
	r.score(r.depthKey()).restsOn(t, film.FilledDepth, 5)

	unknown := r.score()
	unknown.warns(warning.FlatBubbles, "vessel.depth_mm")
	unknown.restsOn(t, film.RoundRim, 1.5**unknown.learned.VolumeScaleErrorPct)
	given := r.score("attenuation_per_mm=0.45").warns(warning.FlatBubbles, "vessel.depth_mm")
	if strings.Contains(given.said, string(warning.AttenuationMismatch)) {
		t.Errorf("a sound attenuation is doubted: %s", given.said)
	}
	r.score("vessel.depth_mm=25").warns(warning.VesselMismatch, "flat discs")
}

func TestTheHaloIsLearnedAndBiasesNoShape(t *testing.T) {
	for _, c := range []struct{ share, sigmaPx float64 }{{0, 0}, {0.1, 10}, {0.15, 18}} {
		t.Run(fmt.Sprint(c.share), func(t *testing.T) {
			t.Parallel()
			v := usualVessel(func(v *phantom.Vessel) { v.Dose, v.Halo, v.HaloPx = 40, c.share, c.sigmaPx })
			r := newDrawnFilm(t, v, vesselFrames).score()
			atMost(t, "the halo's error", *r.learned.HaloPct-100*c.share, 4)
			atMost(t, "the aspect ratio's bias", r.tracks.AspectBiasPct(), 1.5)
		})
	}
}

func TestGasThatNoTrackHoldsIsMappedAndWarnedOf(t *testing.T) {
	t.Parallel()
	v := usualVessel(func(v *phantom.Vessel) { v.Dose, v.DiameterMM = 4, phantom.Range{Min: 5, Max: 10} })
	f := newHeldFilm(t, v, vesselFrames)
	const given = "attenuation_per_mm=0.037"
	all, small := f.measure(given), f.measure(given, "logical.max_area_px=3000")
	if messageOf(all, warning.GasBeyondTracks) != "" || messageOf(small, warning.GasBeyondTracks) == "" {
		t.Errorf("with all bubbles: %v\nwithout the large ones: %v", all.Warnings, small.Warnings)
	}
	gasOf := func(m *bubblescan.Measurement) float64 {
		return stats.MeanOf(m.Void, func(cell bubblescan.VoidCell) float64 { return *cell.GasMM })
	}
	atMost(t, "the change of the void", 100*(gasOf(small)/gasOf(all)-1), 4)
}

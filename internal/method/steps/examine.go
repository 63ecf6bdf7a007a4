package steps

import (
	"context"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/science/flaw"
	"github.com/bubblescan/bubblescan/pipeline"
)

// examinedFrames is enough to tell what stands still from what moves.
const examinedFrames = 12

// ToExamine returns the numbers of the frames for Examine. It draws them at random, but always alike, since
// at even steps a chain of bubbles could seem to stand still.
func ToExamine(rows Rows[table.Frame]) ([]int64, error) { return sampleUsable(rows, examinedFrames) }

func sampleUsable(rows Rows[table.Frame], count int) ([]int64, error) {
	var numbers reservoir.Sample[int64]
	err := rows(func(row table.Frame) error {
		if row.Status == table.StatusOK {
			numbers.Add(row.Frame, count)
		}
		return nil
	})
	return numbers.Values, err
}

// Examination is the options of Examine.
type Examination struct {
	View       orient.View
	DiameterPx float64 // of a typical bubble
	// IsConverted says that the key pixel_values has turned the stored values into others.
	IsConverted bool
}

// Examine looks at a few corrected frames, and at the view of the mean flat, for faults that the tables do
// not show. The flat may be nil. provisional is as for Learn.
func Examine(
	ctx context.Context, corrected frames.Source, numbers []int64, flat *pipeline.Image, e Examination,
) (warnings []warning.Warning, provisional bool, err error) {
	polarity := flaw.NewPolarity(e.DiameterPx)
	var level float64             // the highest of a frame
	var ofHoles []warning.Warning // one for each frame that has a hole
	provisional, err = frames.EachUsable(ctx, corrected, numbers, func(frame frames.Frame) {
		level = max(level, planeOf(frame.Image).Mean())
		polarity.Add(frame.Pix, frame.Stride, frame.Rect.Size())
		ofHoles = append(ofHoles, warning.Collect(e.warnOfHole(frame.Masked))...)
	})
	if flat != nil { // the flat has divided the frames, and has their unit
		level = planeOf(*flat).Mean()
	}
	warnings = warning.Collect(e.warnOfDarkFeatures(polarity, level), warnOfSaturatedFlat(flat))
	if len(ofHoles) > len(numbers)/4 { // a large gamma spot makes a hole in one frame
		warnings = append(warnings, ofHoles[0])
	}
	return warnings, provisional, err
}

// warnOfDarkFeatures names only a value of pixel_values that suits the level of the stored values.
func (e Examination) warnOfDarkFeatures(polarity *flaw.Polarity, level float64) warning.Warning {
	const maxLogarithm = 20 // a transmission of two in a billion
	cure := `if the frames are inverted, set pixel_values = "inverted"`
	switch {
	case !polarity.IsDark():
		return warning.Warning{}
	case e.IsConverted:
		cure = `if the frames are plain counts, set pixel_values = "intensity"`
	case level < maxLogarithm:
		cure = `if the frames hold −ln of the transmission, set pixel_values = "minus_ln" ` +
			`(or else "minus_log10" or "inverted")`
	}
	return warning.New(warning.DarkBubbles, "what moves in the film is darker than the liquid, and gas is brighter; "+
		"%s; if it is a particle or oxide, accept this warning", cure)
}

// warnOfHole warns of a masked area that bubbles cross. Other areas only make the view smaller, as a
// crop does.
func (e Examination) warnOfHole(masked pipeline.Image) warning.Warning {
	if masked.Rect.Empty() {
		return warning.Warning{}
	}
	hole, exists := flaw.Hole(planeOf(masked), e.DiameterPx)
	if !exists {
		return warning.Warning{}
	}
	upright := hole.Add(masked.Rect.Min)
	x, y := e.View.ToStored(float64(upright.X), float64(upright.Y))
	return warning.New(warning.MaskedHole,
		"an unlit or dead area at x = %.0f, y = %.0f px is masked; bubbles that cross it are "+
			"missed there, and their tracks may break; if the area is sound, set preprocess.mask_areas = false",
		x, y).At(x, y)
}

// warnOfSaturatedFlat is silent about a flat of one value, which someone has made up.
func warnOfSaturatedFlat(flat *pipeline.Image) warning.Warning {
	if flat == nil {
		return warning.Warning{}
	}
	var saturation flaw.Saturation
	saturation.Find(planeOf(*flat))
	share := float64(saturation.Count) / float64(len(flat.Pix))
	if share <= flaw.MaxCropShare {
		return warning.Warning{}
	}
	return warning.New(warning.SaturatedFlat,
		"the flats are saturated in %.3g%% of the crop, where they do not even out the beam; "+
			"give flats of a shorter exposure, or leave the key flat out", 100*share)
}

func planeOf(m pipeline.Image) *imaging.Plane {
	return new(imaging.Plane).Load(m.Pix, m.Stride, m.Rect.Size())
}

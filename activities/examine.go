package activities

import (
	"context"
	"encoding/json"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/flaw"
	"github.com/bubblescan/bubblescan/pipeline"
)

// examineStage looks at a few frames, spread over a sequence, for faults that the tables do not show.
// Its receipt has the warnings, and so does its output, as JSON.
type examineStage struct {
	batch      measuredBatch
	diameterPx float64
}

// examinedFrames is enough to tell what stands still from what moves.
const examinedFrames = 12

func (j *job) gatherExamine(ctx context.Context) (stage, error) {
	merged, err := j.outputOf(ctx, plan.Merge)
	if err != nil {
		return nil, err
	}
	var numbers reservoir.Sample[int64]
	err = eachRow(ctx, j.folder.Objects(), merged, func(row table.Frame) error {
		if row.Status == table.StatusOK {
			numbers.Add(row.Frame, examinedFrames)
		}
		return nil
	})
	if err != nil || len(numbers.Values) == 0 {
		return examineStage{}, err
	}
	s := examineStage{batch: measuredBatch{frames: j.emptyList()}, diameterPx: j.filmGeometry().DiameterPx}
	for _, number := range numbers.Values { // one by one, since most batches have none of them
		list, err := j.gatherFrames(ctx, []int64{number})
		if err != nil {
			return nil, err
		}
		s.batch.frames.frames = append(s.batch.frames.frames, list.frames...)
	}
	s.batch.calibration, err = j.gatherCalibration(ctx)
	return s, err
}

func (s examineStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	polarity := flaw.NewPolarity(s.diameterPx)
	var ofHoles []warning.Warning // one for each frame that has a hole
	provisional, err := s.batch.glance(ctx, t, func(frame recording.Corrected) {
		polarity.Add(frame.Pix, frame.Stride, frame.Rect.Size())
		ofHoles = append(ofHoles, warning.Collect(s.warnOfHole(frame.Masked))...)
	})
	if err != nil {
		return journal.Receipt{}, err
	}
	ofFlat, err := s.warnOfSaturatedFlat(ctx, t)
	if err != nil {
		return journal.Receipt{}, err
	}
	receipt := journal.Receipt{Tally: journal.Tally{Provisional: provisional}}
	receipt.Warn(s.warnOfDarkFeatures(polarity), ofFlat)
	if len(ofHoles) > len(s.batch.frames.frames)/4 { // a large gamma spot makes a hole in one frame
		receipt.Warn(ofHoles[0])
	}
	return receipt, json.NewEncoder(w).Encode(receipt.Warnings())
}

func (s examineStage) warnOfDarkFeatures(polarity *flaw.Polarity) warning.Warning {
	const seen = "what moves in the film is darker than the liquid, and gas is brighter"
	switch {
	case !polarity.IsDark():
		return warning.Warning{}
	case s.batch.frames.decoding.Values != "":
		return warning.New(warning.DarkBubbles,
			"%s; if the frames are plain counts, set pixel_values = %q", seen, source.Intensity)
	}
	return warning.New(warning.DarkBubbles,
		"%s; if the frames hold −ln of the transmission, set pixel_values = %q "+
			"(or else %q or %q)", seen, source.MinusLn, source.MinusLog10, source.Inverted)
}

// warnOfHole warns of a masked area that bubbles cross. Other areas only make the view smaller, as a
// crop does.
func (s examineStage) warnOfHole(masked pipeline.Image) warning.Warning {
	if masked.Rect.Empty() {
		return warning.Warning{}
	}
	hole, exists := flaw.Hole(planeOf(masked), s.diameterPx)
	if !exists {
		return warning.Warning{}
	}
	upright := hole.Add(masked.Rect.Min)
	x, y := s.batch.calibration.view.ToStored(float64(upright.X), float64(upright.Y))
	return warning.New(warning.MaskedHole,
		"an unlit or dead area at x = %.0f, y = %.0f px is masked; bubbles that cross it are "+
			"missed there, and their tracks may break; if the area is sound, set preprocess.mask_areas = false",
		x, y).At(x, y)
}

// warnOfSaturatedFlat is silent about a flat of one value, which someone has made up.
func (s examineStage) warnOfSaturatedFlat(ctx context.Context, t tools) (warning.Warning, error) {
	c := s.batch.calibration
	flat, err := c.readCropped(ctx, t, c.flat, c.alignment.Flat)
	if err != nil || flat == nil {
		return warning.Warning{}, err
	}
	var saturation flaw.Saturation
	saturation.Find(planeOf(*flat))
	share := float64(saturation.Count) / float64(len(flat.Pix))
	if share <= flaw.MaxCropShare {
		return warning.Warning{}, nil
	}
	return warning.New(warning.SaturatedFlat,
		"the flats are saturated in %.3g%% of the crop, where they do not even out the beam; "+
			"give flats of a shorter exposure, or leave the key flat out", 100*share), nil
}

func planeOf(m pipeline.Image) *imaging.Plane {
	return new(imaging.Plane).Load(m.Pix, m.Stride, m.Rect.Size())
}

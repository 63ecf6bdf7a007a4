package steps

import (
	"cmp"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/science/estimate"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/jump"
	"github.com/bubblescan/bubblescan/internal/science/model"
	"github.com/bubblescan/bubblescan/pipeline"
)

// Detection is the options of a Detector.
type Detection struct {
	Settings pipeline.Settings
	Geometry film.Options // as Settings.Geometry gives it
}

// LeadIn returns how many frames before its first a Detector must see. The frame before shows whether
// the first is a repeat. Under the method fit that frame also glows on, unless it is a repeat itself.
func LeadIn(method string) int {
	if method == pipeline.MethodMRIF {
		return 1
	}
	return 2
}

// A BriefFrame is what a Screen needs of a frame. Its row has no time yet, so that no step which reads pixels depends
// on the frame rate.
type BriefFrame struct {
	table.Frame
	frames.Timing
	Places []jump.Place `json:"places"` // of the detections
}

// At returns the row with its time.
func (f BriefFrame) At(frameRateHz float64) table.Frame {
	f.Moment = f.MomentOf(f.Frame.Frame, frameRateHz)
	return f.Frame
}

// A DetectedFrame is a row of the table frames, with what that frame alone has shown. The json tags, here
// and in the other steps' rows, name the columns of the streams between a run's stages.
type DetectedFrame struct {
	table.Frame // without its time, until a Screen has had it
	frames.Timing
	Places     []jump.Place   `json:"places"` // as in BriefFrame
	Detections []table.Bubble `json:"detections"`
	// Pictures has one element if the method fit has measured the frame, and else none.
	Pictures []film.Picture `json:"pictures"`
	// Sceneries has one element if the frame has a background, and else none.
	Sceneries []film.Scenery `json:"sceneries"`
}

// Bytes returns about how much memory the frame takes.
func (f DetectedFrame) Bytes() int64 {
	const bytesPerRow = 1 << 10 // of the frame, or of a detection with its outline
	bytes := bytesPerRow * (1 + len(f.Detections))
	for _, picture := range f.Pictures {
		bytes += picture.Bytes()
	}
	return int64(bytes)
}

// Brief returns the frame without its outlines and pictures.
func (f DetectedFrame) Brief() BriefFrame { return BriefFrame{f.Frame, f.Timing, f.Places} }

// Detected undoes DetectedFrame.Brief, as far as it can.
func (f BriefFrame) Detected() DetectedFrame {
	return DetectedFrame{Frame: f.Frame, Timing: f.Timing, Places: f.Places}
}

// At returns the row with its time, which the detections have too.
func (f DetectedFrame) At(frameRateHz float64) DetectedFrame {
	f.Frame = f.Brief().At(frameRateHz)
	f.Detections = slices.Clone(f.Detections)
	for i := range f.Detections {
		f.Detections[i].Moment = f.Moment
	}
	return f
}

// A Detector finds the bubbles in one raw frame after another. It keeps its memory from film to film.
type Detector struct {
	Frame pipeline.Detector // works on a single frame; other steps may borrow it between two frames
	Film  film.Flattener    // takes background and afterglow out of a frame

	options    Detection
	correction frames.Correction
}

// Start forgets all earlier frames. The calibration may be nil.
func (d *Detector) Start(o Detection, calibration *pipeline.Calibration) {
	d.options = o
	d.correction = frames.Correction{Calibration: calibration, Settings: o.Settings.Preprocess}
	d.Film.Start(o.Geometry, o.Settings.Fit.ExposureShare)
}

// Remember takes a frame of the lead-in, and keeps it if it glows into the frame with the number next.
// learned is as Detect will get it for that frame. Remember returns the fault of the lead-in's frame, if any.
func (d *Detector) Remember(frame frames.Frame, next int64, learned *film.Background) *frames.Fault {
	glows := learned != nil && learned.Afterglow > 0 && frame.Number == next-1
	if frame.Fault != nil || frame.Repeats != "" || !glows {
		return frame.Fault
	}
	frame = d.correction.Apply(frame, &d.Frame)
	if frame.Fault == nil {
		d.Film.Remember(frame.Exposure(), frame.Pix, frame.Stride)
	}
	return frame.Fault
}

// Detect measures the next frame, given what Learn has found in that frame's range; nil under the
// method mrif. If the frame fails, its row has the cause, and the fault is returned too.
func (d *Detector) Detect(frame frames.Frame, learned *film.Background) (DetectedFrame, *frames.Fault) {
	var found pipeline.Result
	switch {
	case frame.Fault != nil:
	case frame.Repeats != "": // it fails if the frame that it repeats has failed for its pixels
		frame.Fault = d.correction.Apply(frame, &d.Frame).Fault
	default:
		frame.Fault = frames.Guard(func() (err error) {
			d.prepareFor(frame.Exposure(), learned)
			found, err = d.Frame.Detect(frame.Image, d.correction.Calibration, d.options.Settings)
			return err
		})
	}
	if frame.Fault.IsProvisional() { // a panic may have left any state
		d.Frame = pipeline.Detector{}
	}

	row := DetectedFrame{Frame: FrameRow(frame), Timing: frame.Timing}
	if learned != nil && learned.Scenery != nil {
		row.Sceneries = []film.Scenery{*learned.Scenery}
	}
	switch {
	case frame.Fault != nil:
	case frame.Repeats != "":
		row.Status = table.StatusRepeated
		row.Error = new("the frame is identical to " + frame.Repeats)
		row.Bubbles = new(int64(0))
	default:
		row.Frame = d.describe(row.Frame, found)
		row.Detections = d.bubbleRows(row.Moment, found.Bubbles)
		if learned != nil {
			row.Pictures = []film.Picture{*d.Film.Picture}
		}
		if learned != nil && learned.Scenery != nil {
			row.Frame = withShift(row.Frame, d.Film.Picture.Shift)
		}
		row.Places = d.placesOf(row)
	}
	return row, frame.Fault
}

// Explain is Detect for a frame that has pixels, and returns the pictures of its stages.
func (d *Detector) Explain(frame frames.Frame, learned *film.Background) ([]pipeline.Stage, error) {
	d.prepareFor(frame.Exposure(), learned)
	_, stages, err := d.Frame.Explain(frame.Image, d.correction.Calibration, d.options.Settings)
	return stages, err
}

func (d *Detector) prepareFor(exposure int64, learned *film.Background) {
	d.Frame.Film = nil
	if learned != nil {
		d.Film.Next(exposure, learned)
		d.Frame.Film = &d.Film
	}
}

// FrameRow returns a frame's row without its time and its figures.
func FrameRow(frame frames.Frame) table.Frame {
	row := table.Frame{Moment: table.Moment{Frame: frame.Number}, File: frame.File, Status: table.StatusOK}
	if frame.Fault != nil {
		row.Status = table.StatusFailed
		row.Error = new(frame.Fault.Error())
	}
	return row
}

// describe adds the figures of what was found in a frame to its row.
func (d *Detector) describe(row table.Frame, found pipeline.Result) table.Frame {
	count := func(n int) *int64 { return new(int64(n)) }
	row.SegmentsGlobal = count(found.Segments.Global)
	row.SegmentsMRIF = count(found.Segments.MRIF)
	row.SegmentsLuminance = count(found.Segments.Luminance)
	row.Bubbles = count(len(found.Bubbles))
	row.Level = &found.Level
	row.Noise = &found.Noise
	row.RepairedPixels = count(found.Repaired)
	row.MaskedPixels = count(found.Masked)
	row.SaturatedPixels = count(found.Saturated)
	row.SaturatedBubbles = count(found.Segments.Saturated)
	row.RemovedByArea = count(found.Segments.BeyondArea)
	row.RemovedByAspectRatio = count(found.Segments.BeyondAspectRatio)
	if d.options.Settings.Method == pipeline.MethodFit {
		row.SegmentsFitted = count(found.Segments.Fitted)
		row.SegmentsSignificant = count(found.Segments.Significant)
		row.Unconverged = count(found.Unconverged)
	}
	return row
}

func (d *Detector) bubbleRows(moment table.Moment, found []pipeline.Bubble) (rows []table.Bubble) {
	pixelSizeMM := d.options.Settings.PixelSizeMM
	for i, b := range found {
		outline := shape.Outline{X: b.OutlineXPx, Y: b.OutlineYPx}
		rows = append(rows, table.Bubble{
			Moment:  moment,
			Bubble:  int64(i),
			Shape:   table.NewShape(outline, b.VolumeMM3, d.options.Geometry.Crop, pixelSizeMM),
			Quality: qualityOf(b, pixelSizeMM),
		})
	}
	return rows
}

// placesOf returns those of a row's detections, as they lie in the vessel.
func (d *Detector) placesOf(row DetectedFrame) (places []jump.Place) {
	for _, b := range row.Detections {
		places = append(places, jump.Place{
			X:        b.XPx - table.OrZero(row.ShiftXPx),
			Y:        b.YPx - table.OrZero(row.ShiftYPx),
			Diameter: b.DiameterMM / d.options.Settings.PixelSizeMM,
		})
	}
	return places
}

func qualityOf(b pipeline.Bubble, pixelSizeMM float64) table.Quality {
	if b.Fit == nil {
		return table.Quality{Luminance: &b.Luminance}
	}
	return table.Quality{
		Significance:    &b.Fit.Significance,
		ChiSquared:      &b.Fit.ChiSquared,
		Contrast:        &b.Fit.Contrast,
		XErrorPx:        &b.Fit.XErrorPx,
		YErrorPx:        &b.Fit.YErrorPx,
		XErrorMM:        new(b.Fit.XErrorPx * pixelSizeMM),
		YErrorMM:        new(b.Fit.YErrorPx * pixelSizeMM),
		DiameterErrorMM: new(b.Fit.DiameterErrorPx * pixelSizeMM),
		VolumeErrorMM3:  &b.Fit.VolumeErrorMM3,
	}
}

// Residual sets dst to what the fit along tracks leaves of a frame: the flattened frame, less the liquid and
// the bubbles of some rows of the table tracks. The detector must be ready for the frame as for Detect, under
// the method fit, whatever method has given the rows.
func (d *Detector) Residual(
	dst *imaging.Plane, frame frames.Frame, learned *film.Background, s Settings, rows []table.Track,
) error {
	if _, fault := d.Detect(frame, learned); fault != nil {
		return fault
	}
	o := s.ForTracking(frames.Range{}).options.Options
	o.RisePx = cmp.Or(o.RisePx, math.Abs(learned.RisePx))
	toPxPerFrame := 1 / (s.PixelSizeMM * s.FrameRateHz) // from mm/s
	var bubbles []estimate.StoredBubble
	for _, row := range rows {
		if len(row.ContourXPx) == 0 || !(row.Outline().Measure().Minor > 0) {
			continue
		}
		b := estimate.StoredBubble{
			Dome:     model.FromOutline(row.Outline(), o.Grid),
			Contrast: table.OrZero(row.Contrast),
			VY:       -o.RisePx,
		}
		if row.VXMMS != nil && row.VYMMS != nil {
			b.VX, b.VY = *row.VXMMS*toPxPerFrame, -*row.VYMMS*toPxPerFrame
		}
		bubbles = append(bubbles, b)
	}
	estimate.Residual(dst, d.Film.Flattened, d.Film.Picture, bubbles, o)
	return nil
}

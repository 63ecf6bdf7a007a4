package pipeline

import (
	"cmp"
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/fit"
)

// A Detector finds bubbles, and keeps its memory from frame to frame. The zero
// value is ready for use, by one goroutine at a time.
type Detector struct {
	// Film is what the rest of a film tells of the next frame. Only bubblescan's own stages can set
	// it. If it is nil, a frame is measured alone.
	Film *film.Flattener

	work imaging.Workspace

	origin image.Point // the raw pixel at which the frame starts
	flaws  flaws
	frame  imaging.Plane // after pre-processing
	smooth imaging.Plane // after the global filter's curvature flow
	masked imaging.Plane // after the global filter's SCTMM

	level, noise float64 // of the frame, as in Result

	// Memory that each filter overwrites.
	edges, levelSet imaging.Plane
	halo            mask.Mask

	binned  imaging.Plane  // the frame, binned for the fit
	coarse  imaging.Plane  // the frame, binned further for the fit's seeds
	fitted  *imaging.Plane // what the scene explains: binned, or the film's halving of it
	scene   fit.Scene
	sources map[*Fit]*fit.Bubble // the dome in the scene that each bubble comes from

	validSettings   validCache[Settings]
	validPreprocess validCache[PreprocessSettings]

	explanation *explanation // nil unless Explain is running
}

// Result is what a frame holds.
type Result struct {
	// Bubbles are the detections, from the top of the frame down.
	Bubbles []Bubble
	// Segments counts the candidates on the way to the bubbles.
	Segments Segments
	// Level is the median of the corrected frame: a transmission if there is a flat, and
	// otherwise in the frame's unit. Noise is a pixel's standard deviation, in the same unit.
	Level, Noise float64
	// Repaired counts the pixels that were dead or not a finite number, outside the masked areas.
	Repaired int
	// Masked counts the pixels of the areas that Detector.Masked shows. Level and Noise are those of the rest.
	Masked int
	// Saturated counts the pixels at the camera's ceiling. The methods do not take them as they stand.
	Saturated int
	// Unconverged counts the candidates that looked like bubbles, but whose fit did not
	// settle. They are not among the Bubbles. It is 0 for MethodMRIF.
	Unconverged int
}

// Segments counts the candidates that each stage left. The logical filters
// come last, and leave the bubbles.
type Segments struct {
	// Global, MRIF and Luminance count the candidates after the filter of that name.
	// For MethodFit, the candidates after the luminance filter are the seeds. Where a film's
	// background is known, a matched filter gives the seeds, and all three count those.
	Global, MRIF, Luminance int
	// Fitted counts the seeds and the finds of the search that were worth a fit. Significant
	// counts the bubbles that the fit accepted, which can be more, since a candidate may
	// split. Both are 0 for MethodMRIF.
	Fitted, Significant int
	// Saturated counts the candidates of which more than 5% is saturated, also those that were then rejected.
	Saturated int
	// BeyondArea counts the candidates that the logical filters removed for their area, and
	// BeyondAspectRatio those of an admitted area that are too flat.
	BeyondArea, BeyondAspectRatio int
}

// Detect finds the bubbles in a frame (Algorithm 1). The calibration may be nil.
func (d *Detector) Detect(frame Image, calibration *Calibration, s Settings) (Result, error) {
	if err := d.validSettings.check(s, Settings.Validate); err != nil {
		return Result{}, err
	}
	result, err := d.preprocess(frame, calibration, s.Preprocess)
	if err != nil {
		return Result{}, err
	}
	d.show("corrected", &d.frame)
	if s.Method == MethodFit {
		hasDark := calibration != nil && calibration.hasDark
		d.fitBubbles(hasDark, s, &result)
	} else {
		d.outlineBubbles(s, &result)
	}
	result.Bubbles = logicalFilters(result.Bubbles, frame.Rect, s, &result.Segments)
	slices.SortStableFunc(result.Bubbles, func(a, b Bubble) int { return cmp.Compare(a.YPx, b.YPx) })
	if d.Film != nil && s.Method == MethodFit {
		d.keepPicture(result.Bubbles, s.Fit)
	}
	return result, nil
}

// outlineBubbles takes the outlines of the paper's filters as they are.
func (d *Detector) outlineBubbles(s Settings, result *Result) {
	for _, c := range d.segment(&d.frame, s, &result.Segments) {
		b := c.measure(d.origin, s)
		if d.meetsMask(b) {
			continue
		}
		if d.isSaturated(b) {
			result.Segments.Saturated++
		}
		result.Bubbles = append(result.Bubbles, b)
	}
}

// segment runs Algorithms 3 to 6 on a pre-processed image.
func (d *Detector) segment(image *imaging.Plane, s Settings, counts *Segments) []candidate {
	estimates := d.globalFilter(image, s.Global)
	d.show("first estimates", &d.masked, estimates...)
	refined := d.mrif(estimates, s)
	d.showCandidates("MRIF", refined)
	bright := d.luminanceFilter(refined, s.Luminance)
	d.showCandidates("luminance filter", bright)
	counts.Global = len(estimates)
	counts.MRIF = len(refined)
	counts.Luminance = len(bright)
	return bright
}

// maxWholeDiameters is the largest frame, in typical diameters, that Filters takes as one
// window. MRIF's own windows are 2.5 diameters wide by default.
const maxWholeDiameters = 4

// Filters runs the paper's global and local filter alone, on a corrected frame
// that shows one object, as the paper's validation does. The local filter takes
// the whole frame, unless the frame is more than four bubbles wide or high; then
// the filter takes the window about the largest first estimate.
func (d *Detector) Filters(frame Image, s Settings) (global, local []Bubble, err error) {
	if err := d.validSettings.check(s, Settings.Validate); err != nil {
		return nil, nil, err
	}
	if _, err := d.preprocess(frame, nil, PreprocessSettings{}); err != nil {
		return nil, nil, err
	}
	estimates := d.globalFilter(&d.frame, s.Global)
	window := d.frame.Bounds()
	if len(estimates) > 0 && float64(max(window.Dx(), window.Dy())) > maxWholeDiameters*s.diameterPx() {
		largest := slices.MaxFunc(estimates, func(a, b mask.Segment) int { return a.Area() - b.Area() })
		window = window.Intersect(windowAbout(largest, s.MRIF.WindowScale))
	}
	measure := func(segments []mask.Segment) (bubbles []Bubble) {
		for _, segment := range segments {
			bubbles = append(bubbles, candidate{Segment: segment}.measure(frame.Rect.Min, s))
		}
		return bubbles
	}
	global = measure(estimates)
	local = measure(d.localFilter(window, s.Local))
	return global, local, nil
}

package pipeline

import (
	"cmp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/mask"
	"github.com/bubblescan/bubblescan/internal/science/fit"
)

// A Detector finds bubbles, and keeps its memory from frame to frame. The zero
// value is ready for use, by one goroutine at a time.
type Detector struct {
	work imaging.Workspace
	// frame is pre-processed. The global filter keeps two of its stages,
	// smooth (curvature flow) and masked (SCTMM), for the later algorithms.
	frame, smooth, masked imaging.Plane
	edges, levelSet       imaging.Plane
	explanation           *explanation // nil unless Explain is running
	halo                  mask.Mask

	binned, coarse imaging.Plane // the frame, for the fit and for its seeds
	scene          fit.Scene
}

// Result is what a frame holds.
type Result struct {
	Bubbles  []Bubble // from the top of the frame down
	Segments Segments
	// Level is the median of the corrected frame, which is a transmission if
	// there is a flat. Noise is a pixel's standard deviation, in the same unit.
	Level, Noise float64
	// Repaired counts the pixels that were dead or not a number.
	Repaired int
	// Unconverged counts what looked like a bubble, but whose fit did not settle.
	Unconverged int
}

// Segments counts the candidates that each stage left. The logical filters
// come last, and leave the bubbles.
type Segments struct {
	Global, MRIF, Luminance int // for MethodFit these are its seeds
	Fitted, Significant     int // for MethodFit: seeds and finds of the search, and those that it accepted
}

// Detect finds the bubbles in a frame (Algorithm 1). The calibration may be nil.
func (d *Detector) Detect(frame Image, calibration *Calibration, s Settings) (Result, error) {
	if err := s.Validate(); err != nil {
		return Result{}, err
	}
	result, err := d.preprocess(frame, calibration, s.Preprocess)
	if err != nil {
		return Result{}, err
	}
	d.show("corrected", &d.frame)
	if s.Method == MethodFit {
		d.fitBubbles(frame.Rect.Min, calibration != nil && calibration.hasDark, s, &result)
	} else {
		for _, c := range d.segment(&d.frame, s, &result.Segments) {
			result.Bubbles = append(result.Bubbles, c.measure(frame.Rect.Min, s))
		}
	}
	result.Bubbles = logicalFilters(result.Bubbles, frame.Rect, s)
	slices.SortStableFunc(result.Bubbles, func(a, b Bubble) int { return cmp.Compare(a.YPx, b.YPx) })
	return result, nil
}

// segment runs Algorithms 3 to 6 on a pre-processed image.
func (d *Detector) segment(image *imaging.Plane, s Settings, counts *Segments) []candidate {
	estimates := d.globalFilter(image, s.Global)
	d.show("first estimates", &d.masked, estimates...)
	refined := d.mrif(estimates, s)
	d.showCandidates("MRIF", refined)
	counts.Global, counts.MRIF = len(estimates), len(refined)
	bright := d.luminanceFilter(refined, s.Luminance)
	d.showCandidates("luminance filter", bright)
	counts.Luminance = len(bright)
	return bright
}

// Filters runs the paper's global and local filter alone, on a corrected frame
// that shows one object, as its validation does. The local filter takes the
// whole frame, unless that is more than four bubbles wide; then it takes the
// window about the largest first estimate.
func (d *Detector) Filters(frame Image, s Settings) (global, local []Bubble, err error) {
	if err := s.Validate(); err != nil {
		return nil, nil, err
	}
	if _, err := d.preprocess(frame, nil, PreprocessSettings{}); err != nil {
		return nil, nil, err
	}
	estimates, window := d.globalFilter(&d.frame, s.Global), d.frame.Bounds()
	if len(estimates) > 0 && float64(max(window.Dx(), window.Dy())) > 4*s.diameterPx() {
		largest := slices.MaxFunc(estimates, func(a, b mask.Segment) int { return a.Area() - b.Area() })
		window = window.Intersect(windowAbout(largest, s.MRIF.WindowScale))
	}
	measure := func(segments []mask.Segment) (bubbles []Bubble) {
		for _, segment := range segments {
			bubbles = append(bubbles, candidate{Segment: segment}.measure(frame.Rect.Min, s))
		}
		return bubbles
	}
	return measure(estimates), measure(d.localFilter(window, s.Local)), nil
}

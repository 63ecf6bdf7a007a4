// Package steps is the method, from the frames of one film to the rows of its tables. Run shows the steps
// top down. docs/method.md explains each.
//
// A step takes frames or an earlier step's rows, and gives rows. It knows no store, plan or receipt: Run calls
// the steps on a film in memory, and package activities calls the same steps in the tasks of a run.
//
// All places are in the upright crop, whose upper left corner keeps its stored coordinates.
package steps

import (
	"context"
	"image"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/gauge"
	"github.com/bubblescan/bubblescan/internal/science/model"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A Film is the input of Run.
type Film struct {
	Source  frames.Source // gives raw frames, in the settings' view
	Numbers []int64       // of all frames, rising
	Means   frames.Means  // of the darks and of the flats
	// ForGauge gives raw frames in the view of Settings.ForGauge. It is needed only if the vessel has a gauge.
	ForGauge frames.Source
	Size     image.Point // of the stored frames
}

// A Result is what the method finds in a film.
type Result struct {
	Frames   []table.Frame
	Bubbles  []table.Bubble
	Tracks   []table.Track
	Events   []table.Event
	Void     []table.VoidCell
	Summary  *film.Summary // nil under the method mrif, which takes each frame alone
	Warnings []warning.Warning
}

// Run does all steps on a film, one after another.
func Run(ctx context.Context, f Film, s Settings) (*Result, error) {
	calibration, err := f.Means.Calibration(s.View, s.Preprocess)
	if err != nil {
		return nil, err
	}
	r := newRun(f, s, calibration, new(Detector))
	r.result.Warnings = warning.Collect(s.Warning())
	if s.Method == pipeline.MethodMRIF {
		return r.do(ctx, r.detectEachAlone, r.screen, r.link, r.examine)
	}
	return r.do(ctx, r.learnAndDetect, r.screen, r.follow, r.gauge, r.conclude, r.examine)
}

// An Excerpt is the input of RunExcerpt: some frames in a row of a film that has been measured.
type Excerpt struct {
	Source      frames.Source         // as in Film
	Numbers     []int64               // likewise
	Calibration *pipeline.Calibration // nil without darks and flats
	Response    model.Response        // the scale of the volumes; zero to fix it from the excerpt's own bubbles
	Detector    *Detector             // lends its memory
}

// RunExcerpt does the steps that find and measure bubbles, as they go in the midst of a long film. The result has
// few of the warnings.
func RunExcerpt(ctx context.Context, e Excerpt, s Settings) (*Result, error) {
	r := newRun(Film{Source: e.Source, Numbers: e.Numbers}, s, e.Calibration, e.Detector)
	r.origin -= film.RangeNumbers // only the first background range of a film is a short one
	r.response = e.Response
	if s.Method == pipeline.MethodMRIF {
		return r.do(ctx, r.detectEachAlone, r.screen, r.link)
	}
	return r.do(ctx, r.learnAndDetect, r.screen, r.freeDetector, r.follow, r.conclude)
}

// freeDetector gives the detector's memory to the follower, as a run does between their stages.
func (r *run) freeDetector(context.Context) error {
	*r.detector = Detector{}
	return nil
}

func newRun(f Film, s Settings, calibration *pipeline.Calibration, detector *Detector) *run {
	detector.Start(s.ForDetection(), calibration)
	corrected := frames.Corrected(f.Source, detector.correction, &detector.Frame)
	return &run{Film: f, settings: s, corrected: corrected, detector: detector, origin: f.Numbers[0]}
}

func (r *run) do(ctx context.Context, steps ...func(context.Context) error) (*Result, error) {
	for _, step := range steps {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	return &r.result, nil
}

// A run holds the rows that pass between the steps of Run.
type run struct {
	Film
	settings  Settings
	corrected frames.Source
	detector  *Detector
	origin    int64          // the number from which the background ranges count
	response  model.Response // as in Excerpt

	learned  []Learned
	detected []DetectedFrame
	failed   int // counts the frames whose rows have a fault
	judge    beam.Judge
	followed []FollowedFrame
	reading  gauge.Reading
	result   Result
}

// learnAndDetect takes one range at a time, so that only one background is held.
func (r *run) learnAndDetect(ctx context.Context) error {
	for _, own := range BackgroundRanges(r.Numbers, r.origin) {
		learned, _, err := Learn(ctx, r.corrected, own.Among(r.Numbers), r.settings.ForLearning())
		if err != nil {
			return err
		}
		scenery := learned.Scenery
		readScenery := func() (*film.Scenery, error) { return scenery, nil }
		r.learned = append(r.learned, Learned{own.Last, learned.Findings, readScenery})
		if err := r.detect(ctx, own, learned); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) detectEachAlone(ctx context.Context) error {
	return r.detect(ctx, frames.WholeFilm, nil)
}

func (r *run) detect(ctx context.Context, own frames.Range, learned *film.Background) error {
	own.From = r.Numbers[max(len(r.detected)-LeadIn(r.settings.Method), 0)]
	own.To = own.Last
	return r.Source.Each(ctx, own.Among(r.Numbers), func(frame frames.Frame) error {
		if own.IsFor(frame.Number) { // the detector has seen the lead-in, which only shows a repeat
			row, fault := r.detector.Detect(frame, learned)
			if fault != nil {
				r.failed++
			}
			r.detected = append(r.detected, row)
		}
		return nil
	})
}

func (r *run) screen(context.Context) error {
	usual, err := UsualBeam(rowsOf(r.detected, DetectedFrame.Brief), len(r.detected)-r.failed)
	screen := Screen{Screening: r.settings.ForScreening(usual)}
	r.judge = screen.Judge
	for i, row := range r.detected {
		r.detected[i] = screen.Add(row)
	}
	r.result.Warnings = append(r.result.Warnings, screen.Warnings()...)
	return err
}

func (r *run) follow(ctx context.Context) error {
	for _, own := range TrackingRanges(r.Numbers, r.Numbers[0], r.settings.Track.MaxGapFrames) {
		follower := NewFollower(r.settings.ForTracking(own), r.judge, appendTo(&r.followed))
		for _, row := range r.detected {
			if err := follower.Add(ctx, row); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *run) gauge(ctx context.Context) error {
	numbers, err := ToGauge(rowsOf(r.detected, frameOf))
	if err != nil || !r.settings.Vessel.HasGauge() {
		return err
	}
	gauged, err := Gauge(ctx, r.ForGauge, numbers, r.Means, r.settings.ForGauge(r.Size))
	r.reading = gauged.Reading
	r.result.Warnings = append(r.result.Warnings, warning.Collect(gauged.Warning)...)
	return err
}

func (r *run) conclude(context.Context) error {
	given := r.settings.ForConclusion(len(r.Numbers))
	given.Vessel.Reading, given.Response = r.reading, r.response
	done, err := Conclude(Conclusion{
		Given:     given,
		Learned:   r.learned,
		Frames:    rowsOf(r.detected, frameOf),
		Followed:  rowsOf(r.followed, itself),
		Openings:  rowsOf(r.followed, func(row FollowedFrame) Opening { return row.Opening }),
		Finishing: r.settings.ForFinishing(nil),
	}, r.result.add)
	r.result.Summary = done.Summary
	r.result.Warnings = append(r.result.Warnings, done.Warnings...)
	return err
}

func (r *run) link(context.Context) error {
	_, err := Link(r.settings.ForLinking(nil), rowsOf(r.detected, itself), r.result.add)
	return err
}

func (r *run) examine(ctx context.Context) error {
	view := r.settings.View
	flat, err := frames.InView(r.Means.Flat, r.Means.FlatTurn, view)
	if err != nil {
		return err
	}
	numbers, err := ToExamine(rowsOf(r.detected, frameOf))
	if err != nil || len(numbers) == 0 {
		return err
	}
	examination := Examination{View: view, DiameterPx: r.settings.Geometry().DiameterPx}
	warnings, _, err := Examine(ctx, r.corrected, numbers, flat, examination)
	r.result.Warnings = append(r.result.Warnings, warnings...)
	return err
}

func (r *Result) add(row ConcludedFrame) error {
	r.Frames = append(r.Frames, row.Frame)
	r.Bubbles = append(r.Bubbles, row.Detections...)
	r.Tracks = append(r.Tracks, row.Points...)
	r.Events = append(r.Events, row.Events...)
	r.Void = append(r.Void, row.Void...)
	return nil
}

// Rows passes the rows of an earlier step in order, until use fails. It may be called more than once.
type Rows[Row any] func(use func(Row) error) error

// rowsOf passes a part of each element of a slice.
func rowsOf[Whole, Row any](all []Whole, part func(Whole) Row) Rows[Row] {
	return func(use func(Row) error) error {
		for _, whole := range all {
			if err := use(part(whole)); err != nil {
				return err
			}
		}
		return nil
	}
}

func frameOf(row DetectedFrame) table.Frame { return row.Frame }
func itself[Row any](row Row) Row           { return row }

func appendTo[Row any](all *[]Row) func(Row) error {
	return func(row Row) error {
		*all = append(*all, row)
		return nil
	}
}

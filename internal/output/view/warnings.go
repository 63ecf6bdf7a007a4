package view

import (
	"context"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// Stored results hold their warnings as sentences, so this file knows them by their words. Tests fail if
// a warning loses those words. Add its new words here then, and keep the old for the results that have them.

// A warning is a reason to doubt a sequence, and where to look at it.
type warning struct {
	Text  string `json:"text"`
	Frame *int64 `json:"frame"` // nil if the warning is about no frame in particular
	Spot  *place `json:"spot"`  // nil if it names no place in the frames
}

var (
	namedFrame = regexp.MustCompile(`(?:^frame |the first is frame |up to frame |frames up to |` +
		`frames are missing \()(-?\d+)\b`)
	namedSpot = regexp.MustCompile(`at x = (-?\d+), y = (-?\d+) px`)
	// ofOtherFiles matches warnings whose names and numbers are not those of the sequence's frames.
	ofOtherFiles = regexp.MustCompile(`^(` + plan.MeanDark + `:|` + plan.MeanFlat + `:|left out)`)
)

// A measure says how well a frame shows what a warning is about. The first frame with the highest value
// is gone to. At notAtAll, a frame does not show it.
type measure func(*sequence, *table.Frame) float64

var notAtAll = math.Inf(-1)

func where(shows bool, value float64) float64 {
	if !shows {
		return notAtAll
	}
	return value
}

// measures serve the warnings that count frames without naming one.
var measures = []struct {
	words   string
	measure measure
}{
	{"the beam was off", func(_ *sequence, f *table.Frame) float64 {
		return where(f.Status == table.StatusNoBeam, 0)
	}},
	{"the beam dropped", func(_ *sequence, f *table.Frame) float64 {
		return where(f.Status == table.StatusOK, -table.OrZero(f.Level))
	}},
	{"as bright as usual", func(_ *sequence, f *table.Frame) float64 {
		return where(f.Status == table.StatusOK, table.OrZero(f.Level))
	}},
	{"frames are saturated", func(s *sequence, f *table.Frame) float64 {
		return where(verdict.IsSaturated(*f, s.Crop.Rect()), 0)
	}},
	{"of the crop is masked", func(_ *sequence, f *table.Frame) float64 {
		return most(table.OrZero(f.MaskedPixels))
	}},
	{"fits did not converge", func(_ *sequence, f *table.Frame) float64 { return most(table.OrZero(f.Unconverged)) }},
	{"the logical filters removed", func(_ *sequence, f *table.Frame) float64 {
		candidates := table.OrZero(f.SegmentsLuminance)
		if f.SegmentsSignificant != nil {
			candidates = *f.SegmentsSignificant
		}
		return most(candidates - table.OrZero(f.Bubbles))
	}},
	{"the luminance filter removed", func(_ *sequence, f *table.Frame) float64 {
		return most(table.OrZero(f.SegmentsGlobal) - table.OrZero(f.SegmentsLuminance))
	}},
}

func most(count int64) float64 { return where(count > 0, float64(count)) }

// pointMeasures serve the warnings that are about some of the tracks' rows.
var pointMeasures = []struct {
	words   string
	measure func(*table.Track) float64
}{
	{"bridge a missed detection", func(t *table.Track) float64 { return where(t.IsInterpolated(), 0) }},
	{"at the limit logical.min_area_px", func(t *table.Track) float64 { return -t.AreaPx }},
	{"at the limit logical.max_area_px", func(t *table.Track) float64 { return t.AreaPx }},
	{"the model fits poorly", func(t *table.Track) float64 {
		return where(t.ChiSquared != nil, table.OrZero(t.ChiSquared))
	}},
	{"barely stand out", func(t *table.Track) float64 { return where(!t.Bridged, -table.OrZero(t.Significance)) }},
}

func (s *sequence) warnings(ctx context.Context) ([]warning, error) {
	var all []warning
	for _, stored := range s.AllWarnings() {
		text := stored.Message
		w := warning{Text: text}
		if !ofOtherFiles.MatchString(text) {
			var err error
			if w.Frame, err = s.frameOf(ctx, text); err != nil {
				return nil, err
			}
			w.Spot = s.spotOf(text)
		}
		all = append(all, w)
	}
	return all, nil
}

func (s *sequence) spotOf(text string) *place {
	match := namedSpot.FindStringSubmatch(text)
	if match == nil {
		return nil
	}
	x, xErr := strconv.ParseInt(match[1], 10, 32)
	y, yErr := strconv.ParseInt(match[2], 10, 32)
	if xErr != nil || yErr != nil {
		return nil
	}
	return new(s.placeOf(float64(x), float64(y)))
}

// frameOf returns the frame that a warning is about; nil if there is none.
func (s *sequence) frameOf(ctx context.Context, text string) (*int64, error) {
	if match := namedFrame.FindStringSubmatch(text); match != nil {
		if number, err := strconv.ParseInt(match[1], 10, 64); err == nil {
			return &number, nil
		}
	}
	for _, m := range pointMeasures {
		if strings.Contains(text, m.words) {
			return best(ctx, s.tracks, func(t *table.Track) (int64, float64) { return t.Frame, m.measure(t) })
		}
	}
	chosen := func(_ *sequence, f *table.Frame) float64 {
		at := mention(text, f.File)
		return where(at >= 0, -float64(at))
	}
	for _, m := range measures {
		if strings.Contains(text, m.words) {
			chosen = m.measure
		}
	}
	return best(ctx, s.frames, func(f *table.Frame) (int64, float64) { return f.Frame, chosen(s, f) })
}

// best returns the frame of the first row with the highest value; nil if no row shows anything.
func best[Row any](ctx context.Context, all rows[Row], rate func(*Row) (frame int64, value float64)) (*int64, error) {
	var found *int64
	highest := notAtAll
	err := all(ctx, everyRow, func(row *Row) bool {
		if frame, value := rate(row); value > highest {
			found, highest = &frame, value
		}
		return true
	})
	return found, err
}

// mention returns where a text first has a file's name as a whole; -1 if it does nowhere.
func mention(text, file string) int {
	const before, after = " (", " ,;:)"
	for from := 0; file != ""; {
		i := strings.Index(text[from:], file)
		if i < 0 {
			break
		}
		start, end := from+i, from+i+len(file)
		begins := start == 0 || strings.IndexByte(before, text[start-1]) >= 0
		ends := end == len(text) || strings.IndexByte(after, text[end]) >= 0
		if begins && ends {
			return start
		}
		from = start + 1
	}
	return -1
}

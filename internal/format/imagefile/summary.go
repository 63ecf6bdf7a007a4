package imagefile

import (
	"fmt"
	"math"
)

// A Summary is the size of a file's first page, and the values of all its pages as they are stored.
type Summary struct {
	Width     int      `json:"width"`                // in pixels
	Height    int      `json:"height"`               // in pixels
	Pages     int      `json:"pages"`                // images in the file
	Type      string   `json:"type"`                 // as Page.Type gives it
	Min       *float64 `json:"min"`                  // of the finite values; nil if there are none
	Max       *float64 `json:"max"`                  // likewise
	Mean      *float64 `json:"mean"`                 // likewise
	NotFinite int      `json:"not_finite,omitempty"` // values that are infinite or no number
}

// pixelTotals adds up the values of an image file.
type pixelTotals struct {
	low, high, sum    float64
	finite, notFinite int
}

func (t *pixelTotals) add(values []float64) {
	for _, v := range values {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			t.notFinite++
			continue
		}
		t.low = min(t.low, v)
		t.high = max(t.high, v)
		t.sum += v
		t.finite++
	}
}

// Summarise decodes all pages of the file.
func (f File) Summarise() (s Summary, err error) {
	refs, err := f.Index()
	if err != nil {
		return s, err
	}
	var decoder Decoder
	totals := pixelTotals{low: math.Inf(1), high: math.Inf(-1)}
	for i, ref := range refs {
		page, err := f.Page(ref)
		if err == nil {
			err = decoder.Scan(page, totals.add)
		}
		if err != nil && len(refs) > 1 {
			err = fmt.Errorf("page %d: %w", i, err)
		}
		if err != nil {
			return s, err
		}
		if i == 0 {
			s = Summary{Width: page.Width, Height: page.Height, Pages: len(refs), Type: page.Type()}
		}
	}
	s.NotFinite = totals.notFinite
	if totals.finite > 0 {
		s.Min, s.Max = &totals.low, &totals.high
		s.Mean = new(totals.sum / float64(totals.finite))
	}
	return s, nil
}

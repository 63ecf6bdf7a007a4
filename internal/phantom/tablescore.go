package phantom

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// A Row is what a table says of one bubble in one frame. A nil field is one that the table lacks.
type Row struct {
	Frame        int           // the frame's number
	Track        *int64        // the track's number
	Outline      shape.Outline // in pixels
	VolumeMM3    float64       // in mm³
	VXMMS, VYMMS *float64      // in mm/s, to the right and upward

	XErrorPx, YErrorPx     *float64 // the standard errors of the centroid, in pixels
	VXErrorMMS, VYErrorMMS *float64 // the standard errors of the velocity, in mm/s
	VolumeErrorMM3         *float64 // the standard error of the volume, in mm³
	AspectRatioError       *float64 // the standard error of the aspect ratio
}

// BubbleRow converts a row of the table bubbles.
func BubbleRow(b table.Bubble) Row { return newRow(b.Moment, b.Shape, b.Quality) }

// TrackRow converts a row of the table tracks.
func TrackRow(t table.Track) Row {
	row := newRow(t.Moment, t.Shape, t.Quality)
	row.Track = &t.Track
	row.VXMMS, row.VYMMS = t.VXMMS, t.VYMMS
	row.VXErrorMMS, row.VYErrorMMS = t.VXErrorMMS, t.VYErrorMMS
	return row
}

func newRow(m table.Moment, s table.Shape, q table.Quality) Row {
	return Row{
		Frame:            int(m.Frame),
		Outline:          s.Outline(),
		VolumeMM3:        s.VolumeMM3,
		XErrorPx:         q.XErrorPx,
		YErrorPx:         q.YErrorPx,
		VolumeErrorMM3:   q.VolumeErrorMM3,
		AspectRatioError: q.AspectRatioError,
	}
}

// A Pair is a scored bubble and the row that matches it.
type Pair struct {
	Truth Seen // what was drawn
	Row   Row  // what was measured
}

// A TableScore compares the rows of a table with the truth of one or more films.
// A figure is NaN if no pair gives it, so a test should ask whether the figure is within its limit, not beyond.
type TableScore struct {
	Score
	Pairs []Pair    // in the order of the films, then of their frames
	Links LinkScore // zero for rows without tracks
}

// AddFilm scores the rows of the frames 0 to frames − 1. truth is usually a Vessel's method Truth.
// A row of any other frame is false.
func (s *TableScore) AddFilm(truth func(number int) []Seen, frames int, rows []Row) {
	byFrame := make([][]Row, frames)
	for _, row := range rows {
		if row.Frame < 0 || row.Frame >= frames {
			s.False++
			continue
		}
		byFrame[row.Frame] = append(byFrame[row.Frame], row)
	}
	var pairs []Pair
	for number, found := range byFrame {
		outlines := make([]shape.Outline, len(found))
		for i, row := range found {
			outlines[i] = row.Outline
		}
		bubbles := truth(number)
		for _, m := range s.add(bubbles, outlines) {
			pairs = append(pairs, Pair{Truth: bubbles[m.A], Row: found[m.B]})
		}
	}
	s.Pairs = append(s.Pairs, pairs...)
	s.Links.addFilm(pairs)
}

// VolumeErrorPct is the mean error of the volume, without its sign.
func (s TableScore) VolumeErrorPct() float64 {
	return 100 * stats.MeanOf(s.Pairs, func(p Pair) float64 { return math.Abs(p.volumeError()) })
}

// VolumeBiasPct is the mean error of the volume, with its sign.
func (s TableScore) VolumeBiasPct() float64 { return 100 * stats.MeanOf(s.Pairs, Pair.volumeError) }

func (p Pair) volumeError() float64 { return p.Row.VolumeMM3/p.Truth.VolumeMM3 - 1 }

// VelocityErrorMMS is the mean length of the velocity's error, over the rows that have a velocity.
func (s TableScore) VelocityErrorMMS() float64 {
	return stats.MeanOf(s.withVelocity(), func(p Pair) float64 {
		return math.Hypot(*p.Row.VXMMS-p.Truth.VXMMS, *p.Row.VYMMS-p.Truth.VYMMS)
	})
}

// VolumeSkewPct is the bias of the mean volume, without its sign, in the band of height where it is worst.
func (s TableScore) VolumeSkewPct() float64 {
	got := func(p Pair) float64 { return p.Row.VolumeMM3 }
	want := func(p Pair) float64 { return p.Truth.VolumeMM3 }
	return worstBandPct(s.Pairs, got, want)
}

// AspectBiasPct is the bias of the mean aspect ratio, with its sign.
func (s TableScore) AspectBiasPct() float64 {
	return 100 * (stats.MeanOf(s.Pairs, Pair.foundAspect)/stats.MeanOf(s.Pairs, Pair.trueAspect) - 1)
}

func (p Pair) foundAspect() float64 { return p.Row.Outline.Measure().AspectRatio() }
func (p Pair) trueAspect() float64  { return p.Truth.Outline.Measure().AspectRatio() }

// AspectSkewPct is the bias of the mean aspect ratio, without its sign, in the band of height where it is worst.
func (s TableScore) AspectSkewPct() float64 {
	return worstBandPct(s.Pairs, Pair.foundAspect, Pair.trueAspect)
}

// RiseSkewPct is the bias of the mean rise speed, without its sign, in the band of height where it is worst.
func (s TableScore) RiseSkewPct() float64 {
	got := func(p Pair) float64 { return *p.Row.VYMMS }
	want := func(p Pair) float64 { return p.Truth.VYMMS }
	return worstBandPct(s.withVelocity(), got, want)
}

func (s TableScore) withVelocity() []Pair {
	lacksVelocity := func(p Pair) bool { return p.Row.VXMMS == nil || p.Row.VYMMS == nil }
	return slices.DeleteFunc(slices.Clone(s.Pairs), lacksVelocity)
}

// worstBandPct returns the greatest bias among bands of height that hold equally many pairs.
func worstBandPct(pairs []Pair, got, want func(Pair) float64) (worst float64) {
	const bands = 4 // enough to show a trend or a step at the middle, and few enough to average out the noise
	byHeight := slices.Clone(pairs)
	slices.SortStableFunc(byHeight, func(a, b Pair) int { return cmp.Compare(a.Truth.Y, b.Truth.Y) })
	for i := range bands {
		band := byHeight[i*len(pairs)/bands : (i+1)*len(pairs)/bands]
		bias := stats.MeanOf(band, got)/stats.MeanOf(band, want) - 1
		worst = max(worst, math.Abs(bias))
	}
	return 100 * worst
}

func (s TableScore) String() string {
	text := fmt.Sprintf(`%s
aspect bias      %.1f%% in the worst band of height
volume error     %.1f%%, with a bias of %+.1f%%`,
		s.Score, s.AspectSkewPct(), s.VolumeErrorPct(), s.VolumeBiasPct())
	if len(s.withVelocity()) == 0 {
		return text
	}
	return fmt.Sprintf(`%s
velocity error   %.1f mm/s
rise speed bias  %.1f%% in the worst band of height`,
		text, s.VelocityErrorMMS(), s.RiseSkewPct())
}

// A LinkScore tells how well tracks keep to their bubbles. Only rows that match a scored bubble count.
type LinkScore struct {
	All   int // the steps from one of a bubble's rows to its next, also over frames in which it was missed
	Right int // those of them that stay in one track; the others are breaks and swaps
	Jumps int // the steps of a track from one bubble to another, as in a swap or through a merge or split
}

// addFilm scores the pairs of one film, which are in the order of their frames.
func (s *LinkScore) addFilm(pairs []Pair) {
	lastTrack := map[int]int64{}  // of each bubble
	lastBubble := map[int64]int{} // of each track
	for _, p := range pairs {
		if p.Row.Track == nil {
			continue
		}
		bubble, track := p.Truth.ID, *p.Row.Track
		if before, ok := lastTrack[bubble]; ok {
			s.All++
			if before == track {
				s.Right++
			}
		}
		if before, ok := lastBubble[track]; ok && before != bubble {
			s.Jumps++
		}
		lastTrack[bubble] = track
		lastBubble[track] = bubble
	}
}

// RightPct is the share of the links that are right; NaN if there are none.
func (s LinkScore) RightPct() float64 { return 100 * float64(s.Right) / float64(s.All) }

func (s LinkScore) String() string {
	return fmt.Sprintf("%d of %d links right, %d jumps to another bubble", s.Right, s.All, s.Jumps)
}

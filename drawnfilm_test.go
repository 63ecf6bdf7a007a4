package bubblescan_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// This file runs films that follow a beamline's physics, and not the fit's model, and scores them.

// A drawnFilm is a lab with the film of a vessel.
type drawnFilm struct {
	*lab
	vessel phantom.Vessel
	frames int
}

func newDrawnFilm(tb testing.TB, vessel phantom.Vessel, frames int) drawnFilm {
	tb.Helper()
	testlab.Slow(tb)
	l := labIn(tb, tb.TempDir())
	l.Write("campaign.toml", []byte(strings.Replace(testlab.Campaign, "batch_frames = 4", "", 1)))
	l.Must(vessel.WriteCalibration(l.Dir))
	l.Must(vessel.WriteFrames(l.Path("frames"), frames, vessel.Frame))
	return drawnFilm{l, vessel, frames}
}

// A scoredRun is how a run did against the truth.
type scoredRun struct {
	outcome
	tracks, bubbles phantom.TableScore
	learned         film.Summary
}

// score runs the film with some settings, each as KEY=VALUE.
func (s drawnFilm) score(settings ...string) (r scoredRun) {
	s.Helper()
	r.outcome = s.run("out", settings...)
	r.tracks.AddFilm(s.vessel.Truth, s.frames, scoredRows(s.trackRows("out"), phantom.TrackRow))
	r.bubbles.AddFilm(s.vessel.Truth, s.frames, scoredRows(s.bubbleRows("out"), phantom.BubbleRow))
	if learned := s.reader("out").Sequences[0].Learned; learned != nil {
		r.learned = *learned
	}
	return r
}

func scoredRows[Row any](rows []Row, convert func(Row) phantom.Row) (scored []phantom.Row) {
	for _, row := range rows {
		scored = append(scored, convert(row))
	}
	return scored
}

// A coverage counts how often the truth lies within one standard error.
type coverage struct{ within, all int }

func (c *coverage) add(got, want float64, standardError *float64) {
	c.all++
	if math.Abs(got-want) <= *standardError {
		c.within++
	}
}

func (c coverage) pct() float64 { return 100 * float64(c.within) / float64(c.all) }

// coverages are those of the tracks of one or more films.
type coverages struct{ x, y, velocity, aspect, volume coverage }

func (c *coverages) add(score phantom.TableScore) {
	var ratios []float64
	for _, p := range score.Pairs {
		ratios = append(ratios, p.Row.VolumeMM3/p.Truth.VolumeMM3)
	}
	slices.Sort(ratios)
	scale := ratios[len(ratios)/2] // which all volumes share, and their own errors leave out
	for _, p := range score.Pairs {
		centroid := p.Row.Outline.Measure()
		c.x.add(centroid.X, p.Truth.X, p.Row.XErrorPx)
		c.y.add(centroid.Y, p.Truth.Y, p.Row.YErrorPx)
		c.aspect.add(centroid.AspectRatio(), p.Truth.Outline.Measure().AspectRatio(), p.Row.AspectRatioError)
		c.volume.add(p.Row.VolumeMM3, scale*p.Truth.VolumeMM3, p.Row.VolumeErrorMM3)
		if p.Row.VXMMS != nil {
			c.velocity.add(*p.Row.VXMMS, p.Truth.VXMMS, p.Row.VXErrorMMS)
			c.velocity.add(*p.Row.VYMMS, p.Truth.VYMMS, p.Row.VYErrorMMS)
		}
	}
}

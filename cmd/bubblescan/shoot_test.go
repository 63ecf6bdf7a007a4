package main

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// This file runs films that follow a beamline's physics, and not the fit's model, and scores them.

// A shoot is a lab with the film of a vessel.
type shoot struct {
	*lab
	vessel phantom.Vessel
	frames int
}

func newShoot(tb testing.TB, vessel phantom.Vessel, frames int) shoot {
	tb.Helper()
	l := &lab{TB: tb, dir: tb.TempDir()}
	l.write("campaign.toml", []byte(strings.Replace(testCampaign, "batch_frames = 4", "", 1)))
	l.must(vessel.WriteCalibration(l.dir))
	l.must(vessel.WriteFrames(l.path("frames"), frames, vessel.Frame))
	return shoot{l, vessel, frames}
}

// A scoredRun is how a run did against the truth.
type scoredRun struct {
	tracks, bubbles phantom.TableScore
	learned         film.Summary
	said            string // on the terminal
}

// score runs the film with some settings, each as KEY=VALUE.
func (s shoot) score(settings ...string) (r scoredRun) {
	s.Helper()
	line := run
	for _, setting := range settings {
		line += " --set " + setting
	}
	r.said = s.start(line).ends(0).stderr.String()
	r.tracks.AddFilm(s.vessel.Truth, s.frames, scoredRows(s.lab, table.Tracks, phantom.TrackRow))
	r.bubbles.AddFilm(s.vessel.Truth, s.frames, scoredRows(s.lab, table.Bubbles, phantom.BubbleRow))
	var manifest results.Manifest
	s.must(json.Unmarshal(s.read("out/manifest.json"), &manifest))
	if learned := manifest.Sequences[0].Learned; learned != nil {
		r.learned = *learned
	}
	return r
}

func scoredRows[Row any](l *lab, name string, convert func(Row) phantom.Row) (scored []phantom.Row) {
	l.Helper()
	for _, row := range rows[Row](l, "out", name) {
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
type coverages struct{ position, velocity, volume coverage }

func (c *coverages) add(score phantom.TableScore) {
	var ratios []float64
	for _, p := range score.Pairs {
		ratios = append(ratios, p.Row.VolumeMM3/p.Truth.VolumeMM3)
	}
	slices.Sort(ratios)
	scale := ratios[len(ratios)/2] // which all volumes share, and their own errors leave out
	for _, p := range score.Pairs {
		centroid := p.Row.Outline.Measure()
		c.position.add(centroid.X, p.Truth.X, p.Row.XErrorPx)
		c.position.add(centroid.Y, p.Truth.Y, p.Row.YErrorPx)
		c.volume.add(p.Row.VolumeMM3, scale*p.Truth.VolumeMM3, p.Row.VolumeErrorMM3)
		if p.Row.VXMMS != nil {
			c.velocity.add(*p.Row.VXMMS, p.Truth.VXMMS, p.Row.VXErrorMMS)
			c.velocity.add(*p.Row.VYMMS, p.Truth.VYMMS, p.Row.VYErrorMMS)
		}
	}
}

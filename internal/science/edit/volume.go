package edit

import (
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

// This file gives each edited track the one volume that its rows share.

// A volume is a bubble's, with its standard error, which is 0 under the method mrif.
type volume struct{ mm3, errorMM3 float64 }

func (c *Corrections) shareVolumes() {
	own := map[*piece]volume{}
	for _, pieces := range c.pieces {
		for _, p := range pieces {
			own[p] = p.volumeAmong(pieces)
		}
	}
	for p := range own {
		p.track.volume = p.track.meanVolume(own)
	}
}

// volumeAmong returns the volume of one of a measured track's pieces. That is the track's, which rests on more frames,
// unless the piece's detections clearly show a bubble of another size.
func (p *piece) volumeAmong(pieces []*piece) volume {
	const sigmas, minDetections = 3, 3
	own := detectedVolumes(p)
	all := detectedVolumes(pieces...)
	if own.Count < minDetections || own.Count == all.Count {
		return p.measured
	}
	errorMM3 := *own.Deviation() / math.Sqrt(float64(own.Count))
	if math.Abs(*own.Mean()-*all.Mean()) <= sigmas*errorMM3 {
		return p.measured
	}
	scale := p.measured.mm3 / *all.Mean()
	return volume{scale * *own.Mean(), exact.Hypot(p.measured.errorMM3, scale*errorMM3)}
}

func detectedVolumes(pieces ...*piece) (volumes stats.Running) {
	for _, p := range pieces {
		for _, r := range p.rows {
			volumes.Add(r.detectedMM3)
		}
	}
	return volumes
}

// meanVolume weighs the volumes of the track's pieces by their rows.
func (t *editedTrack) meanVolume(own map[*piece]volume) volume {
	first := own[t.first()]
	if !slices.ContainsFunc(t.pieces, func(p *piece) bool { return own[p] != first }) {
		return first
	}
	var rows, sumMM3, errorsMM3 float64
	for _, p := range t.pieces {
		weight := float64(len(p.rows))
		rows += weight
		sumMM3 += float64(weight * own[p].mm3)
		errorsMM3 = exact.Hypot(errorsMM3, weight*own[p].errorMM3)
	}
	return volume{sumMM3 / rows, errorsMM3 / rows}
}

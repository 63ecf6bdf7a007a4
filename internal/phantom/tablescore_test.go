package phantom

import (
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

func TestATableScoreGivesTheErrorsThatWerePutIn(t *testing.T) {
	const frames = 8
	ellipse := func(y, aspect float64) shape.Outline { return shape.Ellipse(100, y, 20*aspect, 20, 0, 64) }
	truth := func(number int) []Seen {
		y := 500 - 50*float64(number)
		scored := Seen{Outline: ellipse(y, 1.5), Y: y, VYMMS: 200, VolumeMM3: 100, Scored: true}
		atTheEdge := Seen{Outline: ellipse(y+30, 1.5)} // touches the scored bubble, and has no row
		return []Seen{atTheEdge, scored}
	}
	var rows []Row
	for number := range frames {
		vx, vy := 5.0, 200.0
		row := Row{Frame: number, Outline: truth(number)[1].Outline, VolumeMM3: 110, VXMMS: &vx, VYMMS: &vy}
		if number < frames/4 { // the lowest band
			row.Outline = ellipse(truth(number)[1].Y, 1.5*1.1)
			row.VolumeMM3 = 90
			vy -= 12
		}
		rows = append(rows, row)
	}
	rows = append(rows, Row{Frame: 0, Outline: ellipse(50, 1)}, Row{Frame: frames, Outline: ellipse(50, 1)})

	var s TableScore
	s.AddFilm(truth, frames, rows)
	near(t, "the recall", s.RecallPct(), 100, 0)
	near(t, "the number of pairs", float64(len(s.Pairs)), frames, 0)
	near(t, "the number of false rows", float64(s.False), 2, 0)
	near(t, "the outline error", s.SDeltaPct(), 10.0/4, 0.2)
	near(t, "the aspect skew", s.AspectSkewPct(), 10, 0.01)
	near(t, "the aspect bias", s.AspectBiasPct(), 10.0/4, 0.01)
	near(t, "the volume skew", s.VolumeSkewPct(), 10, 1e-9)
	near(t, "the rise skew", s.RiseSkewPct(), 6, 1e-9)
	near(t, "the volume error", s.VolumeErrorPct(), 10, 1e-9)
	near(t, "the volume bias", s.VolumeBiasPct(), 5, 1e-9)
	near(t, "the velocity error", s.VelocityErrorMMS(), (13+3*5)/4.0, 1e-9)
}

package associate

import (
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/science/estimate"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// faintFilm has a bubble of about 4σ in each frame, and no detection.
func faintFilm(c course) (s setup, film []estimate.Input) {
	s = usualSetup(c)
	s.scale, s.noise = 0.7, 85
	for _, number := range upTo(24) {
		film = append(film, s.frame(number, body{s, false}))
	}
	return s, film
}

func TestABubbleThatNoFrameShowsIsFoundAlongItsPath(t *testing.T) {
	for name, c := range map[string]course{
		"fast":   straight(0, -22),
		"slow":   straight(1, -9),
		"zigzag": func(time float64) (x, y float64) { return 400 + 15*math.Sin(time/3), 560 - 20*time },
	} {
		t.Run(name, func(t *testing.T) {
			s, film := faintFilm(c)
			track := onlyTrack(t, s.options(), film)
			near(t, "the number of points", float64(len(track.Points)), 24, 2)
			near(t, "the logarithm of the gas", math.Log(gasOf(track)), math.Log(s.gas()), 3*track.Summary.LogGasError)
			for _, p := range track.Points {
				x, y := s.course(float64(p.Frame))
				m := p.Outline.Measure()
				near(t, "the miss", math.Hypot(m.X-x, m.Y-y), 0, s.scale*halfWidth)
				if p.Basis != table.BasisFaint || p.Single != nil {
					t.Errorf("frame %d is %s, with the single estimate %v", p.Frame, p.Basis, p.Single)
				}
			}
		})
	}
}

func TestAFaintBubbleIsHeldToTheLimitsOfASightedOne(t *testing.T) {
	s, film := faintFilm(straight(0, -22))
	area := math.Pi * halfWidth * halfHeight * s.scale * s.scale
	for name, change := range map[string]func(*Limits){
		"too small":    func(l *Limits) { l.MinArea = 2 * area },
		"too large":    func(l *Limits) { l.MaxArea = area / 2 },
		"too pale":     func(l *Limits) { l.MinContrast = 0.6 },
		"out of place": func(l *Limits) { l.Left = 450 },
	} {
		t.Run(name, func(t *testing.T) {
			o := s.options()
			change(&o.Limits)
			mustFollow(t, o, film, 0)
		})
	}
	o := s.options()
	o.Limits.Top = 300 // which the bubble passes after frame 11
	points := onlyTrack(t, o, film).Points
	near(t, "the last frame below the limit", float64(points[len(points)-1].Frame), 11, 1)
}

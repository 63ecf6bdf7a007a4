package watch

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/warning"
)

// gaps counts the numbers that a film skips.
type gaps struct {
	steps, longSteps int
	missing          int64
	latest           []int64 // of the missing numbers; only these are noticed if they come after all
}

func (g *gaps) step(from, to int64) {
	const maxRemembered = 64 // bounds the memory; a file that is merely late is among the last few
	g.steps++
	if to == from+1 {
		return
	}
	g.longSteps++
	g.missing += to - from - 1
	for number := max(from+1, to-maxRemembered); number < to; number++ {
		g.latest = append(g.latest[max(len(g.latest)+1-maxRemembered, 0):], number)
	}
}

func (g *gaps) fill(number int64) {
	if i := slices.Index(g.latest, number); i >= 0 {
		g.latest = slices.Delete(g.latest, i, i+1)
		g.missing--
	}
}

func (g *gaps) warning() warning.Warning {
	const minSteps = 4 // to tell what is usual
	switch {
	case len(g.latest) == 0:
		return warning.Warning{}
	case g.steps >= minSteps && 2*g.longSteps > g.steps:
		return warning.New(warning.UnevenNumbers,
			`most numbers in the names are not 1 apart; if no frame was dropped, `+
				`rates and speeds are wrong until you set numbering = "order"`)
	}
	latest := g.latest[len(g.latest)-1]
	return warning.New(warning.MissingFrames,
		"dropped frames: %d so far, the latest being frame %d", g.missing, latest).InFrame(latest)
}

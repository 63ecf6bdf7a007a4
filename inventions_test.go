package bubblescan_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/phantom"
)

// This file draws what real films show beside their bubbles.

// The films are bright, and their bubbles only 13 pixels wide.
const smallMM, smallRadiusPx, fineFilmFrames = 1.56, 6.5, 72

func fineFilm(t *testing.T, rateHz float64) *heldFilm {
	v := phantom.TypicalVessel(144, 160)
	v.Dose, v.RateHz, v.SwayMM, v.Scatter, v.Afterglow = 150, rateHz, 0.6, 0, 0
	v.DiameterMM, v.SpeedMMS = phantom.Range{Min: 1.5, Max: 1.8}, phantom.Range{Min: 50, Max: 60}
	v.AspectRatio, v.AspectSwing, v.AccelerationS = 1.1, 0.05, 0
	f := newHeldFilm(t, v, fineFilmFrames)
	f.settings.BubbleDiameterMM = smallMM
	return f
}

// withGammaSpots adds six flashes to each frame: spots of up to five pixels, and a streak now and then.
func withGammaSpots(f *heldFilm) *heldFilm {
	type flash struct{ x, y, cos, sin, length, width, height float64 }
	random := rand.New(rand.NewPCG(7, 1))
	flashes := make([][6]flash, len(f.Frames))
	for i := range flashes {
		for k := range flashes[i] {
			sin, cos := math.Sincos(math.Pi * random.Float64())
			width := 0.7 + random.Float64()
			length := width * (1 + 0.7*random.ExpFloat64())
			x, y := float64(f.vessel.Size.X)*random.Float64(), float64(f.vessel.Size.Y)*random.Float64()
			flashes[i][k] = flash{x, y, cos, sin, length, width, 0.1 + 0.25*random.ExpFloat64()}
		}
	}
	return f.times(func(frame int, x, y float64) float64 {
		factor := 1.0
		for _, s := range flashes[frame] {
			along, across := ((x-s.x)*s.cos+(y-s.y)*s.sin)/s.length, ((y-s.y)*s.cos-(x-s.x)*s.sin)/s.width
			factor += s.height * math.Exp(-(along*along+across*across)/2)
		}
		return factor
	})
}

// withParticle adds a dark particle with a bright fringe, which sinks beside the bubbles' way and comes to rest.
func withParticle(f *heldFilm) *heldFilm {
	return f.times(func(frame int, x, y float64) float64 {
		dx, dy := (x-28)/smallRadiusPx, (y-120+110*math.Exp(-float64(frame)/16))/smallRadiusPx
		fringe := (math.Hypot(dx, dy) - 1.4) / 0.3
		return 1 - 0.3*ball(dx, dy) + 0.06*math.Exp(-fringe*fringe/2)
	})
}

// withBreathing adds two slow waves of some amplitude, whose crests are as wide as the bubbles.
func withBreathing(f *heldFilm, amplitude float64) *heldFilm {
	return f.times(func(frame int, x, y float64) float64 {
		time := float64(frame)
		return 1 + amplitude*(math.Sin(x/5+time/11)*math.Sin(y/6+time/7)+math.Sin((x+y)/8-time/9)*math.Sin((x-y)/7))
	})
}

var faults = map[string]func(*heldFilm) *heldFilm{
	"gamma spots": withGammaSpots,
	"a particle":  withParticle,
	"oxide that settles early": func(f *heldFilm) *heldFilm {
		return f.times(func(frame int, x, y float64) float64 {
			return 1 - 0.2*min(float64(frame/14), 1)*ball((x-112)/9, (y-60)/smallRadiusPx)
		})
	},
	"stripes that wander": func(f *heldFilm) *heldFilm {
		return f.times(func(frame int, x, y float64) float64 {
			time := float64(frame)
			phase := (y + 2*math.Sin(time/9) + 3*math.Sin(x/17+time/13)) / 4.5
			return 1 + 0.06*math.Sin(phase)*(1+0.5*math.Sin(x/7+phase/3))
		})
	},
	"a beam that breathes": func(f *heldFilm) *heldFilm { return withBreathing(f, 0.025) },
	"an edge that flickers": func(f *heldFilm) *heldFilm {
		return f.times(func(frame int, x, y float64) float64 {
			return 1 + 0.15*math.Sin(float64(frame*frame))*math.Exp(-x/9)*(1+math.Sin(y/6)/2)
		})
	},
}

func TestTheFaultsOfRealFilmsGiveNoRows(t *testing.T) {
	t.Parallel()
	empty := fineFilm(t, 0)
	for name, spoil := range faults {
		m := spoil(empty).measure()
		if len(m.Tracks)+len(m.Bubbles) > 0 {
			t.Errorf("%s: %d rows of tracks, and %d of bubbles", name, len(m.Tracks), len(m.Bubbles))
		}
	}
}

func TestSmallBubblesAreFoundAmongTheFaultsOfRealFilms(t *testing.T) {
	t.Parallel()
	clean := fineFilm(t, 9)
	for name, spoil := range faults {
		m := spoil(clean).measure()
		score, isWarned := clean.score(m), messageOf(m, warning.ChangingPattern) != ""
		isRight := score.RecallPct() >= 95 && score.False <= score.Bubbles/25
		switch name {
		case "stripes that wander": // as strong as the bubbles, whose outlines they spoil
			isRight = isWarned && score.RecallPct() > 70
		default:
			isRight = isRight && !isWarned
		}
		if !isRight {
			t.Errorf("%s: %.1f%% of %d rows are found, and %d are false, with the warnings %v",
				name, score.RecallPct(), score.Bubbles, score.False, codesOf(m.Warnings))
		}
		if name == "gamma spots" && messageOf(m, warning.LogicalRejections) != "" {
			t.Errorf("spots pass for bubbles beyond a limit: %s", messageOf(m, warning.LogicalRejections))
		}
	}
}

func TestCrestsAsStrongAsBubblesGiveNoTrackOrAWarning(t *testing.T) {
	t.Parallel()
	if m := withBreathing(fineFilm(t, 0), 0.04).measure(); len(m.Tracks) > 0 {
		t.Errorf("the crests give %d rows, with the warnings %v", len(m.Tracks), codesOf(m.Warnings))
	}
	m := withBreathing(fineFilm(t, 9), 0.03).measure()
	contains(t, messageOf(m, warning.ChangingPattern), "others may be missed")
}

func TestABubbleThatRestsForAWhileIsNoGhost(t *testing.T) {
	t.Parallel()
	const first, end = 20, 44
	m := fineFilm(t, 0).times(func(frame int, x, y float64) float64 {
		if frame < first || frame >= end {
			return 1
		}
		return math.Exp(0.12 * ball((x-70)/smallRadiusPx, (y-80)/smallRadiusPx))
	}).measure()
	isElsewhere := func(row bubblescan.Track) bool { return math.Hypot(row.XPx-70, row.YPx-80) > 1 }
	if len(m.Tracks) != end-first || slices.ContainsFunc(m.Tracks, isElsewhere) {
		t.Errorf("%d rows, want %d at the bubble's place", len(m.Tracks), end-first)
	}
}

func TestWhatStandsThroughAFilmWithoutABackgroundMayBeFalse(t *testing.T) {
	t.Parallel()
	f := fineFilm(t, 0).times(func(_ int, x, y float64) float64 {
		return math.Exp(0.12 * ball((x-70)/smallRadiusPx, (y-80)/smallRadiusPx))
	})
	f.Frames, f.Numbers = f.Frames[:20], f.Numbers[:20]
	contains(t, messageOf(f.measure(), warning.FalseTracks), "0.5 of the 1 tracks", "blemish")
	if m := f.measure("background=none"); len(m.Tracks) != 20 || messageOf(m, warning.FalseTracks) != "" {
		t.Errorf("a bubble that is known to stand has %d rows, and the warnings %v", len(m.Tracks), codesOf(m.Warnings))
	}
}

func TestASingleImageKeepsItsBubblesAndWarnsIfTheyCouldBeSpots(t *testing.T) {
	t.Parallel()
	spotted := withGammaSpots(fineFilm(t, 0))
	warned := 0
	for _, frame := range spotted.Frames[:12] {
		one := *spotted
		one.Frames, one.Numbers = []bubblescan.Image{frame}, nil
		m := one.measure()
		if isWarned := messageOf(m, warning.FalseTracks) != ""; isWarned {
			warned++
		} else if len(m.Tracks) > 0 {
			t.Errorf("%d spots pass for bubbles without a warning", len(m.Tracks))
		}
	}
	if warned == 0 {
		t.Error("no image has a spot that passes for a bubble, so the test shows nothing")
	}

	large := newHeldFilm(t, phantom.TypicalVessel(vesselWidth, vesselHeight), 1)
	m := large.measure()
	score := large.score(m)
	if score.Found == 0 || score.Found < score.Bubbles || messageOf(m, warning.FalseTracks) != "" {
		t.Errorf("%d of %d bubbles are found, with the warnings %v", score.Found, score.Bubbles, codesOf(m.Warnings))
	}
}

func TestBubblesOfAllSizesAreFoundAndTheUsersLimitsApplyInSilence(t *testing.T) {
	t.Parallel()
	v := phantom.TypicalVessel(400, 800)
	v.Dose, v.RateHz, v.DiameterMM = 3, 4, phantom.Range{Min: 4, Max: 20}
	f := newHeldFilm(t, v, 120)
	m := f.measure()
	const largePx, limitPx = 14_100, 6000 // 2.3 and 1.5 times the typical diameter
	exceeds := func(areaPx float64) func(bubblescan.Bubble) bool {
		return func(b bubblescan.Bubble) bool { return b.AreaPx > areaPx }
	}
	score := f.score(m)
	if score.RecallPct() < 98 || score.False > 2 || !slices.ContainsFunc(m.Bubbles, exceeds(largePx)) {
		t.Errorf("the largest bubbles are lacking: %v", score)
	}
	limited := f.measure("logical.max_area_px=6000", "logical.min_y_mm=30")
	if len(limited.Bubbles) == 0 || slices.ContainsFunc(limited.Bubbles, exceeds(1.1*limitPx)) {
		t.Errorf("the limit leaves %d bubbles, or too large ones", len(limited.Bubbles))
	}
	if message := messageOf(limited, warning.LogicalRejections); message != "" {
		t.Error(message)
	}
}

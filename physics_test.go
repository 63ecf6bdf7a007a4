package bubblescan_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/phantom"
)

// slowVessel has bubbles that swing two or three times on their way through a small frame.
func slowVessel() phantom.Vessel {
	v := phantom.TypicalVessel(176, 512)
	v.RateHz, v.SpeedMMS = 7, phantom.Range{Min: 110, Max: 130}
	v.Dose, v.SwayMM = 4, 2
	return v
}

const slowFrames = 200

// truePaths returns each drawn bubble's true places, in the order of the frames.
func (s drawnFilm) truePaths() map[int][]phantom.Seen {
	paths := map[int][]phantom.Seen{}
	for number := range s.frames {
		for _, seen := range s.vessel.Truth(number) {
			paths[seen.ID] = append(paths[seen.ID], seen)
		}
	}
	return paths
}

// turningPoints measures a zigzag without any fit, from the places at which it turns. The first turn
// is left out, since the swing still grows there.
func turningPoints(path []phantom.Seen) (hz, amplitudeMM float64, ok bool) {
	var timesS, placesMM []float64
	for i, to := range path[1:] {
		if from := path[i]; from.VXMMS*to.VXMMS < 0 {
			toTurnS := (to.TimeS - from.TimeS) * from.VXMMS / (from.VXMMS - to.VXMMS)
			timesS = append(timesS, from.TimeS+toTurnS)
			placesMM = append(placesMM, from.X*phantom.PixelSizeMM+from.VXMMS*toTurnS/2)
		}
	}
	if len(timesS) < 4 {
		return 0, 0, false
	}
	timesS, placesMM = timesS[1:], placesMM[1:]
	swings := float64(len(timesS) - 1)
	for i, to := range placesMM[1:] {
		amplitudeMM += math.Abs(to-placesMM[i]) / 2 / swings
	}
	return swings / 2 / (timesS[len(timesS)-1] - timesS[0]), amplitudeMM, true
}

func errorPct(got, want float64) float64 { return 100 * math.Abs(got/want-1) }

func TestTrajectoriesAndSequencesHoldTheDrawnMotionAndFlow(t *testing.T) {
	t.Parallel()
	s := newDrawnFilm(t, slowVessel(), slowFrames)
	paths := s.truePaths()
	drawnAs := map[int64]int{}
	for _, pair := range s.score().tracks.Pairs {
		drawnAs[*pair.Row.Track] = pair.Truth.ID
	}
	t.Run("trajectories", func(t *testing.T) {
		var hz, amplitude, diameter, speed []float64
		for _, row := range s.trajectoryRows("out") {
			id, isDrawn := drawnAs[row.Track]
			if !isDrawn || row.ZigzagHz == nil {
				continue
			}
			path := paths[id]
			var rises []float64
			for _, seen := range path {
				rises = append(rises, seen.VYMMS)
			}
			speed = append(speed, errorPct(*row.RiseSpeedMMS, stats.Quantile(rises, 0.5)))
			diameter = append(diameter, errorPct(row.DiameterMM, math.Cbrt(6*path[len(path)-1].VolumeMM3/math.Pi)))
			if wantHz, wantMM, ok := turningPoints(path); ok {
				hz = append(hz, errorPct(*row.ZigzagHz, wantHz))
				amplitude = append(amplitude, errorPct(*row.ZigzagAmplitudeMM, wantMM))
			}
		}
		t.Logf("errors in %%:\n%.1f\n%.1f\n%.1f\n%.1f", hz, amplitude, diameter, speed)
		if len(hz) < 9 {
			t.Fatalf("%d tracks have a frequency, and about 11 are whole", len(hz))
		}
		atMost(t, "the median error of the frequency", stats.Quantile(hz, 0.5), 4)
		atMost(t, "the median error of the amplitude", stats.Quantile(amplitude, 0.5), 8)
		atMost(t, "the largest error of the diameter", slices.Max(diameter), 3)
		atMost(t, "the largest error of the speed", slices.Max(speed), 4)
	})
	t.Run("flow", func(t *testing.T) {
		var crossings, volumeMM3 float64
		middle := float64(s.vessel.Size.Y-1) / 2
		for _, path := range paths {
			if last := path[len(path)-1]; path[0].Y > middle && last.Y < middle {
				crossings++
				volumeMM3 += last.VolumeMM3
			}
		}
		const durationS = float64(slowFrames-1) / phantom.FrameRateHz
		row := s.sequenceRows()[0]
		atMost(t, "the error of the rate", errorPct(*row.BubbleRateHz, crossings/durationS), 1e-9)
		atMost(t, "the error of the flow", errorPct(*row.GasFlowMM3S, volumeMM3/durationS), 6)
		contains(t, string(s.Read("out/report.html")),
			fmt.Sprintf("%.1f bubbles a second carry %.0f mm³/s", *row.BubbleRateHz, *row.GasFlowMM3S),
			fmt.Sprintf("%d of those %.0f show a zigzag", *row.ZigzagTracks, crossings))
	})
	t.Run("acceleration", func(t *testing.T) { s.checkAcceleration(t, paths, drawnAs) })
}

func (s drawnFilm) checkAcceleration(t *testing.T, paths map[int][]phantom.Seen, drawnAs map[int64]int) {
	var covered coverage
	var products, squares, gained, trulyGained float64
	for _, row := range s.trackRows("out") {
		id, isDrawn := drawnAs[row.Track]
		path := paths[id]
		i := slices.IndexFunc(path, func(seen phantom.Seen) bool { return math.Abs(seen.TimeS-row.TimeS) < 1e-6 })
		if !isDrawn || i < 1 || i == len(path)-1 || !path[i].Scored {
			continue
		}
		before, after := path[i-1], path[i+1]
		intervalS := after.TimeS - before.TimeS
		wantX, wantY := (after.VXMMS-before.VXMMS)/intervalS, (after.VYMMS-before.VYMMS)/intervalS
		products += *row.AXMMS2 * wantX
		squares += wantX * wantX
		// Upward, a single row's acceleration is as large as its error. The speed that a bubble gains is not.
		gained += *row.AYMMS2
		trulyGained += wantY
		covered.add(*row.AXMMS2, wantX, row.AXErrorMMS2)
		covered.add(*row.AYMMS2, wantY, row.AYErrorMMS2)
	}
	t.Logf("%.2f of the truth sideways, %.2f upward, %.0f%% covered",
		products/squares, gained/trulyGained, covered.pct())
	atMost(t, "the bias sideways", errorPct(products, squares), 6)
	atMost(t, "the bias upward", errorPct(gained, trulyGained), 25)
	atMost(t, "the departure from 68% within one standard error", math.Abs(covered.pct()-68), 15)
}

func TestBubblesThatRiseStraightHaveNoFrequencies(t *testing.T) {
	t.Parallel()
	v := slowVessel()
	v.Dose, v.Sway, v.AspectSwing, v.DepthSwing, v.Lumps = 2, phantom.Straight, 0, 0, 0
	s := newDrawnFilm(t, v, slowFrames/2)
	for _, method := range []string{"fit", "mrif"} {
		s.run("out", "method="+method)
		row := s.sequenceRows()[0]
		if *row.CrossingTracks < 6 || *row.ZigzagTracks > 0 || *row.SwingTracks > 0 {
			t.Errorf("%s: of %d tracks, %d zigzag and %d swing",
				method, *row.CrossingTracks, *row.ZigzagTracks, *row.SwingTracks)
		}
	}
}

func TestEverySequenceHasARowWithItsLabelsAndVerdict(t *testing.T) {
	t.Parallel()
	l := newLab(t, 6)
	l.Write("broken/frame_0.tif", []byte("no image"))
	l.Write("campaign.toml", []byte(`pixel_size_mm = 0.12
frame_rate_hz = 100
liquid = { density_kg_m3 = 6080, viscosity_pa_s = 2, surface_tension_n_m = 0.72 }
[[sequence]]
name = "a"
frames = "frames"
labels = { field_mt = 75, gas = "=argon", run = 20260101, pulsed = true, "odd\u0001 \"key\"" = 1 }
[[sequence]]
name = "b"
frames = "broken"
labels = { field_mt = 1.5, run = "night" }
`))
	l.runWithFailures().warns(warning.HighViscosity, "1 mPa·s is 0.001 Pa·s")
	got := l.jsonRows("out", table.Sequences)
	for i, want := range []map[string]any{
		{
			"sequence": "a", "frames_done": 6.0, "observed_s": 0.05, "label_field_mt": 75.0, "label_gas": "=argon",
			"label_run": "20260101", "label_pulsed": true, "label_odd\x01 \"key\"": 1.0,
		},
		{
			"sequence": "b", "verdict": "failed", "bubble_rate_hz": nil, "gas_flow_mm3_s": nil, "label_field_mt": 1.5,
			"afterglow": nil, "label_gas": nil, "label_run": "night", "labels": `{"field_mt":1.5,"run":"night"}`,
		},
	} {
		for column, value := range want {
			if cell, present := got[i][column]; !present || cell != value {
				t.Errorf("row %d: %s is %v, want %v", i, column, cell, value)
			}
		}
	}
	if status := l.status("out").Sequences[0]; got[0]["verdict"] != status.Verdict {
		t.Errorf("the verdict is %v, and status says %s", got[0]["verdict"], status.Verdict)
	}
	contains(t, l.tableText("out", table.Sequences, asCSV), ",'=argon,")
	_, err := l.try(call{out: "out", set: []string{"liquid.density_kg_m3=6.08"}})
	wantErrorWith(t, err, "1 g/cm³")
	if !errors.As(err, new(campaign.SetError)) {
		t.Errorf("the setting is not blamed: %v", err)
	}
}

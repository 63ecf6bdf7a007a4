package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/science/trajectory"
)

// The drawn bubbles zigzag about the middle of a crop of 86 × 106 mm, and their shapes swing.
const (
	zigzagHz, zigzagMM  = 5.5, 3.0
	shapeHz, shapeSwing = 12.0, 0.2
	axisMM              = 43.0
	lifeFrames          = 35
)

// zigzagRow returns a bubble at an age in frames of 0.01 s.
func zigzagRow(track int64, age int) table.Track {
	ageS := float64(age) / 100
	sin, cos := math.Sincos(2*math.Pi*zigzagHz*ageS + float64(track))
	return table.Track{
		Track: track,
		Shape: table.Shape{
			XMM:         axisMM + zigzagMM*sin,
			YMM:         1 + 300*ageS,
			AspectRatio: 1.4 + shapeSwing*math.Sin(2*math.Pi*shapeHz*ageS+float64(track)),
		},
		VXMMS: new(2 * math.Pi * zigzagHz * zigzagMM * cos),
		VYMMS: new(300.0),
	}
}

// zigzags returns the summary of 200 bubbles, in frames whose numbers are a step apart. One row of each
// track is interpolated, and holds nonsense.
func zigzags(step int64) *summary {
	const tracks, framesApart = 200, 9
	var frames []table.Frame
	var rows []table.Track
	for frame := range tracks*framesApart + lifeFrames {
		moment := table.NewMoment(int64(frame-50)*step, phantom.FrameRateHz*float64(step))
		frames = append(frames, table.Frame{Moment: moment, Status: table.StatusOK})
		for track := range tracks {
			age := frame - track*framesApart
			if age < 0 || age >= lifeFrames {
				continue
			}
			row := zigzagRow(int64(track), age)
			if age == 5+track%20 {
				row.Bridged, row.XMM, row.AspectRatio, row.VXMMS = true, 0, 50, new(1e4)
			}
			row.Moment = moment
			rows = append(rows, row)
		}
	}
	s := plainSequence()
	s.FrameRateHz = 100 * float64(step)
	s.FramesDone = len(frames)
	return summarise(s, Clip{}, Rows{
		Frames:   slices.Values(frames),
		Bubbles:  slices.Values([]table.Bubble{}),
		Tracks:   slices.Values(rows),
		Profiles: slices.Values([]table.Profile{}),
	})
}

func plainSequence() compare.Sequence {
	s := compare.Sequence{Sequence: fitted(nil)}
	s.BubbleDiameterMM = 7
	s.Crop = campaign.Crop{Width: crop.Dx(), Height: crop.Dy()}
	s.PixelSizeMM = 0.12
	s.FrameRateHz = 100
	return s
}

func TestTheSavedSpectraHaveTheDrawnFrequenciesAndPowers(t *testing.T) {
	truths := []struct {
		column        string
		hz, amplitude float64
	}{
		{"vx_psd_mm2_s2_per_hz", zigzagHz, 2 * math.Pi * zigzagHz * zigzagMM},
		{"aspect_ratio_psd_per_hz", shapeHz, shapeSwing},
	}
	for _, step := range []int64{1, 10} {
		charts := zigzags(step).spectrumCharts()
		for i, truth := range truths {
			f := drawAlone(charts[i])
			bands := savedRecords(t, f)
			peakHz := slices.MaxFunc(bands, func(a, b record) int {
				return cmp.Compare(a.number(truth.column), b.number(truth.column))
			}).number("frequency_hz")
			var power float64
			for _, band := range bands {
				power += band.number(truth.column) * 2 * bands[0].number("frequency_hz")
			}
			want := truth.amplitude * truth.amplitude / 2
			if !isNear(peakHz, truth.hz, 0.3) || !isNear(power, want, 0.04*want) {
				t.Errorf("step %d: %s peaks at %v Hz, with a power of %v, want %v", step, f.Title, peakHz, power, want)
			}
			if !strings.Contains(f.Note, "200 periodograms, which resolves about 2.9 Hz") { // 1 / 0.35 s
				t.Errorf("step %d: the caption is %q", step, f.Note)
			}
		}
	}
}

func TestTheSavedEnvelopeIsTheZigzagsReach(t *testing.T) {
	c, _ := zigzags(1).envelopeMap()
	levels := savedRecords(t, drawAlone(c))
	if len(levels) < envelopeLevels-1 {
		t.Fatalf("%d levels", len(levels))
	}
	for _, l := range levels {
		reachesLeft := isNear(l.number("x_min_mm"), axisMM-zigzagMM, 0.05)
		reachesRight := isNear(l.number("x_max_mm"), axisMM+zigzagMM, 0.05)
		if !reachesLeft || !reachesRight || l["paths"] != "200" {
			t.Errorf("a level is %v", l)
		}
	}
}

func TestAChainsPathsFillTheirPlotAndAreNamedASample(t *testing.T) {
	const maxPoints = 400
	c, _ := zigzags(1).pathMap(maxPoints)
	if share := 2 * zigzagMM / (c.plot.X.Max - c.plot.X.Min); share < 0.9 || share > 1 {
		t.Errorf("the paths take %v of the width", share)
	}
	points := savedRecords(t, drawAlone(c))
	for _, p := range points {
		age := int(math.Round((p.number("y_mm") - 1) / 3))
		if want := zigzagRow(int64(p.number("track")), age).XMM; !isNear(p.number("x_mm"), want, 0.005) {
			t.Errorf("the point %v should be at %v", p, want)
		}
	}
	const whole = maxPoints / (lifeFrames - 1)
	if len(points) != whole*(lifeFrames-1) || c.note != fmt.Sprintf("A fair sample of %d of the 200 paths.", whole) {
		t.Errorf("%d points, and the caption %q", len(points), c.note)
	}
}

func TestOnlyThePathsInViewAreHeld(t *testing.T) {
	p := newPaths(plainSequence().Sequence, 1)
	for frame := range int64(20_000) {
		moment := table.NewMoment(frame, 100)
		p.add(table.Track{Moment: moment, Track: 0}) // stuck to the wall
		p.add(table.Track{Moment: moment, Track: 1 + frame/30})
	}
	held := 0
	p.finish(func(open *path) bool {
		held += len(open.rows)
		return false
	})
	if held > maxPathFrames+2*trajectory.PatienceFrames {
		t.Errorf("%d points are held", held)
	}
}

func TestBubblesThatDoNotSwingHaveNoSpectrum(t *testing.T) {
	var rows []table.Track
	for frame := range int64(40) {
		rows = append(rows, table.Track{
			Moment: table.NewMoment(frame, phantom.FrameRateHz), Shape: table.Shape{AspectRatio: 1.3}, VXMMS: new(0.0),
		})
	}
	if charts := summariseRows("fit", rows, nil).spectrumCharts(); len(charts) > 0 {
		t.Errorf("there is a %s", charts[0].title)
	}
}

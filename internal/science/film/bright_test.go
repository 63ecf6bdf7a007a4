package film_test

import (
	"fmt"
	"image"
	"math"
	"testing"

	"github.com/bubblescan/bubblescan/internal/phantom"
)

// xRayVessel is chainVessel with bubbles that pass several times the liquid's beam, far above the noise.
func xRayVessel(depthMM float64) phantom.Vessel {
	v := chainVessel()
	v.DepthMM, v.Dose = depthMM, 300
	v.Spectrum = []phantom.Line{{Share: 0.3, AttenuationPerMM: 0.15}, {Share: 0.7, AttenuationPerMM: 0.35}}
	v.AspectRatio, v.Lumps, v.Halo, v.Afterglow = 1.3, 0.06, 0.06, 0.04
	return v
}

// thinCell is xRayVessel with discs that are over three times as wide as deep.
func thinCell(bend float64) phantom.Vessel {
	v := xRayVessel(2)
	v.DiameterMM, v.Bend = phantom.Range{Min: 5, Max: 5}, bend
	return v
}

// slowed returns a vessel whose bubbles move by about a sixth of their height during an exposure, and not by half.
func slowed(v phantom.Vessel) phantom.Vessel {
	v.SpeedMMS, v.RateHz = phantom.Range{Min: 100, Max: 100}, 2.5
	return v
}

func TestBrightBubblesLeaveNoTraceInTheBackgroundOrTheNoise(t *testing.T) {
	for name, v := range map[string]phantom.Vessel{"domes": xRayVessel(12), "kidneys": thinCell(0.5)} {
		t.Run(name, func(t *testing.T) {
			// The vessel's front and back pass what leaves the usual liquid behind 30 mm of gallium.
			want := 0.0
			for _, line := range v.Spectrum {
				want += liquid * line.Share * math.Exp(phantom.AttenuationPerMM*30-line.AttenuationPerMM*v.DepthMM)
			}
			known := learnVessel(t, v)
			// A factor common to all places acts as a change of the beam, which each frame's level takes up.
			level := known.Image.Mean()
			near(t, "the background's level", level/want, 1, 0.02)
			for left := 0; left < v.Size.X; left += 16 {
				strip := image.Rect(left, 0, left+16, v.Size.Y)
				near(t, fmt.Sprint("the background in ", strip), partOf(known.Image, v, strip).Mean()/level, 1, 0.005)
				near(t, fmt.Sprint("the noise in ", strip), partOf(known.Noise, v, strip).Mean(), 1, 0.2)
			}
			near(t, "the blind share", known.BlindShare, 0, 0)
			if len(known.Spots) > 0 {
				t.Errorf("there are the spots %v", known.Spots)
			}
		})
	}
}

func TestDiscsHaveARimAndDomesHaveNone(t *testing.T) {
	for name, test := range map[string]struct {
		vessel phantom.Vessel
		isFlat bool
	}{
		"faint domes":  {chainVessel(), false},
		"bright domes": {xRayVessel(12), false},
		"slow discs":   {slowed(thinCell(0)), true},
		"slow kidneys": {slowed(thinCell(0.5)), true},
		"fast discs":   {thinCell(0), true},
		"fast kidneys": {thinCell(0.5), true},
	} {
		if share := learnVessel(t, test.vessel).RimShare; (share > 0) != test.isFlat || !(share < 1) {
			t.Errorf("%s have the rim share %v", name, share)
		}
	}
}

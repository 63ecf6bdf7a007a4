package phantom

import (
	"math"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/science/solid"
)

func seenByID(v Vessel, number int) map[int]Seen {
	byID := map[int]Seen{}
	for _, s := range v.Truth(number) {
		byID[s.ID] = s
	}
	return byID
}

func distanceMM(a, b Seen) float64 { return math.Hypot(a.X-b.X, a.Y-b.Y) * PixelSizeMM }

// eventfulVessel has merges, splits and bubbles that do neither.
func eventfulVessel() Vessel {
	v := TypicalVessel(320, 576)
	v.MergeShare, v.SplitShare = 0.4, 0.4
	return v
}

func TestAnEventKeepsTheGasAndItsCentre(t *testing.T) {
	const (
		frames     = 150
		lookFrames = 5 // how far from the event the pair's distance is measured again
	)
	v := eventfulVessel()
	kinds := map[string]int{}
	for _, e := range v.Events(frames) {
		if !e.Scored {
			continue
		}
		kinds[e.Kind]++
		// away is the direction in time from the event to the pair.
		singleIDs, singleFrame, pairIDs, away := e.After, e.Frame, e.Before, -1
		if e.Kind == table.KindSplit {
			singleIDs, singleFrame, pairIDs, away = e.Before, e.Frame-1, e.After, 1
		}
		single := seenByID(v, singleFrame)[singleIDs[0]]
		next := seenByID(v, singleFrame+away)
		larger, smaller := next[pairIDs[0]], next[pairIDs[1]]
		near(t, "the event's distance from the single bubble", math.Hypot(e.X-single.X, e.Y-single.Y), 0, 1e-9)
		near(t, "the event's volume", solid.SphereVolume(e.DiameterMM/2), single.VolumeMM3, 1e-9)
		near(t, "the pair's volume", larger.VolumeMM3+smaller.VolumeMM3, single.VolumeMM3, 1e-9)
		share := smaller.VolumeMM3 / single.VolumeMM3
		if share > 0.5 || e.Kind == table.KindSplit && share < 0.35 {
			t.Errorf("%+v: the smaller bubble has %.2f of the volume", e, share)
		}

		stepPxPerMMS := float64(away) / FrameRateHz / PixelSizeMM
		near(t, "the pair's centre in x", solid.Between(larger.X, smaller.X, share),
			single.X+single.VXMMS*stepPxPerMMS, 3)
		near(t, "the pair's centre in y", solid.Between(larger.Y, smaller.Y, share),
			single.Y-single.VYMMS*stepPxPerMMS, 3)

		further := seenByID(v, singleFrame+away*(1+lookFrames))
		closeMM := distanceMM(larger, smaller)
		farMM := distanceMM(further[pairIDs[0]], further[pairIDs[1]])
		if closeMM > 1.1*e.DiameterMM || farMM < 1.1*closeMM {
			t.Errorf("%+v: the pair is %.1f mm apart at the event, and %.1f mm away from it", e, closeMM, farMM)
		}
	}
	if kinds[table.KindMerge] < 3 || kinds[table.KindSplit] < 3 {
		t.Errorf("only these events were checked: %v", kinds)
	}
}

func TestBubblesBeginAndEndInTheLiquidOnlyAtEvents(t *testing.T) {
	const frames = 80
	v := eventfulVessel()
	v.Size.X, v.Nozzles, v.NozzleSpacingMM, v.ShutterDelayMS = 480, 2, 10, 10
	ending, beginning := map[int][]int{}, map[int][]int{} // by the event's frame
	for _, e := range v.Events(frames) {
		ending[e.Frame] = append(ending[e.Frame], e.Before...)
		beginning[e.Frame] = append(beginning[e.Frame], e.After...)
	}
	check := func(number int, here, there map[int]Seen, changing []int) {
		for id, s := range here {
			_, goesOn := there[id]
			if s.Scored && goesOn == slices.Contains(changing, id) {
				t.Errorf("before frame %d: bubble %d goes on: %v; events change %v", number, id, goesOn, changing)
			}
		}
	}
	before := seenByID(v, 0)
	for number := 1; number < frames; number++ {
		after := seenByID(v, number)
		check(number, before, after, ending[number])
		check(number, after, before, beginning[number])
		before = after
	}
}

func TestTheDrawnGasIsTheSameOnBothSidesOfAnEvent(t *testing.T) {
	const frames = 40
	merging, splitting := plainVessel(), plainVessel()
	merging.MergeShare, splitting.SplitShare = 1, 1
	for spheres, v := range map[float64]Vessel{2: merging, 1: splitting} {
		e := v.Events(frames)[0]
		for _, number := range []int{e.Frame - 1, e.Frame} {
			volumeMM3 := 0.0
			for _, contrast := range v.gasContrast(number) {
				volumeMM3 += math.Log(contrast) / AttenuationPerMM * PixelSizeMM * PixelSizeMM
			}
			// The logarithm of a mean over the exposure is a little more than the mean of the logarithm.
			near(t, e.Kind+": the drawn gas, in spheres of 6 mm",
				volumeMM3/solid.SphereVolume(3), spheres, 0.03*spheres)
		}
	}
}

func TestEventsComeInTheStatedShares(t *testing.T) {
	const (
		releases = 200
		spread   = 20 // three standard deviations of a binomial count
	)
	v := plainVessel()
	v.RateHz, v.MergeShare, v.SplitShare = 10, 0.5, 0.2
	kinds := map[string]float64{}
	for _, e := range v.Events(releases * FrameRateHz / 10) {
		kinds[e.Kind]++
	}
	near(t, "the number of merges", kinds[table.KindMerge], 0.5*releases, spread)
	near(t, "the number of splits", kinds[table.KindSplit], 0.2*releases, spread)
	if events := TypicalVessel(320, 576).Events(100); len(events) > 0 {
		t.Errorf("a plain chain has the events %+v", events)
	}
}

func TestAnEventAtTheFilmsEndIsNotScored(t *testing.T) {
	v := plainVessel()
	v.SplitShare = 1
	frame := v.Events(40)[0].Frame
	if len(v.Events(frame)) > 0 || v.Events(frame + 3)[0].Scored || !v.Events(frame + 4)[0].Scored {
		t.Error("an event should be listed with one frame after it, and scored with four")
	}
}

package bubblescan_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/phantom"
)

// checkStable fails unless each scored bubble of a film, outside some frames, has its row of an earlier
// measurement again, within three standard errors.
func (f *heldFilm) checkStable(what string, before, after *bubblescan.Measurement, lost ...int64) {
	f.Helper()
	for _, pair := range f.score(before).Pairs {
		want, _ := nearestRow(before.Tracks, int64(pair.Row.Frame), pair.Truth.X, pair.Truth.Y)
		if slices.Contains(lost, want.Frame) {
			continue
		}
		got, distance := nearestRow(after.Tracks, want.Frame, want.XPx, want.YPx)
		if math.IsInf(distance, 1) {
			f.Errorf("%s: frame %d has no bubble", what, want.Frame)
			continue
		}
		xSigmas := math.Abs(got.XPx-want.XPx) / max(*got.XErrorPx, *want.XErrorPx)
		ySigmas := math.Abs(got.YPx-want.YPx) / max(*got.YErrorPx, *want.YErrorPx)
		if max(xSigmas, ySigmas) > 3 {
			f.Errorf("%s: in frame %d, a bubble has moved by %.1f and %.1f standard errors",
				what, want.Frame, xSigmas, ySigmas)
		}
	}
}

func TestLosingTwoFramesOrMovingTheCropLeavesTheOtherRows(t *testing.T) {
	for take, c := range []struct {
		frames, nozzles int
		fixtures        bool
	}{{12, 1, false}, {12, 1, false}, {12, 2, false}, {48, 1, false}, {48, 2, false}, {48, 1, true}} {
		t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) {
			t.Parallel()
			v := phantom.TypicalVessel(320, vesselHeight)
			v.Take, v.Nozzles, v.NozzleSpacingMM, v.Fixtures = uint64(take), c.nozzles, 11, c.fixtures
			f := newHeldFilm(t, v, c.frames)
			whole := f.measure()
			random := rand.New(rand.NewPCG(uint64(take), 26))

			lacking := *f
			lacking.Frames, lacking.Numbers = slices.Clone(f.Frames), slices.Clone(f.Numbers)
			var lost []int64
			for range 2 {
				i := 1 + random.IntN(len(lacking.Frames)-2)
				lost = append(lost, lacking.Numbers[i])
				lacking.Frames = slices.Delete(lacking.Frames, i, i+1)
				lacking.Numbers = slices.Delete(lacking.Numbers, i, i+1)
			}
			f.checkStable(fmt.Sprint("without the frames ", lost), whole, lacking.measure(), lost...)

			x, y := 1+random.IntN(7), 1+random.IntN(7)
			crop := fmt.Sprintf("crop={x=%d,y=%d,width=%d,height=%d}", x, y, v.Size.X-x, v.Size.Y-y)
			scaled := *f
			scaled.settings.PixelSizeMM *= 1.04
			others := map[string]*bubblescan.Measurement{crop: f.measure(crop), "4% larger": scaled.measure()}
			for what, m := range others {
				f.checkStable(what, whole, m)
				if m.Verdict != whole.Verdict {
					t.Errorf("%s: the warnings are %v, and were %v", what, codesOf(m.Warnings), codesOf(whole.Warnings))
				}
			}
		})
	}
}

func TestALongFilmsTracksDoNotDependOnItsFirstNumber(t *testing.T) {
	t.Parallel()
	f := fineFilm(t, 9) // longer than the first range of the background
	want := f.measure().Tracks
	for i := range f.Numbers {
		f.Numbers[i] += 20_001
	}
	isSame := func(a, b bubblescan.Track) bool { return a.XPx == b.XPx && a.YPx == b.YPx && a.Track == b.Track }
	if got := f.measure().Tracks; len(got) == 0 || !slices.EqualFunc(got, want, isSame) {
		t.Errorf("the %d rows differ from the %d that are numbered from 0", len(got), len(want))
	}
}

func TestEachBubbleOfANozzleHasOneTrackThatDoesNotSink(t *testing.T) {
	for take := range uint64(3) {
		t.Run(fmt.Sprint("take ", take), func(t *testing.T) {
			t.Parallel()
			v := phantom.TypicalVessel(vesselWidth, vesselHeight)
			v.Take, v.Fixtures = take, true
			f := newHeldFilm(t, v, 80)
			m := f.measure()
			bubbleOf := map[int64]int{} // by track
			for _, pair := range f.score(m).Pairs {
				row, _ := nearestRow(m.Tracks, int64(pair.Row.Frame), pair.Truth.X, pair.Truth.Y)
				bubbleOf[row.Track] = pair.Truth.ID
			}
			for _, row := range m.Tracks {
				// A bubble that the film's start or end cuts short may have no scored row.
				if _, isScored := bubbleOf[row.Track]; !isScored && row.Frame > 5 && row.Frame < 65 {
					t.Errorf("track %d is a scrap, in frame %d", row.Track, row.Frame)
				}
				if row.VYMMS != nil && *row.VYMMS < -50 {
					t.Errorf("track %d sinks at %.0f mm/s in frame %d", row.Track, -*row.VYMMS, row.Frame)
				}
			}
		})
	}
}

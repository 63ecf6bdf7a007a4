package discover

import (
	"image"
	"testing"
)

func TestAHeadspaceIsProposedOnlyWhereTheVesselShowsOne(t *testing.T) {
	const gasLevel = 0.85
	inside := image.Rect(60, 0, 200, 190)
	filledTo := func(surface int) func(image.Point) float64 {
		return func(at image.Point) float64 {
			if at.In(inside) && at.Y < surface {
				return gasLevel
			}
			return vessel(inside, at)
		}
	}
	onItsSide := func(at image.Point) float64 { return filledTo(70)(image.Pt(at.Y+30, at.X)) }
	for _, c := range []struct {
		name       string
		brightness func(image.Point) float64
		up         string
		gas        image.Rectangle // empty if none shows
	}{
		{"upright", filledTo(70), "top", image.Rect(60, 0, 200, 70)},
		{"on its side", onItsSide, "left", image.Rect(0, 30, 70, 170)},
		{"full", filledTo(0), "top", image.Rectangle{}},
		{"no vessel", func(image.Point) float64 { return liquidLevel }, "top", image.Rectangle{}},
		{"closed and full", func(at image.Point) float64 {
			return vessel(image.Rect(60, 70, 200, 190), at)
		}, "top", image.Rectangle{}},
	} {
		b := newBeamtime(t)
		b.draw("run/frame_", 10, c.brightness)
		sample, err := b.sample("up=" + c.up)
		if err != nil {
			t.Fatal(err)
		}
		got, err := sample.Headspace(t.Context(), sample.Crop())
		if err != nil || got.Rect().Empty() != c.gas.Empty() || !got.Rect().In(c.gas) {
			t.Errorf("%s: headspace %v, error %v; the gas is in %v", c.name, got.Rect(), err, c.gas)
		}
	}
}

func TestAFolderThatIsNamedLikeTheDrainedVesselIsFoundAndStaysASequence(t *testing.T) {
	film := Group{Role: Frames, folder: "run", Location: "run"}
	drained := Group{Role: Frames, folder: "Empty_vessel", Location: "Empty_vessel"}
	groups := []Group{film, drained, {Role: Frames, folder: "empty_run_7"}, {Role: Flat, folder: "empty"}}
	if got := film.Drained(groups); got != drained.Location {
		t.Errorf("the drained vessel is %q", got)
	}
	if got := drained.Drained(groups); got != "" {
		t.Errorf("the drained vessel has %q", got)
	}
}

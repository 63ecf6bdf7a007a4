package discover

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// A patch lets through more or less than the liquid, in a rectangle of 8 pixels to a cell.
type patch struct {
	image.Rectangle
	transmission float32
}

// cellsWith returns 64 × 100 noisy cells of liquid, which is shaded from left to right.
func cellsWith(seed uint64, patches ...patch) *imaging.Plane {
	random := rand.New(rand.NewPCG(seed, 9))
	pixels := imaging.NewPlane(512, 800)
	for y := range pixels.H {
		for x := range pixels.W {
			value := 1 + float32(x)/5000
			for _, p := range patches {
				if image.Pt(x, y).In(p.Rectangle) {
					value *= p.transmission
				}
			}
			pixels.Row(y)[x] = value + 0.2*float32(random.NormFloat64())
		}
	}
	cells := new(imaging.Plane)
	new(imaging.Workspace).Bin(cells, pixels, 8)
	return cells
}

func TestTheTipOfOneUprightTubeIsFound(t *testing.T) {
	tube := func(left, width, top int, transmission float32) patch {
		return patch{image.Rect(left, top, left+width, 800), transmission}
	}
	floor := patch{image.Rect(0, 770, 512, 800), 0.5}
	for name, c := range map[string]struct {
		patches []patch
		x, y    float64 // of the tip; 0 for none
	}{
		"a dark tube":       {[]patch{tube(240, 34, 707, 0.8)}, 257, 707},
		"a bright one":      {[]patch{tube(100, 20, 650, 1.3)}, 110, 650},
		"a wide one":        {[]patch{tube(203, 90, 740, 0.85)}, 248, 740},
		"one on a floor":    {[]patch{tube(240, 34, 690, 0.8), floor}, 257, 690},
		"one beside a wall": {[]patch{tube(240, 34, 690, 0.8), tube(0, 40, 0, 0.6)}, 257, 690},
		"liquid alone":      {},
		"a floor alone":     {patches: []patch{floor}},
		"a step":            {patches: []patch{tube(240, 272, 700, 0.85)}},
		"a blemish":         {patches: []patch{{image.Rect(240, 650, 290, 700), 0.8}}},
		"a rod":             {patches: []patch{tube(240, 34, 0, 0.8)}},
		"two nozzles":       {patches: []patch{tube(140, 34, 700, 0.8), tube(340, 34, 700, 0.8)}},
	} {
		for seed := range uint64(10) {
			x, y, found := findTip(cellsWith(seed, c.patches...), image.Rect(0, 0, 64, 90), 7)
			xPx, yPx := 8*(x+0.5), 8*(y+0.5) // from the frame's edge, as the patches count
			if found != (c.x > 0) || found && math.Hypot(xPx-c.x, yPx-c.y) > 5 {
				t.Errorf("%s, seed %d: %v, at x = %.0f, y = %.0f", name, seed, found, xPx, yPx)
			}
		}
	}
}

func TestTheFilmsOfOneRigGetTheCropThatTheyShare(t *testing.T) {
	size := image.Pt(1024, 1024)
	users := campaign.Crop{X: 600, Y: 300, Width: 200, Height: 500}
	var rigs Rigs
	rigs.AddGiven(size, users)
	rigs.Add(0, size, campaign.Crop{X: 100, Y: 88, Width: 400, Height: 900})
	rigs.Add(1, size, campaign.Crop{X: 520, Y: 88, Width: 400, Height: 900})
	rigs.Add(2, size, campaign.Crop{X: 108, Y: 120, Width: 400, Height: 868})
	rigs.Add(3, image.Pt(2048, 1024), campaign.Crop{X: 100, Y: 88, Width: 400, Height: 900})
	var got string
	for _, rig := range rigs {
		got += fmt.Sprint(rig.Films, rig.Crop)
	}
	if want := "[1] {600 300 200 500}[0 2] {108 120 392 868}[3] {100 88 400 900}"; got != want {
		t.Errorf("got %s", got)
	}
}

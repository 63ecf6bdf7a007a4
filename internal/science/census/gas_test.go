package census

import (
	"image"
	"math"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/science/gauge"
	"github.com/bubblescan/bubblescan/internal/science/void"
)

// near fails unless got is within tolerance of want. Nil and NaN are near nothing.
func near(t *testing.T, what string, got *float64, want, tolerance float64) {
	t.Helper()
	if got == nil {
		t.Errorf("%s is null, want %.6g", what, want)
	} else if !(math.Abs(*got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, *got, want, tolerance)
	}
}

// mapped returns a census whose crop holds 3 by 2 cells of 16 pixels, and a rest. In reading order, the cells have a
// path of 1 to 6 mm in a tenth of the frames. The last cell is mostly blind.
func mapped(given Given) *Census {
	const frames, blocks = 100, 16
	sums := void.Sums{Columns: 3, BlockPx: 4, CellPx: 16, Frames: frames}
	for i := range 6 {
		contrast, withGas := trueAttenuation*float64(i+1), 0.1*frames*blocks
		sums.Cells = append(sums.Cells, void.Cell{
			Seen: frames * blocks, Variance: 0.16,
			Contrast: withGas * contrast, Squares: withGas * contrast * contrast,
		})
	}
	sums.Cells[5].Seen *= 0.4
	given.PixelSizeMM, given.View = pixelSizeMM, orient.View{Stored: image.Rect(100, 200, 150, 237)}
	c := New(given)
	c.AddVoid(sums)
	c.conclude()
	return c
}

func TestVoidRowsRunUpFromTheCropsLowerLeftCorner(t *testing.T) {
	rows := mapped(Given{AttenuationPerMM: trueAttenuation, Vessel: gauge.Vessel{DepthMM: 20}}).Void()
	if len(rows) != 6 {
		t.Fatalf("there are %d rows, want 6", len(rows))
	}
	for i, want := range []struct{ xPx, yPx, gasMM float64 }{
		{8, 13, 0.4}, {24, 13, 0.5}, {40, 13, 0}, {8, 29, 0.1}, {24, 29, 0.2}, {40, 29, 0.3},
	} {
		r := rows[i]
		near(t, "x", &r.XMM, want.xPx*pixelSizeMM, 1e-9)
		near(t, "y", &r.YMM, want.yPx*pixelSizeMM, 1e-9)
		if want.gasMM == 0 {
			if r.GasMM != nil || r.GasErrorMM != nil || r.Fraction != nil {
				t.Errorf("the blind cell is %+v", r)
			}
			continue
		}
		near(t, "the gas", r.GasMM, want.gasMM, 1e-9)
		near(t, "its error", r.GasErrorMM, 0.4/trueAttenuation/1600, 1e-9)
		near(t, "the void fraction", r.Fraction, want.gasMM/20, 1e-9)
	}
}

func TestVoidHasNoGasWithoutAScaleAndNoFractionWithoutADepth(t *testing.T) {
	r := mapped(Given{Vessel: gauge.Vessel{DepthMM: 20}}).Void()[0]
	if r.GasMM != nil || r.GasErrorMM != nil || r.Fraction != nil {
		t.Errorf("without a scale, a row is %+v", r)
	}
	if r := mapped(Given{AttenuationPerMM: trueAttenuation}).Void()[0]; r.GasMM == nil || r.Fraction != nil {
		t.Errorf("without a depth, a row is %+v", r)
	}
	if rows := New(Given{PixelSizeMM: pixelSizeMM}).Void(); rows != nil {
		t.Errorf("without frames, the rows are %+v", rows)
	}
}

func TestGasBeyondTheTracksIsWarnedOfOnlyIfMuchIsClearlyMissing(t *testing.T) {
	const diameterMM, tracks, innerPoints, blockPx = 6, 30, 15, 2
	for name, test := range map[string]struct {
		share, noise float64 // of the pixels' gas
		isTold       bool
		phrases      []string
	}{
		"all in tracks":  {1, 0.01, true, nil},
		"a little lost":  {0.85, 0.01, true, nil},
		"within noise":   {0.75, 0.08, true, nil},
		"too little gas": {0.5, 0.2, false, nil},
		"half lost":      {0.5, 0.01, true, []string{"only 50% of the gas", "bubble_diameter_mm"}},
	} {
		t.Run(name, func(t *testing.T) {
			const blockMM, volumeMM3 = blockPx * pixelSizeMM, math.Pi / 6 * diameterMM * diameterMM * diameterMM
			sum := tracks * innerPoints * volumeMM3 / test.share * trueAttenuation / (blockMM * blockMM)
			usual := 0.75 * diameterMM * trueAttenuation // a sphere's contrast, weighted by itself
			noise := test.noise * sum
			inner := void.Cell{Contrast: sum, Squares: usual * sum, Variance: noise * noise}
			c := New(Given{PixelSizeMM: pixelSizeMM})
			c.AddVoid(void.Sums{BlockPx: blockPx, Frames: 600, Inner: []void.Cell{inner}})
			all := spheres(tracks, diameterMM)
			for i := range all {
				all[i].InnerPoints = innerPoints
			}
			c.conclude(all...)
			checkWarning(t, c, test.phrases...)
			isOther := func(w warning.Warning) bool { return w.Code != warning.GasBeyondTracks }
			if slices.ContainsFunc(c.Warnings(), isOther) {
				t.Errorf("the warnings are %v", c.Warnings())
			}
			if pct := c.Summary().GasInTracksPct; test.isTold {
				near(t, "the gas in tracks", pct, 100*test.share, 0.5)
			} else if pct != nil {
				t.Errorf("the gas in tracks is %v%%, want null", *pct)
			}
		})
	}
}

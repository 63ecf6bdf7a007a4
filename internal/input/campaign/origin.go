package campaign

import (
	"cmp"
	"fmt"
	"math"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/pipeline"
)

const originKey = "origin_px"

// An Origin is a place in the stored frame, counted as the columns x_px and y_px are. It may lie outside the frame.
// The zero Origin is not given.
type Origin struct {
	X *float64 `json:"x"` // to the right
	Y *float64 `json:"y"` // downward
}

// IsGiven reports whether the origin is another than the default.
func (o Origin) IsGiven() bool { return o != Origin{} }

// Literal returns an origin that is given as a campaign file has it.
func (o Origin) Literal() string { return fmt.Sprintf("{ x = %v, y = %v }", *o.X, *o.Y) }

func (o Origin) check() error {
	const maxPx = 1e6 // far beyond any frame, and leaves the millimetres their digits
	switch {
	case !o.IsGiven():
	case o.X == nil || o.Y == nil:
		return setting.Errorf(originKey, "needs both x and y, as in { x = 512, y = 980 }")
	case max(math.Abs(*o.X), math.Abs(*o.Y)) > maxPx:
		return setting.Errorf(originKey, "is %s; it must lie within %.0f pixels of the frame", o.Literal(), maxPx)
	}
	return nil
}

// Corner returns where the crop's lower left corner lies in the tables. The sequence has its Orientation, and its Crop
// spelled out.
func (s Sequence) Corner() table.Corner {
	if !s.Origin.IsGiven() {
		return table.Corner{}
	}
	const halfPixel = 0.5 // from a pixel's centre to its edge
	crop := s.View().Upright()
	x, y := s.View().ToUpright(*s.Origin.X, *s.Origin.Y)
	return table.Corner{
		XMM: float64((float64(crop.Min.X) - halfPixel - x) * s.PixelSizeMM),
		YMM: float64((y - (float64(crop.Max.Y) - halfPixel)) * s.PixelSizeMM),
	}
}

// HeightMM returns that of the upright crop.
func (s Sequence) HeightMM() float64 {
	return float64(float64(s.View().Upright().Dy()) * s.PixelSizeMM)
}

// settingsFromCorner returns the settings with the limits of a bubble's place counted from the crop's corner, as the
// detection takes them. The user gives them as the tables count. A limit of 0 stays none.
func (s Sequence) settingsFromCorner() pipeline.Settings {
	moved, corner := s.Settings, s.Corner()
	move := func(limitMM *float64, cornerMM float64) {
		if *limitMM != 0 {
			*limitMM = cmp.Or(*limitMM-cornerMM, math.SmallestNonzeroFloat64)
		}
	}
	move(&moved.Logical.MinXMM, corner.XMM)
	move(&moved.Logical.MaxXMM, corner.XMM)
	move(&moved.Logical.MinYMM, corner.YMM)
	move(&moved.Logical.MaxYMM, corner.YMM)
	return moved
}

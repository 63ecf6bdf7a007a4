package phantom

import (
	"image"
	"math"
)

// CavityMM is the diameter of the cavity in the reference body.
const CavityMM = 10

const (
	cavityRadiusPx  = CavityMM / PixelSizeMM / 2
	brassPerMM      = 0.06 // the attenuation of the block
	bodyWidthPx     = 30 / PixelSizeMM
	bodyHeightPx    = 24 / PixelSizeMM
	rodWidthPx      = 2.5 / PixelSizeMM
	rodOffsetPx     = bodyWidthPx / 3 // of each rod from the middle
	rodTransmission = 0.3
	// hangDepth is the cavity's distance from the top, over the frame's height.
	// Below the middle, it leaves room for the rods.
	hangDepth = 0.55
)

// A Body is a block with a spherical cavity, hung from two rods, which swings sideways.
type Body struct {
	TopSpeedMMS float64 // in the middle of the swing
	SwingMM     float64 // the amplitude; 0 for a still body
	TiltDeg     float64 // clockwise as displayed; 0 is upright
}

// Centre returns where the cavity is at a time, in frames.
func (b Body) Centre(size image.Point, frame float64) (x, y float64) {
	if b.SwingMM > 0 {
		x = b.SwingMM / PixelSizeMM * math.Sin(b.TopSpeedMMS/b.SwingMM*frame/FrameRateHz)
	}
	return x + float64(size.X)/2, hangDepth * float64(size.Y)
}

// Transmission returns each pixel's transmission, averaged over an exposure.
func (b Body) Transmission(size image.Point, frame int) []float64 {
	const moments = 9 // in an exposure; more draw a smoother blur, and take longer
	transmission := make([]float64, size.X*size.Y)
	sin, cos := math.Sincos(b.TiltDeg * math.Pi / 180)
	for m := range moments {
		cx, cy := b.Centre(size, float64(frame)+(float64(m)+0.5)/moments-0.5)
		for i := range transmission {
			dx, dy := float64(i%size.X)-cx, float64(i/size.X)-cy
			// In the body's own axes, from the cavity's centre.
			aside, down := math.Abs(dx*cos+dy*sin), dy*cos-dx*sin
			halfChord2 := cavityRadiusPx*cavityRadiusPx - dx*dx - dy*dy
			t := 1.0 // air
			switch {
			case halfChord2 > 0:
				t = metalTransmission * math.Exp(brassPerMM*2*PixelSizeMM*math.Sqrt(halfChord2))
			case aside < bodyWidthPx/2 && math.Abs(down) < bodyHeightPx/2:
				t = metalTransmission
			case down < 0 && math.Abs(aside-rodOffsetPx) < rodWidthPx/2:
				t = rodTransmission
			}
			transmission[i] += t / moments
		}
	}
	return transmission
}

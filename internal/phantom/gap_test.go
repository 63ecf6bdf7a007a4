package phantom

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// drawnGasMM returns the paths through the gas of a bubble at rest.
func drawnGasMM(s appearance) []float64 {
	paths := slices.Concat(newSprite(s).contrast...)
	for i, contrast := range paths {
		paths[i] = math.Log(contrast) / AttenuationPerMM
	}
	return paths
}

func TestSqueezedBodiesKeepTheirVolumeAndStayBetweenTheWalls(t *testing.T) {
	v := TypicalVessel(320, 560)
	v.DepthMM, v.AspectRatio, v.Bend = 3, 1.8, 0.7
	for _, diameterMM := range []float64{2, 2.6, 3, 3.5, 5, 12} {
		v.DiameterMM = Range{Min: diameterMM, Max: diameterMM}
		for _, s := range v.appearances(12) {
			paths := drawnGasMM(s)
			want := math.Pi / 6 * math.Pow(2*s.life.radiusAtMM(s.timeS), 3)
			near(t, "the drawn volume over the true", floats.Sum(paths)*PixelSizeMM*PixelSizeMM/want, 1, 0.01)
			near(t, "the path beyond the depth", max(slices.Max(paths)-v.DepthMM, 0), 0, 1e-9)
			near(t, "the true depth", s.projection.LongestChord()*PixelSizeMM, slices.Max(paths), 0.02)
		}
	}
}

func TestADiscHasTheRadiusThatItsMeniscusGives(t *testing.T) {
	const h = 1.5 // half the depth
	for contactDeg, arc := range map[float64]float64{0: h / math.Cos(math.Pi/6), 120: 2 * h, 180: h} {
		v := plainVessel()
		v.DepthMM, v.ContactDeg = 2*h, contactDeg
		seen := v.Truth(12)[0]
		// ∫ π·(c + √(arc² − z²))² dz from −h to h, where c is the radius on which the arc's centre lies.
		c := seen.Outline.Measure().Radius()*PixelSizeMM - arc
		section := h*math.Sqrt(arc*arc-h*h) + arc*arc*math.Asin(h/arc)
		volume := math.Pi * (2*h*(c*c+arc*arc-h*h/3) + 2*c*section)
		near(t, "the disc's volume over the sphere's", volume/(36*math.Pi), 1, 0.003)
		near(t, "the depth", seen.DepthMM, 2*h, 1e-9)
	}
}

func TestABodyWidensSmoothlyAsTheWallsCloseIn(t *testing.T) {
	v := plainVessel()
	before := 3.0 // the free sphere's radius
	for v.DepthMM = 6.5; v.DepthMM > 3; v.DepthMM -= 0.1 {
		seen := v.Truth(12)[0]
		radiusMM := seen.Outline.Measure().Radius() * PixelSizeMM
		near(t, "the depth", seen.DepthMM, min(v.DepthMM, 6), 0.01)
		near(t, "the growth of the radius", radiusMM-before, 0.025, 0.03)
		before = radiusMM
	}
}

func TestAStretchedSphereIsASpheroidOfTheSameVolume(t *testing.T) {
	v := plainVessel()
	v.Stretch = 1.35
	seen := v.Truth(12)[0]
	widthMM := 6 / math.Cbrt(1.35)
	near(t, "the width", 2*seen.Outline.Measure().Radius()*PixelSizeMM, widthMM, 0.01)
	near(t, "the depth", seen.DepthMM, 1.35*widthMM, 0.01)
}

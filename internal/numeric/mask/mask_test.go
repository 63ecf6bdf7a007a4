package mask

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

func drawn(w, h int, set func(x, y int) bool) *Mask {
	p := imaging.NewPlane(w, h)
	for i := range w * h {
		if set(i%w, i/w) {
			p.Row(i / w)[i%w] = 1
		}
	}
	return new(Mask).Above(p, 0.5)
}

func clone(m *Mask) *Mask { return drawn(m.W, m.H, m.At) }

// forRandomMasks covers widths on both sides of the word's size.
func forRandomMasks(test func(m *Mask)) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, w := range []int{1, 5, 63, 64, 65, 128, 131} {
		for _, density := range []float64{0.1, 0.5, 0.7, 0.97} {
			test(drawn(w, 23, func(_, _ int) bool { return random.Float64() < density }))
		}
	}
}

func equal(t *testing.T, what string, got, want *Mask) {
	t.Helper()
	for i := range want.W * want.H {
		if x, y := i%want.W, i/want.W; got.At(x, y) != want.At(x, y) || got.Count() != want.Count() {
			t.Fatalf("%s, %d wide: differs at (%d, %d)", what, want.W, x, y)
		}
	}
}

// flood numbers the connected parts of the pixels that equal value,
// with a frame of background around m.
func flood(m *Mask, value bool) (labels map[image.Point]int, parts int) {
	labels = map[image.Point]int{}
	frame := image.Rect(-1, -1, m.W+1, m.H+1)
	var visit func(p image.Point)
	visit = func(p image.Point) {
		if !p.In(frame) || labels[p] != 0 || m.At(p.X, p.Y) != value {
			return
		}
		labels[p] = parts
		for i := range 9 {
			if sharesEdge := i%2 == 1; value || sharesEdge {
				visit(p.Add(image.Pt(i%3-1, i/3-1)))
			}
		}
	}
	for i := range frame.Dx() * frame.Dy() {
		p := frame.Min.Add(image.Pt(i%frame.Dx(), i/frame.Dx()))
		if labels[p] == 0 && m.At(p.X, p.Y) == value {
			parts++
			visit(p)
		}
	}
	return labels, parts
}

func TestSegmentsAreThoseOfAFloodFill(t *testing.T) {
	forRandomMasks(func(m *Mask) {
		labels, parts := flood(m, true)
		segments := m.Segments()
		if len(segments) != parts {
			t.Fatalf("%d segments, want %d", len(segments), parts)
		}
		for i, s := range segments {
			want := drawn(m.W, m.H, func(x, y int) bool { return labels[image.Pt(x, y)] == i+1 })
			equal(t, "segment", new(Mask).Reset(m.W, m.H).Set(s...), want)
		}
	})
}

func TestFillHolesLeavesOnlyTheOuterBackground(t *testing.T) {
	forRandomMasks(func(m *Mask) {
		labels, _ := flood(m, false)
		const outer = 1 // the flood starts in the frame
		want := drawn(m.W, m.H, func(x, y int) bool { return labels[image.Pt(x, y)] != outer })
		equal(t, "filled", clone(m).FillHoles(), want)
	})
}

// inDisc reports whether any pixel of m within r of (x, y) equals value.
func inDisc(m *Mask, x, y, r int, value bool) bool {
	for dy := -r; dy <= r; dy++ {
		for dx := -r; dx <= r; dx++ {
			inside := image.Pt(x+dx, y+dy).In(image.Rect(0, 0, m.W, m.H))
			if inside && dx*dx+dy*dy <= r*r && m.At(x+dx, y+dy) == value {
				return true
			}
		}
	}
	return false
}

func TestErodeAndDilateMatchTheirDefinitions(t *testing.T) {
	forRandomMasks(func(m *Mask) {
		for r := range 4 {
			dilated := drawn(m.W, m.H, func(x, y int) bool { return inDisc(m, x, y, r, true) })
			equal(t, "dilated", clone(m).Dilate(r), dilated)
			eroded := drawn(m.W, m.H, func(x, y int) bool { return !inDisc(m, x, y, r, false) })
			equal(t, "eroded", clone(m).Erode(r), eroded)
		}
	})
}

func TestThinningKeepsPartsAndHoles(t *testing.T) {
	forRandomMasks(func(m *Mask) {
		thin := clone(m).Thin()
		for _, value := range []bool{true, false} {
			_, want := flood(m, value)
			if _, got := flood(thin, value); got != want {
				t.Fatalf("%d parts of %v, want %d", got, value, want)
			}
		}
	})
}

func TestThinningARingLeavesItsMiddleCircle(t *testing.T) {
	radius := func(x, y int) float64 { return math.Hypot(float64(x-70), float64(y-70)) }
	m := drawn(141, 141, func(x, y int) bool { return radius(x, y) > 30 && radius(x, y) < 50 }).Thin()
	// A circle one pixel wide, connected through corners, has 4√2 pixels for each of its radius.
	if got := float64(m.Count()); math.Abs(got/(4*math.Sqrt2*40)-1) > 0.06 {
		t.Errorf("%v pixels", got)
	}
	if got := math.Sqrt(float64(m.FillHoles().Count()) / math.Pi); math.Abs(got-40.5) > 0.7 {
		t.Errorf("radius %v", got)
	}
}

func TestHysteresisKeepsWeakPixelsOnlyBesideStrongOnes(t *testing.T) {
	p := imaging.NewPlane(7, 2)
	copy(p.Row(0), []float32{2, 0, 0, 0, 2, 2, 0})
	copy(p.Row(1), []float32{0, 5, 2, 0, 0, 0, 0})
	want := drawn(7, 2, func(x, y int) bool { return x < 3 && p.At(x, y) > 0 })
	equal(t, "kept", new(Mask).Hysteresis(p, 1, 4), want)
}

func TestRectanglesMeasureAsInGeometry(t *testing.T) {
	rectangle := func(r image.Rectangle) *Mask {
		return drawn(90, 20, func(x, y int) bool { return image.Pt(x, y).In(r) })
	}
	a := rectangle(image.Rect(60, 2, 70, 6)).InnerSegments()[0]
	b := rectangle(image.Rect(67, 4, 90, 9))
	x, y := a.Centroid()
	overlap := a.Overlap(b.Segments()[0])
	if x != 64.5 || y != 3.5 || a.Area() != 40 || overlap != 6 {
		t.Errorf("centroid (%v, %v), area %d, overlap %d", x, y, a.Area(), overlap)
	}
	if len(b.InnerSegments()) != 0 {
		t.Error("a segment on the border was kept")
	}
}

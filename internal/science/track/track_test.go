package track

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// A path gives a bubble's place and radius in a frame; a radius of 0 where it is not seen.
type path func(frame float64) (x, y, radius float64)

func line(x, y, vx, vy, radius float64) path {
	return func(f float64) (float64, float64, float64) { return x + vx*f, y + vy*f, radius }
}

func (p path) except(from, to float64) path {
	return func(f float64) (x, y, radius float64) {
		if f >= from && f <= to {
			return 0, 0, 0
		}
		return p(f)
	}
}

func upTo(n int64) (numbers []int64) {
	for i := range n {
		numbers = append(numbers, i)
	}
	return numbers
}

// film returns a sequence of the paths, 1,000 pixels high. The noise is in pixels.
// A detection's Source is the index of its path.
func film(numbers []int64, noise float64, paths []path) Sequence {
	return func(use func(Frame) error) error {
		random := rand.New(rand.NewPCG(1, 2))
		for _, number := range numbers {
			var found []Detection
			for i, p := range paths {
				x, y, r := p(float64(number))
				if r <= 0 || y <= 0 || y >= 1000 {
					continue
				}
				x += noise * random.NormFloat64()
				y += noise * random.NormFloat64()
				found = append(found, Detection{
					X: x, Y: y,
					Diameter: 2 * r,
					Volume:   r * r * r * (1 + 0.04*noise*random.NormFloat64()),
					Outline:  shape.Ellipse(x, y, r, r, 0, 64),
					Source:   i,
				})
			}
			random.Shuffle(len(found), func(i, j int) { found[i], found[j] = found[j], found[i] })
			if err := use(Frame{Number: number, Detections: found}); err != nil {
				return err
			}
		}
		return nil
	}
}

// follow returns the points, and for each track the paths that its detections came from.
func follow(t *testing.T, numbers []int64, noise float64, paths ...path) ([]Point, map[int][]int) {
	t.Helper()
	var points []Point
	owners := map[int][]int{}
	err := Follow(film(numbers, noise, paths), DefaultSettings, func(p Point) error {
		if n := len(points); n > 0 && points[n-1].Frame > p.Frame {
			t.Errorf("frame %d follows %d", p.Frame, points[n-1].Frame)
		}
		points = append(points, p)
		if !p.Bridged && !slices.Contains(owners[p.Track], p.Source.(int)) {
			owners[p.Track] = append(owners[p.Track], p.Source.(int))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return points, owners
}

func TestEachBubbleGetsOneTrackOfItsOwn(t *testing.T) {
	var fastChain []path
	for i := range 40 { // each moves more than half the way to the one ahead
		radius := 27 + 4*math.Sin(2.4*float64(i))
		fastChain = append(fastChain, line(300, 990+100*float64(i), 0, -60, radius))
	}
	for name, paths := range map[string][]path{
		"crossing":     {line(100, 950, 12, -15, 30), line(590, 950, -12, -15, 30)},
		"head on":      {line(100, 500, 20, 0, 30), line(900, 505, -20, 0, 30)},
		"side by side": {line(300, 950, 0, -15, 30), line(362, 950, 0, -15, 30)},
		"overtaking":   {line(300, 700, 0, -8, 25), line(330, 990, 0, -18, 32)},
		"at rest":      {line(300, 500, 0, 0, 30)},
		"a fast chain": fastChain,
	} {
		_, owners := follow(t, upTo(70), 1.5, paths...)
		mixed := false
		for _, owner := range owners {
			mixed = mixed || len(owner) > 1
		}
		if len(owners) != len(paths) || mixed {
			t.Errorf("%s: the tracks hold the bubbles %v", name, owners)
		}
	}
}

func TestShortGapsAreBridgedAndLongOnesEndATrack(t *testing.T) {
	parabola := path(func(f float64) (x, y, radius float64) { return 100 + 0.1*f*f, 990 - 15*f, 30 })
	// Detections are dropped in 10 to 12 and 30 to 33, and frame 20 is missing.
	numbers := slices.Delete(upTo(60), 20, 21)
	points, owners := follow(t, numbers, 0, parabola.except(10, 12).except(30, 33))
	var bridged []int64
	for _, p := range points {
		if p.Bridged {
			bridged = append(bridged, p.Frame)
		}
		x, y, _ := parabola(float64(p.Frame))
		m := p.Outline.Measure()
		if math.Hypot(m.X-x, m.Y-y) > 1e-3 || math.Abs(m.Radius()-30) > 0.03 || p.Volume != 27000 {
			t.Errorf("frame %d: %+v, volume %v", p.Frame, m, p.Volume)
		}
		if math.Hypot(p.VX-0.2*float64(p.Frame), p.VY+15) > 1e-6 {
			t.Errorf("frame %d: velocity (%v, %v)", p.Frame, p.VX, p.VY)
		}
	}
	if len(owners) != 2 || len(points) != 56 || !slices.Equal(bridged, []int64{10, 11, 12, 20}) {
		t.Errorf("%d tracks, %d points, bridged %v", len(owners), len(points), bridged)
	}
}

func TestTracksEndAndBeginWhereBubblesMerge(t *testing.T) {
	left := line(270, 950, 1, -15, 25).except(20, 99)
	right := line(350, 950, -1, -15, 25).except(20, 99)
	merged := line(310, 950, 0, -15, 25*math.Cbrt(2)).except(0, 19)
	points, owners := follow(t, upTo(40), 1, left, right, merged)
	if len(owners) != 3 || len(points) != 60 {
		t.Errorf("%d points; the tracks hold %v", len(points), owners)
	}
}

func TestNoBubblesGiveNoPoints(t *testing.T) {
	if points, _ := follow(t, upTo(9), 0); len(points) > 0 {
		t.Errorf("%d points from no bubbles", len(points))
	}
}

func TestASingleDetectionHasNoVelocity(t *testing.T) {
	points, _ := follow(t, upTo(1), 0, line(50, 50, 0, 0, 20))
	if len(points) != 1 || points[0].HasVelocity {
		t.Errorf("from one frame: %+v", points)
	}
}

func TestAParabolaHasItsAccelerationAlsoInGapsAndAtItsEnds(t *testing.T) {
	thrown := path(func(f float64) (x, y, radius float64) { return 300 + 0.05*f*f, 900 - 20*f - 0.1*f*f, 30 })
	points, _ := follow(t, upTo(30), 0, thrown.except(11, 12))
	if len(points) != 30 {
		t.Fatalf("%d points, want 30", len(points))
	}
	for _, p := range points {
		if !p.HasAcceleration || math.Hypot(p.AX-0.1, p.AY+0.2) > 1e-9 {
			t.Errorf("frame %d: the acceleration is %v and %v, want 0.1 and −0.2", p.Frame, p.AX, p.AY)
		}
	}
}

func TestKeepingEveryTenthFrameLeavesNoGaps(t *testing.T) {
	points, owners := follow(t, []int64{0, 10, 20, 30, 40}, 0, line(50, 900, 0, -2, 20))
	if len(points) != 5 || len(owners) != 1 || math.Abs(points[2].VY+2) > 1e-9 {
		t.Errorf("from every tenth: %d points in %d tracks", len(points), len(owners))
	}
}

func TestWeightsAreThoseOfSavitzkyAndGolay(t *testing.T) {
	var seen []observation
	for _, frame := range upTo(7) {
		seen = append(seen, observation{frame: frame})
	}
	values, slopes := polynomialWeights(seen, 3, parabolic)
	for i, want := range []float64{-2, 3, 6, 7, 6, 3, -2} {
		if math.Abs(values[i]-want/21) > 1e-12 || math.Abs(slopes[i]-float64(i-3)/28) > 1e-12 {
			t.Fatalf("values %v, slopes %v", values, slopes)
		}
	}
}

func TestTracksDoNotDependOnWhereTheNumbersStart(t *testing.T) {
	for _, step := range []int64{1, 10} {
		followFrom := func(first int64) []Point {
			var numbers []int64
			for _, i := range upTo(30) {
				numbers = append(numbers, first+step*i)
			}
			rising := line(100, 900, 0, -20, 25).except(12, 12)
			shifted := func(f float64) (x, y, radius float64) { return rising((f - float64(first)) / float64(step)) }
			points, _ := follow(t, numbers, 0.5, shifted)
			for i := range points {
				points[i].Frame -= first
			}
			return points
		}
		want := followFrom(0)
		for _, first := range []int64{-1000, -15, -1, 1_700_000_000_000} {
			if got := followFrom(first); len(got) != 30 || !reflect.DeepEqual(got, want) {
				t.Errorf("from %d at steps of %d, the %d points differ from those from 0", first, step, len(got))
			}
		}
	}
}

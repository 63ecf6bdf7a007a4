package search

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

const columns, rows, steps, radius = 48, 110, 30, 3.0

// A disc is flat-topped, unlike the filters. Its strength is that of a perfect filter, in σ a frame.
type disc struct {
	at     func(step int) Point
	sigmas float64
}

func risingFrom(x, speed, sigmas float64) disc {
	at := func(step int) Point {
		return Point{x + 3*math.Sin(float64(step)/3), rows - 8 - speed*float64(step)}
	}
	return disc{at, sigmas}
}

// A noise fills a frame with values whose deviation is 1.
type noise func(random *rand.Rand, frame *imaging.Plane)

func eachCell(frame *imaging.Plane, change func(x, y int, value float64) float64) {
	for y := range frame.H {
		for x, value := range frame.Row(y) {
			frame.Row(y)[x] = float32(change(x, y, float64(value)))
		}
	}
}

func white(random *rand.Rand, frame *imaging.Plane) {
	eachCell(frame, func(int, int, float64) float64 { return random.NormFloat64() })
}

func blotchy(random *rand.Rand, frame *imaging.Plane) {
	const side = 3
	blocks := imaging.NewPlane(columns/side+1, rows/side+1)
	white(random, blocks)
	eachCell(frame, func(x, y int, _ float64) float64 { return float64(blocks.At(x/side, y/side)) })
}

func flashing(random *rand.Rand, frame *imaging.Plane) {
	white(random, frame)
	frame.Row(random.IntN(rows))[random.IntN(columns)] += 100
}

func blemished(random *rand.Rand, frame *imaging.Plane) {
	white(random, frame)
	eachCell(frame, func(x, y int, value float64) float64 {
		return value + 2*math.Sin(float64(x)/2)*math.Cos(float64(y)/5)
	})
}

func filmOf(seed uint64, fill noise, discs ...disc) Film {
	read := func(step int, contrast, weights *imaging.Plane) bool {
		contrast.Resize(columns, rows)
		weights.Like(contrast).Fill(1)
		fill(rand.New(rand.NewPCG(seed, uint64(step))), contrast)
		for _, d := range discs {
			centre := d.at(step)
			eachCell(contrast, func(x, y int, value float64) float64 {
				if math.Hypot(float64(x)-centre.X, float64(y)-centre.Y) < radius {
					return value + d.sigmas/math.Sqrt(math.Pi*radius*radius)
				}
				return value
			})
		}
		return true
	}
	return Film{Steps: steps, Read: read, Radius: radius}
}

func mustSearch(t *testing.T, film Film) Result {
	t.Helper()
	found, err := Search(t.Context(), film)
	if err != nil {
		t.Fatal(err)
	}
	return found
}

// stepsOn counts the points of a path that lie on a disc.
func (p Path) stepsOn(d disc) int { return p.stepsWithin(radius, d) }

func (p Path) stepsWithin(distance float64, d disc) (count int) {
	for i, point := range p.Points {
		if centre := d.at(p.First + i); math.Hypot(point.X-centre.X, point.Y-centre.Y) < distance {
			count++
		}
	}
	return count
}

func TestFaintDiscsAreFoundAtAnySpeedAndTheStrongestFirst(t *testing.T) {
	for _, speed := range []float64{0.8, 1.7, 3.2} {
		discs := []disc{risingFrom(12, speed, 7), risingFrom(34, speed, 4.2)}
		paths := mustSearch(t, filmOf(1, white, discs...)).Paths
		isOnRim := func(p Path) bool { return len(p.Points) < steps/5 && p.stepsWithin(2*radius, discs[0]) > 0 }
		paths = slices.DeleteFunc(paths, isOnRim)
		if len(paths) != len(discs) {
			t.Fatalf("at the speed %v, the paths are %v", speed, paths)
		}
		for i, d := range discs {
			if got := paths[i].stepsOn(d); got < steps*3/4 {
				t.Errorf("at the speed %v, path %d follows its disc for %d of %d steps", speed, i, got, steps)
			}
		}
	}
}

func TestAPathCrossesMissingFrames(t *testing.T) {
	d := risingFrom(20, 3, 5)
	film := filmOf(1, white, d)
	read := film.Read
	film.Read = func(step int, contrast, weights *imaging.Plane) bool {
		return step != 14 && step != 15 && read(step, contrast, weights)
	}
	if paths := mustSearch(t, film).Paths; len(paths) != 1 || paths[0].stepsOn(d) < steps*3/4 {
		t.Errorf("the paths are %v", paths)
	}
}

func TestNoiseOfAnyKindGivesNoPath(t *testing.T) {
	kinds := map[string]noise{"white": white, "blotchy": blotchy, "flashing": flashing, "blemished": blemished}
	for name, fill := range kinds {
		for seed := range uint64(10) {
			if found := mustSearch(t, filmOf(seed, fill)); len(found.Paths) > 0 || found.Sensitivity == nil {
				t.Errorf("%s noise with the seed %d gives %+v", name, seed, found)
			}
		}
	}
}

func TestWhatRisesDarkRaisesTheThreshold(t *testing.T) {
	bright, dark := risingFrom(12, 3, 4.2), risingFrom(34, 3, -7)
	if found := mustSearch(t, filmOf(1, white, bright, dark)); len(found.Paths) > 0 {
		t.Errorf("a swirl that is weaker than a dark one passes the threshold %v", found.Threshold)
	}
}

func TestAShortOrBlindFilmAllowsNoSearch(t *testing.T) {
	short, blind := filmOf(1, white), filmOf(1, white)
	short.Steps = MinFrames - 1
	blind.Read = func(_ int, contrast, weights *imaging.Plane) bool {
		contrast.Resize(columns, rows)
		weights.Like(contrast).Fill(0)
		return true
	}
	for name, film := range map[string]Film{"short": short, "blind": blind} {
		if found := mustSearch(t, film); found.Sensitivity != nil || len(found.Paths) > 0 {
			t.Errorf("a %s film gives %+v", name, found)
		}
	}
}

func TestASearchStopsWhenItIsCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Search(ctx, filmOf(1, white)); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}

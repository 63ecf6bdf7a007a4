package void

import (
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A rig draws spheres that rise one after another through frames whose blocks are single pixels.
type rig struct {
	size            image.Point
	contrast, noise float64                            // in a sphere's middle, and of a block of liquid
	liquid          func(frame, x, y int) float64      // the transmission without gas; nil for 1
	blind           image.Rectangle                    // has the weight 0
	known           func(dome model.Dome) (one Bubble) // nil if no bubble is known
	seed            uint64
}

const radius, cellSide, frames = 5, 8, 60

var options = Options{Contrast: 0.4, Grid: Grid{Block: 1, Cell: cellSide}, Bin: 2, Radius: radius, HaloSigma: 2}

func usualRig() rig { return rig{size: image.Pt(48, 64), contrast: 0.4, noise: 0.04} }

func inner(dome model.Dome) Bubble { return Bubble{Dome: dome} }

func bubbleIn(frame int) (x, y float64) {
	return 24 + 6*math.Sin(float64(frame)), 52 - math.Mod(7.3*float64(frame), 40)
}

func (r rig) contrastAt(frame, x, y int) float64 {
	centreX, centreY := bubbleIn(frame)
	distance := math.Hypot(float64(x)-centreX, float64(y)-centreY) / radius
	return r.contrast * math.Sqrt(max(1-distance*distance, 0))
}

// gas is the sum of the contrast over all frames: an ellipsoid fills two thirds of its cylinder.
func (r rig) gas() float64 { return frames * r.contrast * 2 / 3 * math.Pi * radius * radius }

func (r rig) frame(number int) Frame {
	random := rand.New(rand.NewPCG(r.seed, uint64(number)))
	f := Frame{Noise: 1}
	f.Brightening, f.Weights = imaging.NewPlane(r.size.X, r.size.Y), imaging.NewPlane(r.size.X, r.size.Y)
	for i := range r.size.X * r.size.Y {
		x, y := i%r.size.X, i/r.size.X
		if image.Pt(x, y).In(r.blind) {
			continue
		}
		transmission := math.Exp(r.contrastAt(number, x, y))
		if r.liquid != nil {
			transmission *= r.liquid(number, x, y)
		}
		f.Brightening.Row(y)[x] = float32(transmission - 1 + r.noise*math.Sqrt(transmission)*random.NormFloat64())
		f.Weights.Row(y)[x] = float32(1 / r.noise)
	}
	if r.known != nil {
		x, y := bubbleIn(number)
		f.Bubbles = []Bubble{r.known(model.Circle(x, y, radius, 0.5))}
	}
	return f
}

// sums maps the frames from first up to end, as one range.
func (r rig) sums(first, end int) Sums {
	var m Mapper
	m.Start(options)
	for number := first; number < end; number++ {
		m.Add(r.frame(number))
	}
	return m.EndRange()
}

func total(cells []Cell) (sum Cell) {
	for _, cell := range cells {
		sum.add(cell)
	}
	return sum
}

// near fails unless got is within tolerance of want. NaN is near nothing.
func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, got, want, tolerance)
	}
}

// gasOfCells returns the sum of the true contrast in each cell.
func (r rig) gasOfCells() []float64 {
	columns := r.size.X / cellSide
	gas := make([]float64, columns*(r.size.Y/cellSide))
	for i := range frames * r.size.X * r.size.Y {
		x, y, frame := i%r.size.X, i/r.size.X%r.size.Y, i/(r.size.X*r.size.Y)
		gas[y/cellSide*columns+x/cellSide] += r.contrastAt(frame, x, y)
	}
	return gas
}

// checkCells compares the whole gas and that of each cell with the truth.
func (r rig) checkCells(t *testing.T) {
	t.Helper()
	s := r.sums(0, frames)
	near(t, "the gas", total(s.Cells).Contrast, r.gas(), 0.02*usualRig().gas())
	worst := 0.0
	for i, want := range r.gasOfCells() {
		worst = max(worst, math.Abs(s.Cells[i].Contrast-want)/math.Sqrt(s.Cells[i].Variance))
	}
	near(t, "the worst cell's miss in standard errors", worst, 0, 4)
}

func TestGasIsRecoveredWhetherOrNotItsBubblesAreKnown(t *testing.T) {
	r := usualRig()
	t.Run("unknown", r.checkCells)
	r.known = inner
	t.Run("known", r.checkCells)
	if s := r.sums(0, frames); s.Frames != frames || s.Columns != 6 || s.BlockPx != 2 || s.CellPx != 16 {
		t.Errorf("%d frames, %d columns, blocks of %d and cells of %d", s.Frames, s.Columns, s.BlockPx, s.CellPx)
	}
}

func TestAWrongBackgroundAndARestlessBeamAddNoGas(t *testing.T) {
	pattern := func(share float64) func(frame, x, y int) float64 {
		return func(_, x, y int) float64 { return 1 + share*math.Cos(float64(x-24)/4)*math.Cos(float64(y-32)/6) }
	}
	for name, liquid := range map[string]func(frame, x, y int) float64{
		"a background 1.5% off": pattern(0.015),
		"a background 4% off":   pattern(0.04),
		"a restless beam": func(frame, x, y int) float64 {
			sin, cos := math.Sincos(float64(frame) / 5)
			return 1.02 + 0.05*sin + 0.001*cos*float64(x-24) + 0.001*sin*float64(y-32)
		},
	} {
		r := usualRig()
		r.liquid = liquid
		t.Run(name+", unknown bubbles", r.checkCells)
		r.known = inner
		t.Run(name+", known bubbles", r.checkCells)
		r.contrast, r.known = 0, nil
		t.Run(name+", no bubbles", r.checkCells)
	}
}

func TestBlindBlocksAreNotSeenAndHoldNoGas(t *testing.T) {
	r := usualRig()
	r.known, r.blind = inner, image.Rect(0, 24, 48, 36) // all of the fourth row of cells, and half of the fifth
	s, gas := r.sums(0, frames), r.gasOfCells()
	for i, cell := range s.Cells {
		switch i / 6 {
		case 3:
			if cell != (Cell{}) {
				t.Errorf("the blind cell %d is %+v", i, cell)
			}
		case 4:
			near(t, "the seen blocks of a half blind cell", cell.Seen, frames*cellSide*cellSide/2, 0)
		default:
			near(t, "the seen blocks", cell.Seen, frames*cellSide*cellSide, 0)
			near(t, "the gas", cell.Contrast, gas[i], 4*math.Sqrt(cell.Variance))
		}
	}
}

func TestOuterBubblesAreMappedButAreNoInnerGas(t *testing.T) {
	for isOuter, innerShare := range map[bool]float64{false: 1, true: 0} {
		r := usualRig()
		r.known = func(dome model.Dome) Bubble { return Bubble{Dome: dome, IsOuter: isOuter} }
		s := r.sums(0, frames)
		near(t, "the mapped gas", total(s.Cells).Contrast/r.gas(), 1, 0.02)
		near(t, "the inner gas", s.Inner[0].Contrast/r.gas(), innerShare, 0.02)

		var m Mapper
		m.Start(options)
		f := r.frame(3)
		m.Add(f)
		near(t, "the bubble's inner share", m.InnerShare(&f.Bubbles[0].Dome), innerShare, 0)
		// The outer border is one radius wide.
		near(t, "the inner share astride the border", m.InnerShare(new(model.Circle(4.5, 55, 2, 0.5))), 0.5, 1e-9)
		near(t, "the inner share beyond the frame", m.InnerShare(new(model.Circle(-40, 9, radius, 0.5))), 0, 0)
	}
}

func TestTheStandardErrorIsTheScatterAboutTheTruth(t *testing.T) {
	for _, noise := range []float64{0.02, 0.15} {
		r := usualRig()
		r.known, r.noise = inner, noise
		gas := r.gasOfCells()
		var sum, squares, count float64
		for r.seed = range uint64(12) {
			for i, cell := range r.sums(0, frames).Cells {
				if gas[i] > 0 {
					sigmas := (cell.Contrast - gas[i]) / math.Sqrt(cell.Variance)
					sum, squares, count = sum+sigmas, squares+sigmas*sigmas, count+1
				}
			}
		}
		near(t, fmt.Sprint("the mean miss in errors at the noise ", noise), sum/count, 0, 0.25)
		near(t, fmt.Sprint("the usual miss in errors at the noise ", noise), math.Sqrt(squares/count), 1, 0.15)
	}
}

func TestATinyCropGivesOnlyFiniteNumbers(t *testing.T) {
	for _, size := range []image.Point{{1, 1}, {2, 9}, {9, 2}, {8, 8}} {
		for _, blind := range []image.Rectangle{{}, {Max: size}} {
			r := usualRig()
			r.size, r.blind = size, blind
			r.known = func(model.Dome) Bubble { return Bubble{Dome: model.Circle(1, 1, 20, 0.5)} } // covers all
			s := r.sums(0, 3)
			near(t, "the number of cells", float64(len(s.Cells)), float64(size.X/cellSide*(size.Y/cellSide)), 0)
			sum := total(append(s.Cells, s.Inner...))
			path, standardError := sum.Path(math.Sqrt)
			near(t, "0 times the figures", 0*(sum.Squares+path+standardError), 0, 0)
		}
	}
}

package film

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/fit"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// A Flattener removes the afterglow and the background from one frame after another. Call Start once for a
// film, and then Next before each frame. It reuses its buffers from one film to the next.
type Flattener struct {
	// Picture is the latest frame, once the detector has called Store.
	Picture *Picture
	// Flattened is the image that Picture was made of. It lasts until the detector's next frame.
	Flattened *imaging.Plane

	crop          image.Rectangle
	grid          model.Grid
	coarsening    int // the side of a coarse tile's blocks, in pixels of the grid
	exposureShare float64

	background *Background
	divider    divider
	steadier   *steadier // nil unless the vessel moves
	shift      Shift     // of the current frame, in raw pixels

	// If isHalved, SearchImage has halved the latest frame and its mask. halvedNoise is the relative noise
	// at that size.
	isHalved                        bool
	halved, halvedMask, halvedNoise imaging.Plane

	number         int64         // of the current frame
	previous       imaging.Plane // the frame that was seen last, binned
	previousNumber int64
	spare          imaging.Plane
	detailed       []image.Rectangle // the surroundings of the latest detections
	work           imaging.Workspace
}

// noFrame is a number that no frame follows.
const noFrame = math.MinInt64

// Start forgets all frames. exposureShare is the exposure time over the time between frames.
func (f *Flattener) Start(o Options, exposureShare float64) {
	f.crop = o.Crop
	f.grid = o.Grid()
	f.coarsening = o.coarseBin() / f.grid.Bin
	f.exposureShare = exposureShare
	f.background = nil
	f.previousNumber = noFrame
}

// Bin returns the raw pixels along each side of a pixel that is fitted.
func (f *Flattener) Bin() int { return f.grid.Bin }

// Remember stores a corrected frame that is not measured, so that its afterglow can be removed from the
// next.
func (f *Flattener) Remember(number int64, pix []float32, stride int) {
	frame := imaging.View(pix, stride, f.crop.Size())
	f.work.Bin(&f.previous, &frame, f.grid.Bin)
	f.previousNumber = number
}

// Next sets the number of the next frame, and the estimates of that frame's range.
func (f *Flattener) Next(number int64, known *Background) {
	f.number = number
	f.Picture, f.shift = nil, Shift{}
	if known != f.background && known.Image != nil {
		f.divider.reset(known.Image, known.RelativeNoise(), known.Floor)
		f.steadier = nil
		if known.Scenery.Moves() {
			f.steadier = newSteadier(known, f.coarsening)
		}
		if f.coarsening > 1 {
			enlarge(f.halvedNoise.Resize(known.Image.W/2, known.Image.H/2), known.Noise)
		}
	}
	f.background = known
	f.isHalved = false
}

// Flatten takes the afterglow and the background out of a binned frame, and adds the range's estimates
// to the options of the frame's fit. It passes the image of each step to show.
func (f *Flattener) Flatten(frame *imaging.Plane, o *fit.Options, show func(name string, p *imaging.Plane)) {
	known := f.background
	followsPrevious := f.previousNumber == f.number-1
	f.spare.Copy(frame)
	if followsPrevious && known.Afterglow > 0 {
		frame.AddScaled(frame, &f.previous, float32(-known.Afterglow))
		frame.Affine(frame, 0, float32(1/(1-known.Afterglow)))
		show("less afterglow", frame)
	}
	f.previous, f.spare = f.spare, f.previous
	f.previousNumber = f.number

	if known.Image != nil {
		background := known.Image
		if f.steadier != nil {
			background, f.shift = f.steadier.backgroundOf(frame, known.Image, f.coarsening)
			f.divider.setBackground(background, known.Floor)
		}
		f.divider.flatten(&f.work, frame)
		o.RelativeNoise = f.divider.noise
		show("still background", background)
		show("noise of each place", o.RelativeNoise)
		show("over the background", frame)
	}
	if !followsPrevious && known.Afterglow > 0 {
		restoreContrast(frame, f.work.FiniteMedian(frame), known.Afterglow)
	}
	f.fillOptions(o)
}

// restoreContrast removes the afterglow of a previous frame that was not read, as if that frame had had
// no bubbles. Faint ghosts stay, but the bubbles get the same contrast as in other frames.
func restoreContrast(frame *imaging.Plane, level float32, afterglow float64) {
	glow := float32(float32(afterglow) * level)
	frame.Affine(frame, glow, float32(1/(1-afterglow)))
}

// fillOptions gives the fit the usual size and shape and, unless the user has given one, the usual
// rise. It asks for a rough fit, which the fit along the tracks refines.
func (f *Flattener) fillOptions(o *fit.Options) {
	// The fit looks for half to twice its typical size. Within this factor of the user's size, it
	// still finds bubbles of that size.
	const maxSizeFactor = 1.5
	o.DetectOnly = true
	o.Uprightness = f.background.Uprightness
	o.RimShare = f.background.RimShare
	o.Significance = max(o.Significance, f.background.LeastSignificance)
	bin := float64(f.grid.Bin)
	if f.background.DiameterPx > 0 {
		radius := f.background.DiameterPx / 2 / bin
		o.Radius = min(max(radius, o.Radius/maxSizeFactor), o.Radius*maxSizeFactor)
	}
	if o.Rise == 0 {
		o.Rise = math.Abs(f.background.RisePx) * f.exposureShare / bin
	}
}

// HasBackground reports whether the current frame is divided by a background.
func (f *Flattener) HasBackground() bool { return f.background.Image != nil }

// minHalvedRadius is the least radius of the usual bubble, in pixels of a halved frame, at which
// bubbles of half that size can still be found and told apart.
const minHalvedRadius = 5

// SearchImage returns the image in which to find the bubbles of a flattened frame, with its options and
// its grid. The image is the halved frame if the bubbles are large enough. The fit along tracks gets
// all pixels either way.
func (f *Flattener) SearchImage(frame *imaging.Plane, o fit.Options) (*imaging.Plane, fit.Options, model.Grid) {
	f.isHalved = f.HasBackground() && f.coarsening > 1 && o.Radius/2 >= minHalvedRadius
	if !f.isHalved {
		return frame, o, f.grid
	}
	o = o.Halved()
	o.RelativeNoise = &f.halvedNoise
	if o.Masked != nil {
		o.Masked = f.halvedMask.Halve(o.Masked)
	}
	return f.halved.Halve(frame), o, model.Grid{Origin: f.grid.Origin, Bin: 2 * f.grid.Bin}
}

// A divider divides frames by a background. Where the background is under a floor, it subtracts
// the background and divides by the floor, so that frames of any scale and offset can be flattened.
type divider struct {
	offset, gain imaging.Plane  // a pixel becomes (pixel − offset)·gain
	noise        *imaging.Plane // relative; 0 where the place is blind
	anyBlind     bool
}

func (f *divider) reset(background, noise *imaging.Plane, floor float64) {
	f.setBackground(background, floor)
	f.noise = noise
	f.anyBlind = noise != nil && shareOfZeros(noise) > 0
}

func (f *divider) setBackground(background *imaging.Plane, floor float64) {
	divisor := func(b float32) float32 { return max(b, float32(floor)) }
	combine(&f.offset, background, background, func(b, _ float32) float32 { return b - divisor(b) })
	combine(&f.gain, background, background, func(b, _ float32) float32 { return 1 / divisor(b) })
}

// flatten changes a frame in place. Blind places are given the level of the rest.
func (f *divider) flatten(work *imaging.Workspace, frame *imaging.Plane) {
	frame.Correct(frame, &f.offset, &f.gain)
	if !f.anyBlind {
		return
	}
	level := work.FiniteMedian(frame)
	for y := range frame.H {
		row := frame.Row(y)
		for x, noise := range f.noise.Row(y) {
			if noise == 0 {
				row[x] = level
			}
		}
	}
}

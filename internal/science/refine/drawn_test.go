package refine

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/fit"
)

// This file draws the tests' patches. It shares nothing with kernel.Dome or film.Shutter: it follows
// rays through a moving spheroid, and averages them over each pixel and over its row's exposure.
// Lengths are in raw pixels, and times in frame numbers.

const (
	background  = 100   // the patches' value without gas
	attenuation = 0.008 // of the metal, for each pixel of path
	frameRows   = 640

	// The spheroid's semi-axes. It is as deep as it is wide.
	halfWidth, halfHeight = 28.0, 20.0
	trueGas               = attenuation * 4 / 3 * math.Pi * halfWidth * halfWidth * halfHeight

	// The patches are binned, and their image starts at this raw pixel.
	bin, cropLeft, cropTop = 2, 10, 6
)

// A course gives the spheroid's centre at a time.
type course func(time float64) (x, y float64)

// straight starts low in the frame.
func straight(vx, vy float64) course {
	return func(time float64) (x, y float64) { return 400.3 + vx*time, 560.6 + vy*time }
}

func (c course) velocity(time float64) (vx, vy float64) {
	const moment = 1e-4
	x0, y0 := c(time - moment/2)
	x1, y1 := c(time + moment/2)
	return (x1 - x0) / moment, (y1 - y0) / moment
}

// A shot is one bubble and the camera that films it.
type shot struct {
	course
	exposure float64
	delay    float64 // of the shutter
	start    string  // of the shutter
	noise    float64 // of a binned pixel
	seed     uint64
}

func usualShot(c course) shot { return shot{course: c, exposure: 1, noise: 2} }

// rowTime returns the middle of a row's exposure.
func (s shot) rowTime(frame int64, row float64) float64 {
	down := (row + 0.5) / frameRows
	shares := map[string]float64{
		film.StartTop:    down,
		film.StartBottom: 1 - down,
		film.StartMiddle: math.Abs(2*down - 1),
		film.StartEdges:  1 - math.Abs(2*down-1),
	}
	return float64(frame) + s.delay*shares[s.start]
}

// seenAt returns the middle of the exposure of the row on which the centre then lies.
func (s shot) seenAt(frame int64) float64 {
	time := float64(frame)
	for range 10 { // each round shrinks the error more than tenfold
		_, y := s.course(time)
		time = s.rowTime(frame, y)
	}
	return time
}

// spread returns the middle of the ith of n equal parts of (−½, ½).
func spread(i, n int) float64 { return (float64(i)+0.5)/float64(n) - 0.5 }

// addRow adds the mean transmission of a row of binned pixels, from the column left on.
func (s shot) addRow(pixels []float32, frame int64, left, row int) {
	const rays, moments = 3, 16 // along each side of a pixel, and in an exposure
	for j := range rays * moments {
		rayY := cropTop - 0.5 + bin*(float64(row)+0.5+spread(j%rays, rays))
		x, y := s.course(s.rowTime(frame, rayY) + s.exposure*spread(j/rays, moments))
		for i := range rays * len(pixels) {
			rayX := cropLeft - 0.5 + bin*(float64(left+i/rays)+0.5+spread(i%rays, rays))
			u, v := (rayX-x)/halfWidth, (rayY-y)/halfHeight
			transmission := 1.0
			if inside := 1 - u*u - v*v; inside > 0 {
				transmission = math.Exp(attenuation * 2 * halfWidth * math.Sqrt(inside))
			}
			pixels[i/rays] += float32(background * transmission / (rays * rays * moments))
		}
	}
}

// patch draws a frame. Its detection is crude: a circle of the wrong size, a little off the centre.
func (s shot) patch(frame int64) fit.Patch {
	const (
		reach  = 30 // of the patch, in binned pixels
		radius = 1.08 * (halfWidth + halfHeight) / 2 / bin
	)
	random := rand.New(rand.NewPCG(s.seed, uint64(frame)))
	x, y := s.course(s.seenAt(frame))
	x = (x-cropLeft)/bin + 0.5*random.NormFloat64()
	y = (y-cropTop)/bin + 0.5*random.NormFloat64()
	p := fit.Patch{
		Dome: dome{
			kernel.CentreX: x, kernel.CentreY: y, kernel.A11: 1 / radius, kernel.A22: 1 / radius,
			kernel.Amplitude: 0.35 * background, kernel.Curvature: 0.35, kernel.Softness: 0.1,
		},
		Background: background,
		Noise:      s.noise,
		Rect:       image.Rect(int(x)-reach, int(y)-reach, int(x)+reach, int(y)+reach),
		Pixels:     make([]float32, 4*reach*reach),
	}
	for line := range p.Rect.Dy() {
		s.addRow(p.Pixels[line*p.Rect.Dx():][:p.Rect.Dx()], frame, p.Rect.Min.X, p.Rect.Min.Y+line)
	}
	for i := range p.Pixels {
		p.Pixels[i] += float32(s.noise * random.NormFloat64())
	}
	return p
}

func (s shot) track(frames ...int64) *Track {
	track := new(Track)
	for _, frame := range frames {
		track.Sightings = append(track.Sightings, Sighting{frame, new(Pack(s.patch(frame)))})
	}
	return track
}

// options tells the truth about the camera.
func (s shot) options() Options {
	return Options{
		Grid:          fit.Grid{Origin: image.Pt(cropLeft, cropTop), Bin: bin},
		Shutter:       film.Shutter{Delay: s.delay, Start: s.start, Rows: frameRows},
		Step:          1,
		ExposureShare: s.exposure,
		TrueZero:      true,
		Harmonics:     4,
		Roughness:     0.035,
		Last:          math.MaxInt64,
	}
}

func upTo(n int64) (frames []int64) {
	for frame := range n {
		frames = append(frames, frame)
	}
	return frames
}

func mustFit(t *testing.T, o Options, tracks ...*Track) {
	t.Helper()
	if err := (&Fitter{Options: o}).Fit(tracks); err != nil {
		t.Fatal(err)
	}
}

// near fails unless got is within tolerance of want. NaN is near nothing.
func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.6g, want %.6g ± %.2g", what, got, want, tolerance)
	}
}

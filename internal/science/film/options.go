package film

import (
	"image"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/science/fit"
	"github.com/bubblescan/bubblescan/internal/science/model"
)

// The values of the campaign's key background.
const (
	BackgroundAuto = "auto" // divided out if the film is long enough
	BackgroundFilm = "film" // divided out also of a short film
	BackgroundNone = "none" // left in the frames
)

// Options say what is known of a film beforehand.
type Options struct {
	// Crop is the part of the raw frame that the corrected frames show.
	Crop image.Rectangle
	// DiameterPx is a guess at a typical bubble's diameter, in raw pixels.
	DiameterPx float64
	// Background is BackgroundAuto, BackgroundFilm or BackgroundNone.
	Background string
	// HasDark says that a pixel of 0 means no neutrons.
	HasDark bool
	// MinBeam is the campaign's min_beam.
	MinBeam float64
}

// Grid returns where the pixels of the image that is fitted lie in the raw frame.
func (o Options) Grid() model.Grid {
	return model.Grid{Origin: o.Crop.Min, Bin: fit.Binning(o.Crop.Size(), o.DiameterPx, fit.FineDiameter)}
}

// coarseBin returns the binning of the images that are learned from.
func (o Options) coarseBin() int {
	// A sample of larger images would not fit in the memory of a job.
	const maxCoarsePixels = 1 << 17
	bin := fit.Binning(o.Crop.Size(), o.DiameterPx, fit.CoarseDiameter)
	for o.Crop.Dx()*o.Crop.Dy()/(bin*bin) > maxCoarsePixels && o.DiameterPx/float64(2*bin) >= minCoarseDiameter {
		bin *= 2
	}
	return bin
}

// minCoarseDiameter is the fewest pixels across a bubble to which a dome can still be fitted.
const minCoarseDiameter = 6

// A Background is what does not move in one frame range, with the other estimates. The zero value changes no
// frame.
type Background struct {
	Findings
	// Image is what does not move, in the image that is fitted; nil if it is not divided out.
	Image *imaging.Plane
	// Noise is each place's noise in a flattened frame over the usual noise, and 0 where the place is
	// blind. The image is coarse, and nil if Image is nil.
	Noise *imaging.Plane
	// Scenery is nil if Image is nil.
	Scenery *Scenery
}

// Findings are the figures of a Background.
type Findings struct {
	// Frames counts the frames with beam that were learned from.
	Frames int64 `json:"frames"`
	// Floor is the least that a frame is divided by, where the background is near zero or below.
	// It is 0 without a background.
	Floor float64 `json:"floor"`
	// BlindShare is the share of the crop that is blind, and UnsteadyShare the share that is blind
	// for never being at rest.
	BlindShare    float64 `json:"blind_share"`
	UnsteadyShare float64 `json:"unsteady_share"`
	// Afterglow is the share of a frame's light that is left from the frame before.
	Afterglow float64 `json:"afterglow"`
	// DiameterPx is the usual bubble's diameter in raw pixels; 0 if too few bubbles were seen.
	DiameterPx float64 `json:"diameter_px"`
	// Uprightness is the logarithm of the ratio of height to width that bubbles hardly ever exceed; 0
	// if too few bubbles were seen.
	Uprightness float64 `json:"uprightness"`
	// RimShare is as in fit.Options.
	RimShare float64 `json:"rim_share"`
	// LeastSignificance is that of the faintest dome that could be a bubble beside bright ones; 0 in a dim film.
	LeastSignificance float64 `json:"least_significance"`
	// RisePx is how far a bubble usually rises for each frame number, in raw pixels; 0 if unknown.
	RisePx float64 `json:"rise_px"`
	// Spots are the places where the background looks like a bubble, the clearest first.
	Spots []Spot `json:"spots"`
}

// A Spot is a place in the raw frame.
type Spot struct {
	XPx float64 `json:"x_px"` // to the right
	YPx float64 `json:"y_px"` // downward
}

// RelativeNoise returns Noise for the pixels of Background.
func (k *Background) RelativeNoise() *imaging.Plane {
	return enlarge(new(imaging.Plane).Like(k.Image), k.Noise)
}

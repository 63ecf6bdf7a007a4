package view

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"net/http"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/output/picture"
	"github.com/bubblescan/bubblescan/pipeline"
)

// maxSmoothing is in pixels, like every smoothing: 0, or a power of two.
const maxSmoothing = 16

// usualSmoothing returns the smoothing under which a bubble stands out of the noise of one frame, and
// keeps its shape.
func usualSmoothing(diameterPx float64) int {
	const smoothingsPerDiameter = 16
	smoothing := 1
	for smoothing < maxSmoothing && float64(smoothing)*math.Sqrt2 < diameterPx/smoothingsPerDiameter {
		smoothing *= 2
	}
	return smoothing
}

// A raster is a frame's values, so that the page can change the contrast by itself.
type raster struct {
	Width  int `json:"width"` // in values
	Height int `json:"height"`
	Bin    int `json:"bin"` // the pixels along the side of one value
	// Black and White are the values that the automatic contrast shows so.
	Black float32 `json:"black"`
	White float32 `json:"white"`

	values []float32 // in reading order
}

// render smooths an image. It bins the image first, by as much as the smoothing hides, which saves time
// here and in an SSH tunnel.
func render(image pipeline.Image, smoothing int, mode string) raster {
	var work imaging.Workspace
	whole := new(imaging.Plane).Load(image.Pix, image.Stride, image.Rect.Size())
	whole.Repair(0) // a raw frame may have pixels that are not a number
	shown := whole
	bin := max(1, smoothing/2)
	if smoothing > 0 {
		shown = new(imaging.Plane)
		work.Bin(shown, whole, bin)
		work.Gaussian(shown, shown, float64(smoothing/bin))
	}
	black, white := levels(shown, mode)
	return raster{shown.W, shown.H, bin, black, white, shown.Values()}
}

// levels returns the automatic contrast. It leaves room for bubbles even where a frame has none, so that
// noise stays dull, and the greys hardly change from frame to frame.
func levels(shown *imaging.Plane, mode string) (black, white float32) {
	const room = 2.5 // the greys above the liquid's over the reach of the noise below it
	black, white = picture.Levels(shown)
	liquid := new(imaging.Workspace).FiniteMedian(shown)
	white = max(white, liquid+room*(liquid-black))
	if mode == modeResidual { // zero is the middle grey
		return -white, white
	}
	return black, picture.WhiteForLiquid(shown, black, white)
}

// ServeHTTP sends the values as little-endian floats, and the rest as JSON in a header.
func (r raster) ServeHTTP(w http.ResponseWriter, _ *http.Request) {
	header, err := json.Marshal(r)
	if err != nil {
		sendJSON(w, absence{Problem: "the frame's values are too large to be shown"})
		return
	}
	w.Header().Set("Bubblescan-Raster", string(header))
	w.Header().Set("Content-Type", "application/octet-stream")
	_ = binary.Write(w, binary.LittleEndian, r.values) // the browser may have gone on to another frame
}

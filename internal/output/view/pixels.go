package view

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"math"
	"net/http"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/output/footage"
	"github.com/bubblescan/bubblescan/internal/output/picture"
	"github.com/bubblescan/bubblescan/pipeline"
)

// The ways to show a frame. Package footage explains them.
const (
	modeRaw       = "raw"
	modeCorrected = "corrected"
	modeFlattened = "flattened"
	modeResidual  = "residual"
)

var modes = []string{modeRaw, modeCorrected, modeFlattened, modeResidual}

// An absence takes the place of pixels that cannot be shown. It is no error: the outlines still can be.
type absence struct {
	Problem   string `json:"problem"`
	IsPassing bool   `json:"isPassing"` // the page should ask again
}

func (s *Server) pixels(ctx context.Context, q *query) (any, error) {
	of, frame, mode := q.sequence(), q.frame(), q.values.Get("mode")
	smoothing := int(q.number("smoothing", 0, maxSmoothing))
	if smoothing&(smoothing-1) != 0 || !slices.Contains(modes, mode) {
		q.refuse("smoothing must be 0 or a power of two, and mode one of %v", modes)
	}
	if q.err != nil {
		return nil, q.err
	}
	film, absent := of.awaitFilm()
	if film == nil {
		return absent, nil
	}
	select {
	case s.renderers <- struct{}{}:
		defer func() { <-s.renderers }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	image, err := of.read(ctx, film, frame, mode)
	if err != nil {
		return absence{Problem: err.Error()}, ctx.Err()
	}
	return render(image, smoothing, mode), nil
}

// awaitFilm waits only briefly, so that the page can show outlines while a long film is being listed.
func (s *sequence) awaitFilm() (*footage.Film, absence) {
	const patience = 300 * time.Millisecond
	var film *footage.Film
	opened := make(chan error, 1)
	go func() {
		var err error
		film, err = s.film()
		opened <- err
	}()
	select {
	case err := <-opened:
		if err != nil {
			return nil, absence{Problem: err.Error()}
		}
		return film, absence{}
	case <-time.After(patience):
		return nil, absence{Problem: "the frames are being looked for", IsPassing: true}
	}
}

func (s *sequence) read(ctx context.Context, film *footage.Film, frame int64, mode string) (pipeline.Image, error) {
	switch mode {
	case modeRaw:
		return film.Raw(ctx, frame)
	case modeCorrected:
		return film.Corrected(ctx, frame)
	case modeFlattened:
		return film.Flattened(ctx, frame)
	}
	bubbles, err := s.bestEstimate(ctx, frame)
	if err != nil {
		return pipeline.Image{}, err
	}
	return film.Residual(ctx, frame, bubbles)
}

// bestEstimate returns a frame's rows of tracks, upright. A watching run has only detections.
func (s *sequence) bestEstimate(ctx context.Context, frame int64) ([]table.Track, error) {
	points, err := s.tracks.all(ctx, inFrames(frame, frame))
	if s.isProvisional {
		err = s.bubbles(ctx, inFrames(frame, frame), func(b *table.Bubble) bool {
			points = append(points, table.Track{Moment: b.Moment, Shape: b.Shape, Quality: b.Quality})
			return true
		})
	}
	for i, point := range points {
		points[i] = table.ToUpright(s.View()).Track(point)
	}
	return points, err
}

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

package view

import (
	"context"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/footage"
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

package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/avi"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/output/footage"
)

const (
	// UsualFramesPerS is a rate that every player and projector keeps up with. It slows a film of 100
	// frames a second four times, so that the eye can follow a bubble.
	UsualFramesPerS = 25

	// longFilmFrames take so long to draw that the user is told beforehand.
	longFilmFrames = 500
	// tailFrames is the length of a track's tail: half a period of a zigzag at 100 frames a second.
	// Longer tails hide the bubbles of a swarm.
	tailFrames = 10
)

var overlayLimit = sizeLimit{"an AVI file", avi.MaxBytes, avi.FrameOverhead}

// Overlay writes, for each sequence, a film of the upright crop with the tracks' outlines on it. The film
// plays so many frames a second; with 0, UsualFramesPerS, unless the camera was slower.
// Overlay calls say with a line for the user after each sequence, and before a long one.
func Overlay(
	ctx context.Context, to Destination, from Source, open storeio.Opener, framesPerS float64, say func(string),
) error {
	return eachTrackedSequence(ctx, from, func(s trackedSequence) error {
		step, _ := s.usualStep()
		filmedPerS := s.FrameRateHz / float64(step)
		o := &overlay{trackedSequence: s, framesPerS: cmp.Or(framesPerS, min(UsualFramesPerS, filmedPerS))}
		o.layout = newLayout(s.Sequence.Sequence, filmedPerS/o.framesPerS)
		var err error
		if o.film, err = footage.Open(ctx, open, from.Results, s.Sequence); err != nil {
			return lackOfPixels(ctx, err)
		}
		location, err := o.write(ctx, to, say)
		if err != nil {
			return err
		}
		length := time.Duration(float64(len(s.frames)) / o.framesPerS * float64(time.Second))
		say(fmt.Sprintf("%s: %s, from frame %d to %d; plays for %s at %.4g frames a second", location,
			count(len(s.frames), "picture"), s.firstFrame, s.lastFrame, length.Round(time.Second/10), o.framesPerS))
		return nil
	})
}

// lackOfPixels turns an error of package footage into a refusal, since other sequences may have their frames.
func lackOfPixels(ctx context.Context, err error) error {
	return cmp.Or(ctx.Err(), error(refusal(err.Error())))
}

// An overlay is the film of one sequence.
type overlay struct {
	trackedSequence
	film       *footage.Film
	framesPerS float64 // as it is played
	layout     layout
	levels     greyLevels
}

func (o *overlay) write(ctx context.Context, to Destination, say func(string)) (location string, err error) {
	sample, err := o.sample(ctx)
	if err != nil {
		return "", err
	}
	encoders := newEncoderPool(o.newEncoder)
	if err := overlayLimit.check(ctx, o.sequence, encoders, sample); err != nil {
		return "", err
	}
	feed := func(add func(trackedFrame) error) error {
		var latest trackedFrame
		return o.eachTracked(ctx, o.toWrite, func(f trackedFrame) error {
			latest = o.upright(f, latest)
			return add(latest)
		})
	}
	location, err = to(ctx, o.folder, func(w io.Writer) error {
		if len(o.frames) >= longFilmFrames {
			say(fmt.Sprintf("%s: drawing %d frames; --first-frame and --last-frame choose fewer",
				o.Name, len(o.frames)))
		}
		file := avi.New(o.layout.size, o.framesPerS)
		defer file.Close()
		if err := encoders.run(ctx, feed, file.Add); err != nil {
			return err
		}
		_, err := file.WriteTo(w)
		return err
	})
	if errors.Is(err, avi.ErrTooLarge) {
		return "", overlayLimit.exceeded()
	}
	return location, err
}

// sample returns frames that are spread over the film, and chooses the grey levels by them.
func (o *overlay) sample(ctx context.Context) ([]trackedFrame, error) {
	var firstSound []trackedFrame // stands in if no frame of the sample has beam
	sample, err := o.survey(ctx, func(next trackedFrame) error {
		if firstSound == nil && next.status == table.StatusOK {
			firstSound = []trackedFrame{next}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	sample = append(sample, firstSound...)
	for i, f := range sample {
		sample[i] = o.upright(f, trackedFrame{})
	}
	o.levels, err = o.chooseLevels(ctx, sample)
	return sample, err
}

// upright returns a frame as it is drawn: in upright pixels, and with tails that continue those of the
// frame before.
func (o *overlay) upright(stored, before trackedFrame) trackedFrame {
	toUpright := table.ToUpright(o.View())
	drawn := trackedFrame{frame: stored.frame, tails: map[int64]shape.Outline{}}
	for _, row := range stored.rows {
		row = toUpright.Track(row)
		drawn.rows = append(drawn.rows, row)
		tail := before.tails[row.Track]
		oldest := max(len(tail.X)-tailFrames, 0)
		// An encoder may still be drawing the tail before, which appending leaves as it is.
		drawn.tails[row.Track] = shape.Outline{
			X: append(tail.X[oldest:], float32(row.XPx)),
			Y: append(tail.Y[oldest:], float32(row.YPx)),
		}
	}
	return drawn
}

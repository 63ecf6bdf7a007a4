package main

import (
	"context"
	"time"

	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

// These costs were measured on drawn frames.
const (
	secondsPerAveragedPixel = 2e-9
	secondsPerSequence      = 0.7  // its pictures and its share of the report
	refiningShare           = 0.15 // the time of the stages refine and conclude, over that of detect

	bytesPerImagePixel = 4    // means and backgrounds are images of 32-bit floats
	bytesPerSequence   = 5e6  // its pictures and its share of the report, each with a copy
	bytesPerFrame      = 250  // in work/ and in the tables
	bytesPerBubble     = 6000 // likewise
	bytesPerRefinement = 2000 // what the stages refine and conclude add for each bubble
)

// A cost is what some work will take.
type cost struct {
	seconds   float64 // on one core
	diskBytes float64
}

// averagingCost returns the cost of a set of darks or flats, of which so many are left to do.
func averagingCost(part plan.Part, left int) cost {
	pixels := float64(part.Images.Size.X * part.Images.Size.Y)
	means := float64(part.Images.Batches + 1) // one of each batch, and one of all
	return cost{
		seconds:   float64(left) * pixels * secondsPerAveragedPixel,
		diskBytes: means * pixels * bytesPerImagePixel,
	}
}

// sequenceCost tries a little of a sequence's work, and returns the cost of all of it. So many
// frames are left to do.
func sequenceCost(ctx context.Context, r *recording.Recording, part plan.Part, left int) (cost, error) {
	const averagedImages = 4 // enough for a rough figure
	calibration, err := r.Calibration(ctx, averagedImages)
	if err != nil {
		return cost{}, err
	}
	var known *film.Knowledge
	var ofStretch cost
	if part.Stretches != nil {
		known, ofStretch, err = tryStretch(ctx, r, calibration)
		if err != nil {
			return cost{}, err
		}
	}
	ofFrame, err := tryFrames(ctx, r, calibration, known)
	if err != nil {
		return cost{}, err
	}
	frames := float64(part.Images.Count)
	stretches := float64(len(part.Stretches))
	wholeSeconds := secondsPerSequence + stretches*ofStretch.seconds + frames*ofFrame.seconds
	return cost{
		seconds:   wholeSeconds * float64(left) / frames,
		diskBytes: bytesPerSequence + stretches*ofStretch.diskBytes + frames*ofFrame.diskBytes,
	}, nil
}

// tryStretch learns from the stretch in the middle of a film, and returns the cost of that.
func tryStretch(
	ctx context.Context, r *recording.Recording, calibration *pipeline.Calibration,
) (*film.Knowledge, cost, error) {
	began := time.Now()
	known, err := r.Learn(ctx, calibration, r.Middle())
	if err != nil {
		return nil, cost{}, err
	}
	ofStretch := cost{seconds: time.Since(began).Seconds()}
	if known.Background != nil {
		pixels := known.Background.W*known.Background.H + known.Noise.W*known.Noise.H
		ofStretch.diskBytes = float64(pixels) * bytesPerImagePixel
	}
	return known, ofStretch, nil
}

// tryFrames detects in a few frames, and returns the mean cost of one. Under the method mrif, known
// is nil.
func tryFrames(
	ctx context.Context, r *recording.Recording, calibration *pipeline.Calibration, known *film.Knowledge,
) (cost, error) {
	const triedFrames = 8 // enough for a rough figure, within about a second
	var detector pipeline.Detector
	if known != nil {
		detector.Film = new(film.Reel)
		detector.Film.Start(r.FilmOptions(), r.Fit.ExposureShare)
	}
	var total cost
	var frames float64
	began := time.Now()
	err := r.Sample(ctx, triedFrames, func(m pipeline.Image) error {
		if known != nil {
			detector.Film.Turn(0, known) // with one number for all, no frame glows into the next
		}
		found, err := detector.Detect(m, calibration, r.Settings)
		frames++
		total.diskBytes += bytesPerFrame + bytesPerBubble*float64(len(found.Bubbles))
		if known != nil {
			total.diskBytes += refiningBytes(detector.Film)
		}
		return err
	})
	total.seconds = time.Since(began).Seconds()
	if known != nil {
		total.seconds *= 1 + refiningShare
	}
	return cost{total.seconds / frames, total.diskBytes / frames}, err
}

// refiningBytes returns what the method fit stores for the tracks of a reel's latest frame.
func refiningBytes(reel *film.Reel) float64 {
	return float64(reel.Picture.Bytes() + bytesPerRefinement*len(reel.Picture.Sightings))
}

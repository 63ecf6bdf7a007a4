package activities

import (
	"context"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/science/refine"
	"github.com/bubblescan/bubblescan/internal/science/track"
)

// This file reads the detections of the stage refine, and holds them as chains.

// A detection is a row of the table bubbles, as the stage detect gave it, and its place in a chain.
type detection struct {
	table.Bubble
	chain *chain
}

// A chain is the detections of one track, and their fit.
type chain struct {
	refine.Track
	number     int64
	detections []*detection
	stray      bool // the chain is no bubble, and is not fitted
}

// counts reports whether a frame's bubbles take part.
func (s refineStage) counts(frame table.Frame) bool {
	inSpan := s.from <= frame.Frame && frame.Frame <= s.to
	return inSpan && frame.Status == table.StatusOK && s.beam.WhyOff(beamOf(frame)) == ""
}

// readDetections returns the frames as package track takes them, with a *detection as each source.
// A frame that does not count is there without bubbles, since it still tells the step between frames.
func (s refineStage) readDetections(ctx context.Context, t tools) (frames []track.Frame, err error) {
	add := func(row detectedFrame) error {
		frame := track.Frame{Number: row.Moment.Frame}
		if frame.Number < s.from || frame.Number > s.to {
			return nil
		}
		if s.counts(row.Frame) {
			for _, b := range row.Detections {
				frame.Detections = append(frame.Detections, s.toTrack(b))
			}
		}
		frames = append(frames, frame)
		return nil
	}
	for _, batch := range s.batches {
		if err := eachRow(ctx, t.objects, batch, add); err != nil {
			return nil, err
		}
	}
	if !s.options.TrueZero && lacksLevel(frames) {
		useOutlinesAsVolumes(frames)
	}
	return frames, nil
}

// lacksLevel reports whether frames were shifted so far that a contrast means nothing.
func lacksLevel(frames []track.Frame) bool {
	const maxContrast = 2 // that of a bubble 40 mm deep, in gallium
	return slices.ContainsFunc(frames, func(f track.Frame) bool {
		return slices.ContainsFunc(f.Detections, func(d track.Detection) bool {
			contrast := *d.Source.(*detection).Contrast
			return contrast <= 0 || contrast > maxContrast
		})
	})
}

func useOutlinesAsVolumes(frames []track.Frame) {
	for _, f := range frames {
		for i, d := range f.Detections {
			b := d.Source.(*detection)
			f.Detections[i].Volume = b.MajorMM * b.MajorMM * b.MinorMM
		}
	}
}

func (s refineStage) toTrack(b table.Bubble) track.Detection {
	// The contrast tells a volume far better than the outline does. Linking takes its logarithm.
	const leastContrast = 1e-6
	volume := max(*b.Contrast, leastContrast) * b.AreaPx
	b.ContourXPx, b.ContourYPx = nil, nil // the fit makes new ones
	return track.Detection{
		X:        b.XPx,
		Y:        b.YPx,
		Diameter: b.DiameterMM / s.pixelSizeMM,
		Volume:   volume,
		Source:   &detection{Bubble: b},
	}
}

func newChains(links [][]track.Link) []*chain {
	chains := make([]*chain, len(links))
	for i := range links {
		chains[i] = &chain{number: int64(i)}
		for _, link := range links[i] {
			d := link.Source.(*detection)
			d.chain = chains[i]
			chains[i].detections = append(chains[i].detections, d)
		}
	}
	return chains
}

package plan

import (
	"context"
	"fmt"
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/campaign"
	"github.com/bubblescan/bubblescan/internal/object"
	"github.com/bubblescan/bubblescan/internal/source"
	"github.com/bubblescan/bubblescan/internal/table"
	"github.com/bubblescan/bubblescan/pipeline"
)

const (
	// calibrationBatch is fixed, because the rounding of a mean depends on it.
	calibrationBatch = 200
	// maxBatch bounds the results that a task holds in memory.
	maxBatch      = 1000
	framesPerList = 500
)

type planner struct {
	Plan
	open        object.Opener
	calibration map[string]int // parts by location: sequences often share their darks and flats
}

// Make looks at a campaign's files and plans its run. It refuses a campaign
// whose files are absent or do not fit together.
func Make(ctx context.Context, c *campaign.Campaign, open object.Opener) (*Plan, error) {
	p := &planner{Plan{Algorithm: Algorithm, Campaign: c.Name, Lists: map[string][]byte{}}, open, map[string]int{}}
	for _, s := range c.Sequences {
		if err := p.addSequence(ctx, s); err != nil {
			return nil, fmt.Errorf("sequence %q: %w", s.Name, err)
		}
	}
	p.Parts = append(p.Parts, Part{Name: c.Name, Phase: Finishing, Stages: []Stage{{Table, len(table.Names)}, {Report, 1}, {Publish, 1}}})
	return &p.Plan, nil
}

func (p *planner) addSequence(ctx context.Context, s campaign.Sequence) error {
	frames, batches, err := p.find(ctx, s.Frames, source.ByName, min(s.BatchFrames, maxBatch))
	if err != nil {
		return fmt.Errorf("frames: %w", err)
	}
	// A size of zero means that no frame could be read. Each will give its own cause.
	size := frames.Size
	if s.Crop == (campaign.Crop{}) {
		s.Crop = campaign.Crop{Width: size.X, Height: size.Y}
	} else if size != (image.Point{}) && !s.Crop.Rect().In(image.Rectangle{Max: size}) {
		return fmt.Errorf("crop reaches to x = %d and y = %d, but the frames have %d × %d pixels; make it smaller",
			s.Crop.Rect().Max.X, s.Crop.Rect().Max.Y, size.X, size.Y)
	}
	if s.AttenuationPerMM > 0 && s.Dark == "" && s.Method == pipeline.MethodFit {
		frames.Warnings = append(frames.Warnings, "there is no dark: volumes from attenuation_per_mm are right only if the frames are already corrected, and not rescaled")
	}
	part := Part{Name: s.Name, Phase: Detecting, Images: frames, Sequence: &s, Calibration: map[string]int{}}
	for _, role := range [][2]string{{"dark", s.Dark}, {"flat", s.Flat}} {
		key, location := role[0], role[1]
		if location == "" {
			continue
		}
		if part.Calibration[key], err = p.addCalibration(ctx, key, location); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
		if other := p.Parts[part.Calibration[key]].Images.Size; other != size && other.X != 0 && size.X != 0 {
			return fmt.Errorf("%s: the images in %s have %d × %d pixels, and the frames %d × %d; use ones taken with the same camera settings",
				key, location, other.X, other.Y, size.X, size.Y)
		}
	}
	part.Stages = []Stage{{Detect, batches}, {Merge, 1}, {Track, 1}, {Profile, 1}, {Clip, 1}}
	p.Parts = append(p.Parts, part)
	return nil
}

func (p *planner) addCalibration(ctx context.Context, key, location string) (int, error) {
	if part, ok := p.calibration[location]; ok {
		return part, nil
	}
	images, batches, err := p.find(ctx, location, source.ByPosition, calibrationBatch)
	if err != nil {
		return 0, err
	}
	p.calibration[location] = len(p.Parts)
	p.Parts = append(p.Parts, Part{Name: key, Phase: Calibrating, Images: images, Stages: []Stage{{Average, batches}, {Combine, 1}}})
	return len(p.Parts) - 1, nil
}

// find lists the images at a location, and returns the number of their batches.
func (p *planner) find(ctx context.Context, location string, numbering source.Numbering, batchFrames int) (*Images, int, error) {
	set, err := source.Find(ctx, p.open, location, numbering)
	if err != nil {
		return nil, 0, err
	}
	images := &Images{
		Location: set.Location, Size: set.Size, Count: len(set.Frames), Warnings: set.Warnings,
		BatchesPerList: max(1, framesPerList/batchFrames),
	}
	batches := set.Batches(batchFrames)
	for list := range slices.Chunk(batches, images.BatchesPerList) {
		name := object.Fingerprint(list)
		if p.Lists[name], err = object.Pack(list); err != nil {
			return nil, 0, err
		}
		images.Lists = append(images.Lists, name)
	}
	return images, len(batches), nil
}

package plan

import (
	"context"
	"fmt"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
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
	open storeio.Opener
	// Sequences often share their darks and flats.
	known map[source.Key]*source.Set
	parts map[*source.Set]int
}

// Make looks at a campaign's files and plans its run. It refuses a campaign
// whose files are absent or do not fit together.
func Make(ctx context.Context, c *campaign.Campaign, purpose Purpose, open storeio.Opener) (*Plan, error) {
	p := &planner{Plan{Algorithm: Algorithm, Campaign: c.Name, Purpose: purpose, Lists: map[string][]byte{}}, open, map[source.Key]*source.Set{}, map[*source.Set]int{}}
	for _, s := range c.Sequences {
		if err := p.addSequence(ctx, s); err != nil {
			return nil, fmt.Errorf("sequence %q: %w", s.Name, err)
		}
	}
	stages := []Stage{{Table, len(p.Tables())}, {Report, 1}, {Publish, 1}}
	if purpose != Bubbles {
		stages = slices.Insert(stages, 1, Stage{Summarise, 1})
	}
	p.Parts = append(p.Parts, Part{Name: c.Name, Phase: Finishing, Stages: stages})
	return &p.Plan, nil
}

func (p *planner) addSequence(ctx context.Context, s campaign.Sequence) error {
	if px := s.CavityDiameterMM / s.PixelSizeMM; p.Purpose != Bubbles && (px < 16 || px > 1000) {
		return fmt.Errorf("cavity_diameter_mm is %v, and must come to between 16 and 1000 pixels; give it as in --set cavity_diameter_mm=10", s.CavityDiameterMM)
	}
	sets, err := source.FindAll(ctx, p.open, p.known, s.Frames, s.Dark, s.Flat, s.MinIsWhite)
	if err != nil {
		return err
	}
	if s.Crop, err = s.Crop.Within(sets.Frames.Size); err != nil {
		return err
	}
	if s.AttenuationPerMM > 0 && s.Dark == "" && s.Method == pipeline.MethodFit {
		sets.Frames.Warnings = append(sets.Frames.Warnings, "there is no dark: volumes from attenuation_per_mm are right only if the frames are already corrected, and not rescaled")
	}
	part := Part{Name: s.Name, Phase: Detecting, Sequence: &s, Calibration: map[string]int{}}
	for i, key := range []string{"dark", "flat"} {
		set := []*source.Set{sets.Dark, sets.Flat}[i]
		if set == nil {
			continue
		}
		if _, ok := p.parts[set]; !ok {
			p.parts[set] = len(p.Parts)
			if err := p.add(Part{Name: key, Phase: Calibrating}, set, calibrationBatch, Average, Combine); err != nil {
				return err
			}
		}
		part.Calibration[key] = p.parts[set]
	}
	kinds := map[Purpose][]Kind{Bubbles: {Detect, Merge, Track, Profile, Clip}, StillBody: {Detect, Reference, Assess}, MovingBody: {Detect, Assess}}
	if p.Purpose == StillBody {
		part.Calibration["frames"] = len(p.Parts)
		if err := p.add(Part{Name: s.Name, Phase: Calibrating}, sets.Frames, calibrationBatch, Average, Combine); err != nil {
			return err
		}
	}
	return p.add(part, sets.Frames, min(s.BatchFrames, maxBatch), kinds[p.Purpose]...)
}

// add adds a part whose stages are of the given kinds. Those that read frames have a task for each batch of the set.
func (p *planner) add(part Part, set *source.Set, batchFrames int, kinds ...Kind) (err error) {
	part.Images = &Images{
		Location: storepath.Escape(set.Location), Size: set.Size, KeepWhite: set.KeepWhite, Count: len(set.Frames), Warnings: set.Warnings,
		BatchesPerList: max(1, framesPerList/batchFrames),
	}
	batches := set.Batches(batchFrames)
	for list := range slices.Chunk(batches, part.Images.BatchesPerList) {
		for i, batch := range list {
			list[i] = slices.Clone(batch)
			for k, frame := range batch {
				list[i][k].Name = storepath.Escape(frame.Name)
			}
		}
		name := fingerprint.OfJSON(list)
		if p.Lists[name], err = storeio.Pack(list); err != nil {
			return err
		}
		part.Images.Lists = append(part.Images.Lists, name)
	}
	for _, kind := range kinds {
		stage := Stage{kind, 1}
		if kind.ReadsFrames() {
			stage.Tasks = len(batches)
		}
		part.Stages = append(part.Stages, stage)
	}
	p.Parts = append(p.Parts, part)
	return nil
}

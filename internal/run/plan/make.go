package plan

import (
	"context"
	"fmt"
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/pipeline"
)

// sequenceStages returns the stages of a sequence's part, in order. Only some also have the stage gauge.
func sequenceStages(purpose Purpose, method string) []Kind {
	switch {
	case purpose == StillBody:
		return []Kind{Detect, Reference, Assess}
	case purpose == MovingBody:
		return []Kind{Detect, Assess}
	case method == pipeline.MethodMRIF:
		return []Kind{Detect, Merge, Track, Encode, Profile, Trace, Examine, Judge, Clip, Draw}
	default:
		return []Kind{Learn, Detect, Merge, Refine, Conclude, Encode, Profile, Trace, Examine, Judge, Clip, Draw}
	}
}

// AddAudit adds an audit of each sequence to a plan that measures bubbles.
func (p *Plan) AddAudit() {
	for i, part := range p.Parts {
		if part.Sequence != nil {
			draw := len(part.Stages) - 1 // stays last, since it shows the audit
			p.Parts[i].Stages = slices.Concat(part.Stages[:draw], []Stage{
				{Kind: Survey, Tasks: 1},
				{Kind: Inject, Tasks: part.Sequence.Audit.Excerpts(part.Images.Count, part.Sequence.Method)},
				{Kind: Audit, Tasks: 1},
				part.Stages[draw],
			})
		}
	}
	p.Parts[len(p.Parts)-1].Stages = p.finishingStages()
}

// finishingStages returns the stages of the campaign's own part, in order.
func (p *Plan) finishingStages() []Stage {
	summing := Stage{Kind: Summarise, Tasks: 1}
	if p.Purpose == Bubbles {
		summing = Stage{Kind: Overview, Tasks: len(OverviewTables)}
	}
	return []Stage{{Kind: Table, Tasks: len(p.Tables())}, summing, {Kind: Report, Tasks: 1}, {Kind: Publish, Tasks: 1}}
}

const (
	// maxBatch bounds the number of frames whose results, with their bubbles' pixels, a task holds in memory.
	maxBatch = 250
	// framesPerList keeps a list quick to read for one task, and the lists of a night few.
	framesPerList = 500

	// A cavity below this diameter has no outline to speak of, and one above it points to a wrong unit.
	minCavityPx, maxCavityPx = 16, 1000
)

type planner struct {
	Plan
	open storeio.Opener
	// Sequences often share their darks and flats, which are then listed and averaged once.
	knownSets source.Calibrations
	meanParts map[meanKey]int
}

// A meanKey is all that decides a mean image.
type meanKey struct {
	mean     string // MeanDark, MeanFlat, MeanEmpty or MeanFrame
	location string // as the campaign gives it
	decoding source.Decoding
	channel  source.Channel
}

// Make looks at a campaign's files and plans its run. It refuses a campaign
// whose files are absent or do not fit together.
func Make(ctx context.Context, c *campaign.Campaign, purpose Purpose, open storeio.Opener) (*Plan, error) {
	p := &planner{
		Plan:      Plan{Algorithm: Algorithm, Campaign: c.Name, Purpose: purpose, Lists: map[string][]byte{}},
		open:      open,
		knownSets: source.Calibrations{},
		meanParts: map[meanKey]int{},
	}
	p.CampaignFile = c.File
	for _, s := range c.Sequences {
		if err := p.addSequence(ctx, s); err != nil {
			return nil, fmt.Errorf("sequence %q: %w", s.Name, err)
		}
	}
	p.Warn(c.Warnings...)
	p.Parts = append(p.Parts, Part{Name: c.Name, Phase: Finishing, Stages: p.finishingStages()})
	return &p.Plan, nil
}

func (p *planner) addSequence(ctx context.Context, s campaign.Sequence) error {
	cavityPx := s.CavityDiameterMM / s.PixelSizeMM
	if p.Purpose != Bubbles && (cavityPx < minCavityPx || cavityPx > maxCavityPx) {
		return fmt.Errorf("cavity_diameter_mm is %v, and must come to between %d and %d pixels; "+
			"give it as in --set cavity_diameter_mm=10", s.CavityDiameterMM, minCavityPx, maxCavityPx)
	}
	sets, err := source.SurveyAll(ctx, p.open, p.knownSets, requestOf(s, p.Purpose))
	if err != nil {
		return err
	}
	defer sets.Frames.Close()
	return p.addSets(s, sets)
}

// requestOf returns the request for all the images that a run reads of a sequence.
func requestOf(s campaign.Sequence, purpose Purpose) source.Request {
	r := s.Request()
	if purpose == Bubbles {
		r.Empty = s.UsedVessel().Empty
	}
	return r
}

// addSets adds the parts of a sequence whose files are found.
func (p *planner) addSets(s campaign.Sequence, sets source.Sets) (err error) {
	s.Crop, err = s.Crop.Within(sets.Frames.Size)
	if err != nil {
		return err
	}
	if p.Purpose == Bubbles { // a reference body is measured as it is stored
		s.Orientation = sets.Turn
		if err := s.CheckHeadspace(sets.Frames.Size); err != nil {
			return err
		}
	} else {
		s.Preprocess.MaskAreas = false // beside the air, a thick body would pass for unlit
	}
	ofSettings := s.ForSteps(sets.Frames.Size).Warning()
	sets.Frames.Warnings = append(sets.Frames.Warnings, warning.Collect(ofSettings)...)
	sets.Frames.Warnings = append(sets.Frames.Warnings, s.Contradictions(sets.Frames)...)

	part := Part{Name: s.Name, Phase: Detecting, Sequence: &s, Calibration: map[string]int{}, Alignment: sets.Alignment}
	if err := p.addMean(part, MeanDark, s.Dark, sets.Dark); err != nil {
		return err
	}
	if err := p.addMean(part, MeanFlat, s.Flat, sets.Flat); err != nil {
		return err
	}
	part.EmptyTurn, part.Mask = sets.EmptyTurn, sets.Mask
	if err := p.addMean(part, MeanEmpty, s.Vessel.Empty, sets.Empty); err != nil {
		return err
	}
	if p.Purpose == StillBody {
		if err := p.addMean(part, MeanFrame, s.Frames, sets.Frames); err != nil {
			return err
		}
	}
	kinds := sequenceStages(p.Purpose, s.Method)
	if p.Purpose == Bubbles && s.ForSteps(image.Point{}).Vessel.HasGauge() {
		kinds = slices.Insert(kinds, slices.Index(kinds, Conclude), Gauge)
	}
	return p.addPart(part, sets.Frames, min(s.BatchFrames, maxBatch), kinds)
}

// addMean enters in a sequence's part the part that averages the set at a location, if there is a set.
// It adds that part, unless the plan has it.
func (p *planner) addMean(sequence Part, mean, location string, set *source.Set) error {
	if set == nil {
		return nil
	}
	key := meanKey{mean, location, set.Decoding, sequence.Sequence.Request().Channel}
	if _, planned := p.meanParts[key]; !planned {
		p.meanParts[key] = len(p.Parts)
		part := Part{Name: mean, Phase: Calibrating, Mean: mean}
		if mean == MeanFrame {
			part.Name = sequence.Name
		}
		if err := p.addPart(part, set, frames.AverageBatch, []Kind{Average, Combine}); err != nil {
			return err
		}
	}
	sequence.Calibration[mean] = p.meanParts[key]
	return nil
}

// addPart adds a part whose stages are of the given kinds. A stage has a task for each batch of the
// set, for each range of frames, or one for all.
func (p *planner) addPart(part Part, set *source.Set, batchFrames int, kinds []Kind) error {
	part.Images = &Images{
		Location:       storepath.Escape(set.Location),
		Size:           set.Size,
		Decoding:       set.Decoding,
		Count:          set.Count(),
		List:           warning.ListOf(set.Warnings...),
		BatchFrames:    batchFrames,
		BatchesPerList: max(1, framesPerList/batchFrames),
	}
	if part.Sequence != nil {
		part.Images.Accept(part.Sequence.AcceptWarnings)
	}
	numbers, err := p.addLists(part.Images, set, batchFrames)
	if err != nil {
		return err
	}
	part.Images.Samples, err = samplesOf(set)
	if err != nil {
		return err
	}
	if slices.Contains(kinds, Learn) {
		part.addRanges(numbers)
	}
	for _, kind := range kinds {
		stage := Stage{Kind: kind, Tasks: 1}
		switch {
		case kind == Encode:
			stage.Tasks = len(EncodedTables)
		case kind == Learn:
			stage.Tasks = len(part.BackgroundRanges)
		case part.TrackingRanges != nil && (kind == Detect || kind == Refine):
			stage.Tasks = len(part.TrackingRanges)
		case kind.IsBatched():
			stage.Tasks = part.Images.Batches
		}
		part.Stages = append(part.Stages, stage)
	}
	p.Parts = append(p.Parts, part)
	return nil
}

// addLists lists a set's frames in batches, and returns their numbers, batch by batch.
func (p *planner) addLists(images *Images, set *source.Set, batchFrames int) (numbers [][]int64, err error) {
	var list [][]source.Frame
	listed := 0
	for batch, err := range set.Batches(batchFrames) {
		if err != nil {
			return nil, err
		}
		numbers = append(numbers, source.NumbersOf(batch))
		list = append(list, batch)
		listed += len(batch)
		if len(list) < images.BatchesPerList && listed < images.Count {
			continue
		}
		name, err := p.addList(list)
		if err != nil {
			return nil, err
		}
		images.Lists = append(images.Lists, name)
		list = nil
	}
	images.Batches = len(numbers)
	return numbers, nil
}

// addList packs some batches, and returns the name of that list: a fingerprint of its content.
func (p *planner) addList(batches [][]source.Frame) (string, error) {
	escaped := make([][]source.Frame, len(batches))
	for i, batch := range batches {
		for _, frame := range batch {
			frame.Name = storepath.Escape(frame.Name)
			escaped[i] = append(escaped[i], frame)
		}
	}
	packed, err := storeio.Pack(escaped)
	if err != nil {
		return "", err
	}
	name := fingerprint.OfJSON(escaped)
	p.Lists[name] = packed
	return name, nil
}

// UnpackList returns the batches in one of a plan's Lists.
func UnpackList(packed []byte) (batches [][]source.Frame, err error) {
	if err := storeio.Unpack(packed, &batches); err != nil {
		return nil, err
	}
	for _, batch := range batches {
		for i, frame := range batch {
			batch[i].Name = storepath.Unescape(frame.Name)
		}
	}
	return batches, nil
}

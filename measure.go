package bubblescan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/pipeline"
)

// An Image is a camera's counts, or values in proportion to them, row by row.
type Image = pipeline.Image

// A Film is one recording in memory. All its images have one Rect, which starts at (0, 0).
type Film struct {
	// Frames are in the order of time. There must be at least one.
	Frames []Image
	// Numbers has each frame's number, rising; a gap stands for dropped frames. Nil counts from 0.
	Numbers []int64
	// Darks are images without beam, and Flats images of the open beam. Either may be empty.
	Darks, Flats []Image
}

// Settings are what Measure is told of a film.
type Settings struct {
	// PixelSizeMM is the side of a pixel at the sample, in mm. It has no default.
	PixelSizeMM float64
	// FrameRateHz is how many frame numbers pass in a second. It has no default.
	FrameRateHz float64
	// BubbleDiameterMM is the diameter of a typical bubble, in mm; 0 for the default, 7.
	BubbleDiameterMM float64
	// Set gives other keys of a campaign as KEY=VALUE, as the flag --set does: "shutter_delay_ms=10".
	// The keys that are about files are refused.
	Set []string
}

// A Measurement is a film's rows, as a run writes them for the same images. Their Sequence is empty.
type Measurement struct {
	Frames  []Frame // one for each frame; that of a frame that is left out has the cause
	Bubbles []Bubble
	Tracks  []Track
	Events  []Event
	Void    []VoidCell
	// Warnings are reasons to doubt the rows. Read them before you use the numbers. They are those of a run,
	// less the ones about files and their numbers, and about the gas flow in the table sequences.
	Warnings []Warning
	// Verdict is "good", or "check" if a frame failed or a warning is not accepted.
	Verdict string
}

// Measure finds and follows the bubbles in a film, as a run does, but reads and writes no file. It works on
// one core, leaves the images as they are, and may be called from several goroutines at once.
func Measure(ctx context.Context, film Film, settings Settings) (*Measurement, error) {
	if err := film.check(); err != nil {
		return nil, err
	}
	size := film.Frames[0].Rect.Size()
	sequence, warnings, err := settings.resolve(size)
	if err != nil {
		return nil, err
	}
	method := sequence.ForSteps(size)
	method.HasDark = len(film.Darks) > 0

	input := steps.Film{Numbers: film.Numbers, Size: size}
	if input.Numbers == nil {
		input.Numbers = countFromZero(film.Frames)
	}
	input.Source = inMemory("Frames", film.Frames, input.Numbers, method.View)
	input.ForGauge = inMemory("Frames", film.Frames, input.Numbers, method.ForGauge(size).View)
	var ofDarks, ofFlats warning.Warning
	if input.Means.Dark, ofDarks, err = average(ctx, "Darks", frames.DarkKey, film.Darks); err != nil {
		return nil, err
	}
	if input.Means.Flat, ofFlats, err = average(ctx, "Flats", frames.FlatKey, film.Flats); err != nil {
		return nil, err
	}

	found, err := steps.Run(ctx, input, method)
	if err != nil {
		return nil, err
	}
	warnings = slices.Concat(warnings, found.Warnings, warning.Collect(ofDarks, ofFlats))
	return judge(found, warnings, sequence)
}

func (f Film) check() error {
	switch {
	case len(f.Frames) == 0:
		return errors.New("the film has no frames")
	case f.Numbers != nil && len(f.Numbers) != len(f.Frames):
		return fmt.Errorf("the film has %d frames and %d numbers", len(f.Frames), len(f.Numbers))
	}
	for i := 1; i < len(f.Numbers); i++ {
		if f.Numbers[i] <= f.Numbers[i-1] {
			return fmt.Errorf("the frames' numbers must rise, and %d follows %d", f.Numbers[i], f.Numbers[i-1])
		}
	}
	whole := image.Rectangle{Max: f.Frames[0].Rect.Size()}
	return cmp.Or(
		checkImages("Frames", f.Frames, whole),
		checkImages("Darks", f.Darks, whole),
		checkImages("Flats", f.Flats, whole),
	)
}

func checkImages(field string, images []Image, whole image.Rectangle) error {
	width, height := whole.Dx(), whole.Dy()
	for i, m := range images {
		switch {
		case m.Rect != whole:
			return fmt.Errorf("%s[%d] covers %v; all images must cover %v", field, i, m.Rect, whole)
		case min(width, height) < campaign.MinCropSide:
			return fmt.Errorf("%s[%d] has %d × %d pixels; each side needs at least %d",
				field, i, width, height, campaign.MinCropSide)
		case m.Stride < width || len(m.Pix) < (height-1)*m.Stride+width:
			return fmt.Errorf("%s[%d]: %d values with a stride of %d do not make %d × %d pixels",
				field, i, len(m.Pix), m.Stride, width, height)
		}
	}
	return nil
}

// resolve returns all settings for frames of a size, and the warnings about them.
func (s Settings) resolve(size image.Point) (campaign.Sequence, []warning.Warning, error) {
	given := map[string]any{"pixel_size_mm": s.PixelSizeMM, "frame_rate_hz": s.FrameRateHz}
	if s.BubbleDiameterMM != 0 {
		given["bubble_diameter_mm"] = s.BubbleDiameterMM
	}
	c, err := campaign.WithoutFiles(given, s.Set)
	if err != nil {
		return campaign.Sequence{}, nil, err
	}
	sequence := c.Sequences[0]
	if sequence.Up != "auto" { // an image in memory has no header to say how it lies
		sequence.Orientation = orient.Turn{Up: sequence.Up}
	}
	if sequence.Crop, err = sequence.Crop.Within(size); err != nil {
		return campaign.Sequence{}, nil, err
	}
	return sequence, c.Warnings, sequence.CheckHeadspace(size)
}

func countFromZero(images []Image) []int64 {
	numbers := make([]int64, len(images))
	for i := range numbers {
		numbers[i] = int64(i)
	}
	return numbers
}

// inMemory returns a view of the images in one of a Film's fields.
func inMemory(field string, images []Image, numbers []int64, view orient.View) frames.Source {
	decode := func(_ context.Context, frame *frames.Frame) error {
		i, _ := slices.BinarySearch(numbers, frame.Number)
		frame.Label = fmt.Sprintf("%s[%d]", field, i)
		frame.File = frame.Label
		frame.Pix = frames.Pack(frame.Pix, images[i].Crop(frame.Rect))
		return nil
	}
	return frames.Open(decode, view, new(frames.Buffers))
}

// average returns the mean of the darks or flats, and a warning of those that it leaves out.
func average(ctx context.Context, field, key string, images []Image) (Image, warning.Warning, error) {
	if len(images) == 0 {
		return Image{}, warning.Warning{}, nil
	}
	numbers := countFromZero(images)
	source := inMemory(field, images, numbers, frames.Whole(images[0].Rect.Size()))
	return frames.AverageSet(ctx, source, numbers, key)
}

// judge adds the verdict and its warnings to what the method has found, and takes all places to the pixels of
// the images as they were given.
func judge(found *steps.Result, warnings []warning.Warning, s campaign.Sequence) (*Measurement, error) {
	evidence := verdict.NewEvidence(s.Settings, s.View(), found.Summary)
	toStored := table.ToStored(s.View())
	corner := s.Corner()
	m := &Measurement{}
	for _, row := range found.Void {
		m.Void = append(m.Void, corner.VoidCell(row))
	}
	for _, row := range found.Frames {
		evidence.AddFrame(row)
		m.Frames = append(m.Frames, toStored.Frame(row))
	}
	for _, row := range found.Bubbles {
		evidence.AddBubble(row)
		m.Bubbles = append(m.Bubbles, corner.Bubble(toStored.Bubble(row)))
	}
	for _, row := range found.Tracks {
		evidence.AddTrack(row)
		m.Tracks = append(m.Tracks, corner.Track(toStored.Track(row)))
	}
	for _, row := range found.Events {
		m.Events = append(m.Events, corner.Event(toStored.Event(row)))
	}

	tally := evidence.Tally()
	if first := found.Frames[0]; tally.FramesDone == 0 {
		return nil, fmt.Errorf("no frame can be measured; %s: %s", first.File, *first.Error)
	}
	warnings = warning.Accept(append(warnings, evidence.Judge(tally).Warnings...), s.AcceptWarnings)
	m.Verdict = verdict.NewFinding(tally, warnings, 0).Verdict
	m.Warnings = results.WarningRows("", warnings)
	return m, nil
}

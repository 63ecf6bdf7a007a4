package frames

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"maps"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A Mean is a weighted mean of images whose pixels are in reading order. The zero value is the mean of none.
type Mean struct {
	sums   []float64
	width  int
	weight int
}

// Add adds an image that counts as so many. An image of no weight may be empty.
func (m *Mean) Add(next pipeline.Image, weight int) {
	if weight == 0 {
		return
	}
	if m.sums == nil {
		m.sums = make([]float64, len(next.Pix))
		m.width = next.Stride
	}
	m.weight += weight
	for i, v := range next.Pix {
		m.sums[i] += float64(float64(weight) * float64(v))
	}
}

// Image returns the mean. The mean of none is the zero Image.
func (m *Mean) Image() pipeline.Image {
	if m.weight == 0 {
		return pipeline.Image{}
	}
	pixels := make([]float32, len(m.sums))
	for i, sum := range m.sums {
		pixels[i] = float32(sum / float64(m.weight))
	}
	return pipeline.Image{Pix: pixels, Stride: m.width, Rect: image.Rect(0, 0, m.width, len(pixels)/m.width)}
}

// AverageBatch is how many darks or flats are averaged at once. It is no setting, because the rounding of
// their mean depends on it.
const AverageBatch = 200

// Average returns the mean of some whole images, and the exposure of each that could be read. It also passes
// every image to seen.
func Average(
	ctx context.Context, source Source, numbers []int64, seen func(Frame),
) (pipeline.Image, []beam.Exposure, error) {
	var mean Mean
	var exposures []beam.Exposure
	err := source.Each(ctx, numbers, func(frame Frame) error {
		if frame.Fault == nil {
			mean.Add(frame.Image, 1)
			exposures = append(exposures, beam.MeasureExposure(frame.Number, frame.Pix, frame.Rect.Size()))
		}
		seen(frame)
		return nil
	})
	return mean.Image(), exposures, err
}

// AverageSet returns the mean of at least one of the darks or flats that a campaign's key names, without the
// Strays, and a warning that names those. A run has the same bits from a task for each AverageBatch.
func AverageSet(
	ctx context.Context, source Source, numbers []int64, key string,
) (pipeline.Image, warning.Warning, error) {
	labels := map[int64]string{}
	var lastFault error
	note := func(frame Frame) {
		labels[frame.Number] = frame.Label
		if frame.Fault != nil {
			lastFault = fmt.Errorf("%s: %w", frame.Label, frame.Fault)
		}
	}
	averageWithout := func(strays Strays) (mean Mean, all []beam.Exposure, err error) {
		for batch := range slices.Chunk(numbers, AverageBatch) {
			ofBatch, exposures, err := Average(ctx, source, slices.DeleteFunc(slices.Clone(batch), strays.Has), note)
			if err != nil {
				return Mean{}, nil, err
			}
			mean.Add(ofBatch, len(exposures))
			all = append(all, exposures...)
		}
		return mean, all, nil
	}

	mean, exposures, err := averageWithout(Strays{})
	if len(exposures) == 0 {
		return pipeline.Image{}, warning.Warning{}, cmp.Or(err, lastFault)
	}
	strays := FindStrays(key, exposures)
	ofStrays, err := strays.Explain(func(number int64) string { return labels[number] })
	if err == nil && len(strays.causes) > 0 {
		mean, _, err = averageWithout(strays)
	}
	return mean.Image(), ofStrays, err
}

// Means are the mean dark, flat and drained vessel of a film, and its mask, whole and as their images are stored.
type Means struct {
	Dark, Flat, Empty pipeline.Image // zero where the film has none
	Mask              pipeline.Image // lies as the frames are stored; zero where the film has none
	// The turns make each mean lie as the frames are stored.
	DarkTurn, FlatTurn, EmptyTurn orient.Turn
}

// Calibration returns the correction of a view of the frames; nil without dark, flat and mask.
func (m Means) Calibration(view orient.View, s pipeline.PreprocessSettings) (*pipeline.Calibration, error) {
	dark, err := InView(m.Dark, m.DarkTurn, view)
	if err != nil {
		return nil, fmt.Errorf("dark: %w", err)
	}
	flat, err := InView(m.Flat, m.FlatTurn, view)
	if err != nil {
		return nil, fmt.Errorf("flat: %w", err)
	}
	mask, err := InView(m.Mask, orient.Turn{}, view)
	if err != nil {
		return nil, fmt.Errorf("mask: %w", err)
	}
	calibration, err := pipeline.NewCalibration(dark, flat, s)
	if err != nil || mask == nil {
		return calibration, err
	}
	return calibration.WithMask(*mask)
}

// InView returns what a view of the frames shows of a whole mean, which a turn makes lie as the frames are
// stored. It returns nil if the mean or the view is empty.
func InView(whole pipeline.Image, turn orient.Turn, view orient.View) (*pipeline.Image, error) {
	if whole.Rect.Empty() || view.Stored.Empty() {
		return nil, nil
	}
	if !turn.IsUpright() {
		whole = turned(nil, whole.Pix, orient.View{Turn: turn, Stored: whole.Rect})
	}
	if !view.Stored.In(whole.Rect) {
		size := whole.Rect.Size()
		return nil, fmt.Errorf("the image has %d × %d pixels, and does not hold %v", size.X, size.Y, view.Stored)
	}
	stored := Pack(nil, whole.Crop(view.Stored))
	if view.IsUpright() {
		return &pipeline.Image{Pix: stored, Stride: view.Stored.Dx(), Rect: view.Stored}, nil
	}
	return new(turned(nil, stored, view)), nil
}

// Pack returns an image's pixels in reading order, without gaps between the rows. It reuses dst.
func Pack(dst []float32, m pipeline.Image) []float32 {
	dst = slices.Grow(dst[:0], m.Rect.Dx()*m.Rect.Dy())
	for y := range m.Rect.Dy() {
		dst = append(dst, m.Pix[y*m.Stride:][:m.Rect.Dx()]...)
	}
	return dst
}

// The campaign's keys for the darks, the flats and the images of the drained vessel.
const (
	DarkKey  = "dark"
	FlatKey  = "flat"
	EmptyKey = "vessel.empty"
)

// Strays are the darks or flats that do not belong with the rest of their set.
type Strays struct {
	key    string
	images int              // that were compared
	causes map[int64]string // by the images' numbers
}

// FindStrays compares the images that a campaign's key names, which is DarkKey, FlatKey or EmptyKey.
func FindStrays(key string, exposures []beam.Exposure) Strays {
	s := Strays{key: key, images: len(exposures)}
	if key == DarkKey {
		s.causes = beam.StrayDarks(exposures)
	} else {
		s.causes = beam.StrayFlats(exposures)
	}
	return s
}

// Has reports whether the image with a number is a stray.
func (s Strays) Has(number int64) bool { return s.causes[number] != "" }

// Explain returns a warning that names the strays; zero if there are none. Unless more than half of the
// images agree, nothing tells which are the right ones, and Explain returns an error.
func (s Strays) Explain(name func(number int64) string) (warning.Warning, error) {
	const maxNamed = 20 // fills a few lines
	if len(s.causes) == 0 {
		return warning.Warning{}, nil
	}
	var named []string
	for _, number := range slices.Sorted(maps.Keys(s.causes))[:min(len(s.causes), maxNamed)] {
		named = append(named, name(number)+" "+s.causes[number])
	}
	if more := len(s.causes) - len(named); more > 0 {
		named = append(named, fmt.Sprintf("and %d more", more))
	}
	list := strings.Join(named, "; ")
	if agreeing := s.images - len(s.causes); 2*agreeing <= s.images {
		return warning.Warning{}, fmt.Errorf("the images disagree, and only %d of %d are alike (%s); "+
			"move the wrong ones away, or choose the right ones with a glob in the key %s",
			agreeing, s.images, list, s.key)
	}
	return warning.New(warning.StrayCalibration,
		"%d of %d images are unlike the rest, and are left out of the mean (%s)",
		len(s.causes), s.images, list).WithKey(s.key), nil
}

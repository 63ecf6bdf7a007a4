package discover

import (
	"image"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/recording"
)

// The drawn scene. Brightness is a share of the open beam.
const (
	openBeamCounts = 2000
	wallLevel      = 0.7
	liquidLevel    = 0.3
	bubbleLevel    = 0.5
	wallPx         = 14
	bubbleRadiusPx = 10 // 7 mm bubbles at 0.35 mm a pixel
)

// wholeFrame is no multiple of a cell in either direction.
var wholeFrame = image.Rect(0, 0, 261, 203)

// vessel returns the brightness of a vessel that stands in the open beam.
func vessel(liquid image.Rectangle, at image.Point) float64 {
	switch {
	case at.In(liquid):
		return liquidLevel
	case at.In(liquid.Inset(-wallPx)):
		return wallLevel
	}
	return 1
}

// draw writes images with counting noise after a prefix.
func (b beamtime) draw(prefix string, count int, brightness func(at image.Point) float64) {
	random := rand.New(rand.NewPCG(1, uint64(count)))
	width := wholeFrame.Dx()
	pixels := make([]float32, width*wholeFrame.Dy())
	for _, name := range numbered(prefix, count) {
		for i := range pixels {
			counts := openBeamCounts * brightness(image.Pt(i%width, i/width))
			pixels[i] = float32(math.Round(counts + math.Sqrt(counts)*random.NormFloat64()))
		}
		b.write(imagefile.AppendTIFF(nil, pixels, width), name)
	}
}

// sample reads the film in the folder run.
func (b beamtime) sample(sets ...string) (*Sample, error) {
	b.t.Helper()
	draft := campaign.Draft{
		Sets:      append(sets, "pixel_size_mm=0.35", "frame_rate_hz=100"),
		Sequences: []campaign.Sequence{{Frames: "run"}},
	}
	c, err := draft.Resolve(filepath.Join(b.top, "campaign.toml"))
	if err != nil {
		b.t.Fatal(err)
	}
	r, err := recording.Open(b.t.Context(), open, c.Sequences[0])
	if err != nil {
		b.t.Fatal(err)
	}
	return NewSample(b.t.Context(), r)
}

// crop proposes a crop for the film in the folder run.
func (b beamtime) crop(sets ...string) (image.Rectangle, error) {
	b.t.Helper()
	sample, err := b.sample(sets...)
	if err != nil {
		return image.Rectangle{}, err
	}
	return sample.Crop().Rect(), nil
}

// expectCropIn checks that the crop holds no wall, and loses at most three cells of 8 pixels at a
// side: one that the wall cuts, one that smoothing mixes with the wall, and one of margin.
func (b beamtime) expectCropIn(liquid image.Rectangle, sets ...string) image.Rectangle {
	b.t.Helper()
	got, err := b.crop(sets...)
	if err != nil || !got.In(liquid) || !liquid.Inset(3*8).In(got) {
		b.t.Errorf("got %v, error %v; the liquid is %v", got, err, liquid)
	}
	return got
}

func TestTheCropLiesJustWithinTheWallsThoughOpenBeamIsTheLargestArea(t *testing.T) {
	liquid := image.Rect(75, 37, 190, 166)
	b := newBeamtime(t)
	b.draw("run/img_", 6, func(at image.Point) float64 { return vessel(liquid, at) })
	b.expectCropIn(liquid)
}

func TestTheBlackOutsideTheBeamIsNoLiquidThoughItIsTheLargestArea(t *testing.T) {
	beam := image.Rect(40, 37, 220, 166)
	liquid := image.Rect(85, beam.Min.Y, 180, beam.Max.Y)
	b := newBeamtime(t)
	b.draw("run/img_", 6, func(at image.Point) float64 {
		if !at.In(beam) {
			return 0.01 // scattered neutrons
		}
		return vessel(liquid, at)
	})
	b.expectCropIn(liquid)
}

func TestTheCropReachesTheFramesEdgeWhereThereIsNoWall(t *testing.T) {
	liquid := image.Rect(75, 0, wholeFrame.Max.X, wholeFrame.Max.Y)
	b := newBeamtime(t)
	b.draw("run/img_", 6, func(at image.Point) float64 { return vessel(liquid, at) })
	got := b.expectCropIn(liquid)
	if got.Min.Y != 0 || got.Max != wholeFrame.Max {
		t.Errorf("got %v in a frame of %v", got, wholeFrame)
	}
}

func TestAWallCloseToTheFramesEdgeStaysOutOfTheCrop(t *testing.T) {
	const largeBubbles = "bubble_diameter_mm=20" // their radius of 29 pixels reaches from the liquid to the edge
	liquid := image.Rect(16, 0, wholeFrame.Max.X-21, wholeFrame.Max.Y)
	b := newBeamtime(t)
	b.draw("run/img_", 6, func(at image.Point) float64 { return vessel(liquid, at) })
	b.expectCropIn(liquid, largeBubbles)
}

func TestAPathThatIsAlwaysFullOfBubblesDoesNotSplitTheCrop(t *testing.T) {
	const pathX = 130
	liquid := image.Rect(50, 0, 210, wholeFrame.Max.Y)
	b := newBeamtime(t)
	b.draw("run/img_", 6, func(at image.Point) float64 {
		if pathX-bubbleRadiusPx <= at.X && at.X < pathX+bubbleRadiusPx {
			return bubbleLevel
		}
		return vessel(liquid, at)
	})
	b.expectCropIn(liquid)
}

func TestAFlatTakesUnevenLightOutOfTheCrop(t *testing.T) {
	liquid := image.Rect(30, 25, 230, 180)
	light := func(at image.Point) float64 { return 0.2 + float64(at.X)/float64(wholeFrame.Dx()) }
	b := newBeamtime(t)
	b.draw("flat/img_", 2, light)
	b.draw("run/img_", 6, func(at image.Point) float64 { return light(at) * vessel(liquid, at) })
	b.expectCropIn(liquid, "flat=flat")
}

func TestWithoutAnAreaOfLiquidThatHoldsBubblesTheCropIsTheWholeFrame(t *testing.T) {
	channel := image.Rect(110, 0, 110+4*bubbleRadiusPx, wholeFrame.Max.Y) // too narrow, less the margins
	for name, brightness := range map[string]func(image.Point) float64{
		"black":          func(image.Point) float64 { return 0 },
		"narrow channel": func(at image.Point) float64 { return vessel(channel, at) },
	} {
		b := newBeamtime(t)
		b.draw("run/img_", 3, brightness)
		if got, err := b.crop(); err != nil || got != wholeFrame {
			t.Errorf("%s: got %v, error %v", name, got, err)
		}
	}
}

func TestAFilmWithoutAReadableFrameGivesNoCrop(t *testing.T) {
	b := newBeamtime(t)
	b.write(nil, numbered("run/img_", 3)...)
	if _, err := b.crop(); err == nil || !strings.Contains(err.Error(), "the file is empty") {
		t.Errorf("error %v", err)
	}
}

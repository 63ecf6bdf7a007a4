package recording

import (
	"fmt"
	"image"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/pipeline"
	"github.com/bubblescan/bubblescan/storage"
)

const width, height = 24, 20

// unreadable stands for an empty file among the levels of folderOf.
const unreadable = -1

func open(location string) (storage.Store, error) { return storage.Open(location, os.Getenv) }

// folderOf writes a frame for each level, numbered from 10. Pixel (x, y) is the level plus x + 100·y.
func folderOf(t *testing.T, levels ...float32) string {
	t.Helper()
	folder := t.TempDir()
	for i, level := range levels {
		var content []byte
		if level != unreadable {
			pixels := make([]float32, width*height)
			for k := range pixels {
				pixels[k] = level + float32(k%width+100*(k/width))
			}
			content = imagefile.AppendTIFF(nil, pixels, width)
		}
		file := filepath.Join(folder, fmt.Sprintf("f%d.tif", 10+i))
		if err := os.WriteFile(file, content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func mustOpen(t *testing.T, s campaign.Sequence) *Recording {
	t.Helper()
	s.Settings = pipeline.DefaultSettings(pipeline.MethodFit, 0.5, 7)
	r, err := Open(t.Context(), open, s)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestNoCropIsTheWholeFrameAndOneBeyondItIsRefused(t *testing.T) {
	s := campaign.Sequence{Frames: folderOf(t, 0)}
	if got := mustOpen(t, s).Crop; got != (campaign.Crop{Width: width, Height: height}) {
		t.Errorf("crop %+v", got)
	}
	s.Crop = campaign.Crop{X: 1, Width: width, Height: height}
	_, err := Open(t.Context(), open, s)
	if err == nil || !strings.Contains(err.Error(), "the frames have 24 × 20 pixels") {
		t.Errorf("error %v", err)
	}
}

func TestReadGivesTheCropInTheFramesCoordinates(t *testing.T) {
	r := mustOpen(t, campaign.Sequence{
		Frames: folderOf(t, 0),
		Crop:   campaign.Crop{X: 5, Y: 3, Width: 2, Height: 2},
	})
	got, err := r.Read(t.Context(), 10, "")
	if err != nil {
		t.Fatal(err)
	}
	if got.Rect != image.Rect(5, 3, 7, 5) || got.Stride != 2 || !slices.Equal(got.Pix, []float32{305, 306, 405, 406}) {
		t.Errorf("got %+v", got)
	}
}

func TestAFrameIsChosenByItsNumberOrFromTheMiddle(t *testing.T) {
	r := mustOpen(t, campaign.Sequence{Frames: folderOf(t, 0, 0, 0)})
	for number, want := range map[int64]string{10: "f10.tif", 12: "f12.tif"} {
		if got, err := r.Read(t.Context(), number, ""); err != nil || got.File != want {
			t.Errorf("frame %d: got %s, error %v; want %s", number, got.File, err, want)
		}
	}
	if got := r.Middle(); got != 11 {
		t.Errorf("the middle frame is %v", got)
	}
	if err := r.CheckNumber(0); err == nil || !strings.Contains(err.Error(), "numbered from 10 to 12") {
		t.Errorf("error %v", err)
	}
}

func TestASampleIsSpreadOverTheFilmAndFailsOnlyIfNoFrameIsRead(t *testing.T) {
	for _, c := range []struct {
		levels, want []float32
	}{
		{[]float32{0, 1, 2, 3, 4, 5}, []float32{0, 2, 4}},
		{[]float32{0, 1}, []float32{0, 1}},
		{[]float32{unreadable, 1, unreadable}, []float32{1}},
		{[]float32{unreadable, unreadable}, nil},
	} {
		r := mustOpen(t, campaign.Sequence{Frames: folderOf(t, c.levels...)})
		var got []float32
		err := r.Sample(t.Context(), 3, func(frame frames.Frame) error {
			got = append(got, frame.Pix[0])
			return nil
		})
		if !slices.Equal(got, c.want) || (err != nil) != (c.want == nil) {
			t.Errorf("%v: got %v, error %v; want %v", c.levels, got, err, c.want)
		}
	}
}

func TestTheCalibrationIsFromTheMeansOfTheDarksAndFlatsThatBelong(t *testing.T) {
	r := mustOpen(t, campaign.Sequence{
		Frames: folderOf(t, 450),
		Dark:   folderOf(t, 199, unreadable, 201, 4000),
		Flat:   folderOf(t, 1150, 1250),
	})
	calibration, err := r.Calibration(t.Context(), 8)
	if err != nil {
		t.Fatal(err)
	}
	raw, err := r.Read(t.Context(), 10, "")
	if err != nil {
		t.Fatal(err)
	}
	corrected, err := new(pipeline.Detector).Correct(raw.Image, calibration, r.Preprocess)
	if err != nil {
		t.Fatal(err)
	}
	const want = (450.0 - 200) / (1200 - 200)
	if got := corrected.Pix[0]; math.Abs(float64(got)-want) > 1e-6 {
		t.Errorf("got %v, want %v", got, want)
	}
}

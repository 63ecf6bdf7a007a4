package export_test

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/jpeg"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/output/export"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// labelPages returns the pages of a stack, which must have a size.
func labelPages(l *testlab.Lab, name string, size image.Point) (pages [][]float32) {
	l.Helper()
	file := imagefile.FromBytes(l.Read(name))
	refs, err := file.Index()
	l.Must(err)
	for _, ref := range refs {
		page, err := file.Page(ref)
		l.Must(err)
		if page.Bounds().Size() != size {
			l.Fatalf("a page of %s has %v, want %v", name, page.Bounds().Size(), size)
		}
		pixels, err := new(imagefile.Decoder).Decode(nil, page, page.Bounds())
		l.Must(err)
		pages = append(pages, pixels)
	}
	return pages
}

// overlayPictures returns the pictures of a film. In JPEG, no other bytes look like a picture's start.
func overlayPictures(l *testlab.Lab, name string) (pictures []image.Image) {
	l.Helper()
	const start = "\xff\xd8\xff\xdb"
	for _, rest := range strings.Split(string(l.Read(name)), start)[1:] {
		picture, err := jpeg.Decode(strings.NewReader(start + rest))
		l.Must(err)
		pictures = append(pictures, picture)
	}
	return pictures
}

// wholeBubbles returns the drawn bubbles of a frame that lie well within the upright frame.
func wholeBubbles(number int) []phantom.Bubble {
	const marginPx = 50
	return slices.DeleteFunc(testlab.Chain.At(testlab.Camera.Size, number), func(b phantom.Bubble) bool {
		return b.Y < marginPx || b.Y > float64(testlab.Camera.Size.Y-marginPx)
	})
}

// The frames are stored with the left side up, and cropped by 10 pixels all round.
func TestLabelsLieAsTheFramesAreStoredAndAnOverlayIsUpright(t *testing.T) {
	const frames = 8
	l := testlab.New(t, 0)
	sideways := phantom.Camera{Size: image.Pt(testlab.Camera.Size.Y, testlab.Camera.Size.X)}
	quarterTurn := orient.View{Turn: orient.Turn{Up: orient.Right}, Stored: image.Rectangle{Max: testlab.Camera.Size}}
	turn := func(pixels []float32) []float32 { return quarterTurn.Pixels(nil, pixels) }
	l.Must(sideways.WriteFile(l.Path("dark/dark_0.tif"), turn(testlab.Camera.Dark())))
	l.Must(sideways.WriteFile(l.Path("flat/flat_0.tif"), turn(testlab.Camera.Flat())))
	l.Must(sideways.WriteFrames(l.Path("frames"), frames, func(i int) []float32 { return turn(testlab.Frame(i)) }))
	const keys = "up = \"left\"\ncrop = { x = 10, y = 10, width = 300, height = 220 }\n"
	l.Write("campaign.toml", []byte(testlab.Campaign+keys))
	finished := run(l, 0)

	chosen := export.Source{Results: readResults(l, "out"), FirstFrame: new(int64(2)), LastFrame: new(int64(6))}
	said := ""
	l.Must(export.Overlay(t.Context(), filesIn(l, ".avi"), chosen, openOnDisk, 10, func(line string) { said += line }))
	testlab.Contains(t, said, "chain.avi: 5 pictures, from frame 2 to 6; plays for 500ms at 10 frames a second")
	pictures := overlayPictures(l, "chain.avi")
	if len(pictures) != 5 {
		t.Fatalf("%d pictures, want 5", len(pictures))
	}
	// The crop of 220 × 300 pixels is enlarged to 528 × 720, in the middle of a picture that is 560 wide.
	shown := func(x, y float32) image.Point { return image.Pt(int(16+2.4*(x-9.5)), int(2.4*(y-9.5))) }
	for i, picture := range pictures {
		grey := func(p image.Point) int { return int(color.GrayModel.Convert(picture.At(p.X, p.Y)).(color.Gray).Y) }
		for _, b := range wholeBubbles(2 + i) {
			if inside := grey(shown(float32(b.X)+5, float32(b.Y)-3)); inside < 140 {
				t.Errorf("frame %d: the bubble at y = %.0f has the grey level %d", 2+i, b.Y, inside)
			}
			rim := b.Outline()
			for k := range rim.X {
				if !hasColourNear(picture, shown(rim.X[k], rim.Y[k])) {
					t.Fatalf("frame %d: no outline passes (%.0f, %.0f)", 2+i, rim.X[k], rim.Y[k])
				}
			}
		}
		if hasColourNear(picture, image.Pt(40, 360)) {
			t.Errorf("frame %d: the liquid has a colour", 2+i)
		}
	}

	l.Must(os.RemoveAll(l.Path("frames")))
	testlab.Contains(t, fmt.Sprint(writeOverlay(l, "out")), "the frames are out of reach", l.Path("frames"))
	l.Must(writeLabels(l, "out"))
	pages := labelPages(l, "chain.tif", sideways.Size)
	if len(pages) != frames {
		t.Fatalf("%d pages, want %d", len(pages), frames)
	}
	labelOf := map[int]float32{} // by the drawn bubble
	for number, page := range pages {
		for _, b := range wholeBubbles(number) {
			label := page[(testlab.Camera.Size.X-1-int(b.X))*sideways.Size.X+int(b.Y)]
			if before, seen := labelOf[b.ID]; label == 0 || seen && label != before {
				t.Errorf("frame %d: the bubble at y = %.0f has the label %v, and had %v", number, b.Y, label, before)
			}
			labelOf[b.ID] = label
		}
	}
	for _, row := range testlab.Collect(l, finished.Tracks(t.Context())) {
		if label := pages[row.Frame][int(row.YPx)*sideways.Size.X+int(row.XPx)]; label != float32(row.Track+1) {
			t.Errorf("frame %d: track %d has the label %v", row.Frame, row.Track, label)
		}
	}
}

// hasColourNear reports whether a pixel near a place is not grey. A fitted outline may be off by 5 raw pixels.
func hasColourNear(picture image.Image, place image.Point) bool {
	const reach, minChroma = 12, 25
	for y := place.Y - reach; y <= place.Y+reach; y++ {
		for x := place.X - reach; x <= place.X+reach; x++ {
			c := picture.At(x, y).(color.YCbCr)
			if math.Hypot(float64(c.Cb)-128, float64(c.Cr)-128) > minChroma {
				return true
			}
		}
	}
	return false
}

func medianGrey(picture image.Image, r image.Rectangle) float64 {
	var greys []float64
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			greys = append(greys, float64(picture.At(x, y).(color.YCbCr).Y))
		}
	}
	return stats.Quantile(greys, 0.5)
}

func TestAnOverlayHasASteadyGreyAndStopsAtAChangedFrame(t *testing.T) {
	l := testlab.New(t, 10)
	brighter := testlab.Frame(1)
	for i, dark := range testlab.Camera.Dark() {
		brighter[i] += (brighter[i] - dark) / 2
	}
	l.Must(testlab.Camera.WriteFile(l.Path(testlab.FrameFile(1)), brighter))
	l.Write(testlab.FrameFile(3), []byte("cut short"))
	l.Must(testlab.Camera.WriteFile(l.Path(testlab.FrameFile(4)), testlab.Camera.Dark()))
	l.Must(os.Remove(l.Path(testlab.FrameFile(8))))
	run(l, 1)
	l.Must(writeOverlay(l, "out"))
	for i, picture := range overlayPictures(l, "chain.avi") {
		want := 0.3 * 255 // the grey of the liquid
		if i == 3 || i == 4 {
			want = 0
		}
		if got := medianGrey(picture, image.Rect(10, 0, 550, 720)); math.Abs(got-want) > 3 {
			t.Errorf("picture %d has the grey %v, want %v", i, got, want)
		}
	}

	l.Must(testlab.Camera.WriteFile(l.Path(testlab.FrameFile(6)), testlab.Frame(11)))
	testlab.Contains(t, fmt.Sprint(writeOverlay(l, "out")), "frame_6.tif has changed since the run")
}

func TestLabelsAndOverlaysOfFormat1NeedTheFrames(t *testing.T) {
	l := firstReleaseLab(t)
	testlab.Contains(t, fmt.Sprint(writeLabels(l, "results")), "did not record the frames' size", "out of reach")
	// The stored results were made in another folder.
	here := fmt.Sprintf("%q", l.Dir+string(os.PathSeparator))
	l.Write("results/manifest.json",
		bytes.ReplaceAll(l.Read("results/manifest.json"), []byte(`"/data/example/`), []byte(here[:len(here)-1])))
	l.Must(writeLabels(l, "results"))
	l.Must(writeOverlay(l, "results"))
	for _, name := range []string{"fit", "mrif"} {
		pages, pictures := labelPages(l, name+".tif", image.Pt(160, 192)), overlayPictures(l, name+".avi")
		if len(pages) != 4 || len(pictures) != 4 || slices.Max(pages[3]) != 1 {
			t.Errorf("%s has %d pages and %d pictures, want 4 with the label 1", name, len(pages), len(pictures))
		}
	}
}

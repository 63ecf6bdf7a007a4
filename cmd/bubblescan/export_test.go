package main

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
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/phantom"
)

// labelPages returns the pages of a stack, which must have a size.
func (l *lab) labelPages(name string, size image.Point) (pages [][]float32) {
	l.Helper()
	file := imagefile.FromBytes(l.read(name))
	refs, err := file.Index()
	l.must(err)
	for _, ref := range refs {
		page, err := file.Page(ref)
		l.must(err)
		if page.Bounds().Size() != size {
			l.Fatalf("a page of %s has %v, want %v", name, page.Bounds().Size(), size)
		}
		pixels, err := new(imagefile.Decoder).Decode(nil, page, page.Bounds())
		l.must(err)
		pages = append(pages, pixels)
	}
	return pages
}

// overlayPictures returns the pictures of a film. In JPEG, no other bytes look like a picture's start.
func (l *lab) overlayPictures(name string) (pictures []image.Image) {
	l.Helper()
	const start = "\xff\xd8\xff\xdb"
	for _, rest := range strings.Split(string(l.read(name)), start)[1:] {
		picture, err := jpeg.Decode(strings.NewReader(start + rest))
		l.must(err)
		pictures = append(pictures, picture)
	}
	return pictures
}

// wholeBubbles returns the drawn bubbles of a frame that lie well within the upright frame.
func wholeBubbles(number int) []phantom.Bubble {
	const marginPx = 50
	return slices.DeleteFunc(chain.At(camera.Size, number), func(b phantom.Bubble) bool {
		return b.Y < marginPx || b.Y > float64(camera.Size.Y-marginPx)
	})
}

// The frames are stored with the left side up, and cropped by 10 pixels all round.
func TestLabelsLieAsTheFramesAreStoredAndAnOverlayIsUpright(t *testing.T) {
	const frames = 8
	l := newLab(t, 0)
	sideways := phantom.Camera{Size: image.Pt(camera.Size.Y, camera.Size.X)}
	quarterTurn := orient.View{Turn: orient.Turn{Up: orient.Right}, Stored: image.Rectangle{Max: camera.Size}}
	turn := func(pixels []float32) []float32 { return quarterTurn.Pixels(nil, pixels) }
	l.must(sideways.WriteFile(l.path("dark/dark_0.tif"), turn(camera.Dark())))
	l.must(sideways.WriteFile(l.path("flat/flat_0.tif"), turn(camera.Flat())))
	l.must(sideways.WriteFrames(l.path("frames"), frames, func(i int) []float32 { return turn(frame(i)) }))
	const keys = "up = \"left\"\ncrop = { x = 10, y = 10, width = 300, height = 220 }\n"
	l.write("campaign.toml", []byte(testCampaign+keys))
	l.output(run)

	l.start("export out --format overlay --to talk.avi --first-frame 2 --last-frame 6 --fps 10").
		ends(0, "talk.avi: 5 pictures, from frame 2 to 6; plays for 500ms at 10 frames a second")
	pictures := l.overlayPictures("talk.avi")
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

	l.must(os.RemoveAll(l.path("frames")))
	l.start("export out --format overlay --to none.avi").ends(1, "the frames are out of reach", l.path("frames"))
	l.output("export out --format labels --to labels")
	pages := l.labelPages("labels/chain.tif", sideways.Size)
	if len(pages) != frames {
		t.Fatalf("%d pages, want %d", len(pages), frames)
	}
	labelOf := map[int]float32{} // by the drawn bubble
	for number, page := range pages {
		for _, b := range wholeBubbles(number) {
			label := page[(camera.Size.X-1-int(b.X))*sideways.Size.X+int(b.Y)]
			if before, seen := labelOf[b.ID]; label == 0 || seen && label != before {
				t.Errorf("frame %d: the bubble at y = %.0f has the label %v, and had %v", number, b.Y, label, before)
			}
			labelOf[b.ID] = label
		}
	}
	for _, row := range rows[table.Track](l, "out", "tracks") {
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
	return imaging.Quantile(greys, 0.5)
}

func TestAnOverlayHasASteadyGreyAndStopsAtAChangedFrame(t *testing.T) {
	l := newLab(t, 10)
	brighter := frame(1)
	for i, dark := range camera.Dark() {
		brighter[i] += (brighter[i] - dark) / 2
	}
	l.must(camera.WriteFile(l.path(frameFile(1)), brighter))
	l.write(frameFile(3), []byte("cut short"))
	l.must(camera.WriteFile(l.path(frameFile(4)), camera.Dark()))
	l.must(os.Remove(l.path(frameFile(8))))
	l.start(run).ends(3)
	l.output("export out --format overlay --to talk.avi")
	before := l.read("talk.avi")
	for i, picture := range l.overlayPictures("talk.avi") {
		want := 0.3 * 255 // the grey of the liquid
		if i == 3 || i == 4 {
			want = 0
		}
		if got := medianGrey(picture, image.Rect(10, 0, 550, 720)); math.Abs(got-want) > 3 {
			t.Errorf("picture %d has the grey %v, want %v", i, got, want)
		}
	}

	l.must(camera.WriteFile(l.path(frameFile(6)), frame(11)))
	l.start("export out --format overlay --to talk.avi").ends(1, "frame_6.tif has changed since the run")
	if !bytes.Equal(l.read("talk.avi"), before) {
		t.Error("a failed export has changed the earlier film")
	}
}

func TestNoExportHarmsResultsOrImages(t *testing.T) {
	l := newLab(t, 4)
	l.write("campaign.toml", []byte(testCampaign+"[[sequence]]\nname = \"../up\"\nframes = \"frames/*_?.TIFF\"\n"))
	l.output(run)
	l.must(os.Symlink("out", l.path("link-to-out")))
	l.must(os.Symlink("dark", l.path("link-to-dark")))
	l.write("elsewhere/raw.tif", l.read(frameFile(0)))
	const labels = "export out --format labels --sequence chain --to "
	for target, phrase := range map[string]string{
		frameFile(1):             "among the images",
		"frames/new.tif":         "among the images",
		"flat":                   "among the images",
		"link-to-dark/new.tif":   "among the images",
		"out/work/new.tif":       "part of the results",
		"link-to-out/work/x.tif": "part of the results",
		"elsewhere/raw.tif":      "an image that bubblescan did not write",
	} {
		l.start(labels+target).ends(2, phrase)
	}
	l.start("export out --format csv --to "+frameFile(1)).ends(2, "among the images")
	l.start("export out --format csv --to link-to-out/tracks.parquet").ends(2, "part of the results")
	l.start("report out --to "+frameFile(1)).ends(2, "among the images")
	l.start("report out --to link-to-out/tracks.parquet").ends(2, "part of the results")
	l.output("report out --to link-to-out/report.html")

	for range 2 { // the second export replaces the first
		l.output("export out --format labels --to out")
	}
	l.read("out/chain.tif")
	l.read("out/%2E.%2Fup.tif")
}

func TestExportRefusesFlagsThatItWouldIgnore(t *testing.T) {
	l := labFrom(t, "format1")
	for flags, phrase := range map[string]string{
		"labels":                                      "needs --to FILE.tif, or --to FOLDER",
		"overlay --to talk.mp4":                       "needs --to FILE.avi",
		"labels --to x.tif":                           `--sequence and one of "fit", "mrif"`,
		"labels --to x --sequence y":                  `no sequence "y", only "fit", "mrif"`,
		"labels --to x --table bubbles":               "shows tracks",
		"labels --to x --fps 10":                      "--fps is only for --format overlay",
		"overlay --to x --fps 0":                      "--fps must be from",
		"mhtx --to x --last-frame 2":                  "--last-frame is only for --format labels, overlay, masks",
		"csv --sequence fit":                          "--sequence is only for",
		"masks --to x --first-frame 2 --last-frame 1": "comes after",
	} {
		l.start("export results --format "+flags).ends(2, phrase)
	}
}

func TestLabelsAndOverlaysOfFormat1NeedTheFrames(t *testing.T) {
	l := labFrom(t, "format1")
	l.start("export results --format labels --to to").ends(1, "did not record the frames' size", "out of reach")
	// The stored results were made in another folder.
	here := fmt.Sprintf("%q", l.dir+string(os.PathSeparator))
	l.write("results/manifest.json",
		bytes.ReplaceAll(l.read("results/manifest.json"), []byte(`"/data/example/`), []byte(here[:len(here)-1])))
	l.output("export results --format labels --to to")
	l.output("export results --format overlay --to to")
	for _, name := range []string{"to/fit", "to/mrif"} {
		pages, pictures := l.labelPages(name+".tif", image.Pt(160, 192)), l.overlayPictures(name+".avi")
		if len(pages) != 4 || len(pictures) != 4 || slices.Max(pages[3]) != 1 {
			t.Errorf("%s has %d pages and %d pictures, want 4 with the label 1", name, len(pages), len(pictures))
		}
	}
}

func TestTheTablesOfTracksAndSequencesAreInEveryFormat(t *testing.T) {
	l, earlier := newLab(t, 12), labFrom(t, "format1")
	l.output(run)
	for name, column := range map[string]string{table.Trajectories: "zigzag_hz", table.Sequences: "gas_flow_mm3_s"} {
		for format := range tableFormats {
			flags := " --table " + name + " --format " + format
			contains(t, l.output("export out"+flags), column, "chain")
			earlier.start("export results"+flags).ends(1, "holds no table "+name, "repeat the run")
		}
	}
}

func TestLabelsAndOverlaysAreTheSameFromAndToS3(t *testing.T) {
	s := newSite(t, 6)
	s.copyToS3("frames", "dark", "flat")
	for name, value := range s.head.Access {
		s.env = append(s.env, name+"="+value)
	}
	s.output("run campaign.toml --out s3://bubblescan/results " + fromS3)
	store, err := s.head.Access.Open("s3://bubblescan/exports")
	s.must(err)
	for format, extensions := range filmFormats {
		s.output("export local --to here --format " + format)
		s.output("export s3://bubblescan/results --to s3://bubblescan/exports --format " + format)
		var remote bytes.Buffer
		s.must(storeio.Copy(t.Context(), &remote, store, "chain"+extensions[0]))
		if !bytes.Equal(remote.Bytes(), s.read("here/chain"+extensions[0])) {
			t.Errorf("the format %s gives other bytes on S3", format)
		}
	}
	s.start("export s3://bubblescan/results --format labels --to s3://bubblescan/beamline/flat").
		ends(2, "among the images")
}

// BenchmarkExport measures the whole process: CPU time and bytes for each frame, and peak memory.
func BenchmarkExport(b *testing.B) {
	const frames = 500
	l := benchmarkLab(b, 1024, frames, usualChain)
	l.output(run)
	for _, format := range []string{"labels", "overlay"} {
		b.Run(format, func(b *testing.B) {
			file := "film" + filmFormats[format][0]
			for b.Loop() {
				cpuSeconds, peakKiB := l.measure("export out --format " + format + " --to " + file)
				b.ReportMetric(1000*cpuSeconds/frames, "CPU-ms/frame")
				b.ReportMetric(float64(len(l.read(file)))/1000/frames, "kB/frame")
				b.ReportMetric(peakKiB/1024, "MiB")
			}
		})
	}
}

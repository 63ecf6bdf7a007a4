package view_test

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"image"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/headtest"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/runner"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

func TestTheViewerShowsResultsAndFramesOnS3(t *testing.T) {
	needChromium(t)
	head, l := headtest.Start(t), testlab.New(t, 4)
	open := head.Access.Open
	bucket, err := open("s3://bubblescan")
	l.Must(err)
	var set []string
	for _, key := range []string{"frames", "dark", "flat"} {
		files, err := os.ReadDir(l.Path(key))
		l.Must(err)
		for _, file := range files {
			name := key + "/" + file.Name()
			l.Must(storeio.Write(t.Context(), bucket, "beamline/"+name, l.Read(name)))
		}
		set = append(set, key+"=s3://bubblescan/beamline/"+key)
	}
	request := runner.Request{File: l.Path("campaign.toml"), Set: set, Out: "s3://bubblescan/out", Open: open}
	planned, folder, err := request.Plan(t.Context())
	l.Must(err)
	l.Must(runner.Local{Open: open, Jobs: 1}.Run(t.Context(), folder, planned))
	folder.Cache = sealed.NewCache() // as the command view has it on S3
	p := openViewer(l, serve(l, open, folder))
	p.shows("chain", 0, "corrected")
	p.press("b4")
	p.shows("chain", 0, "residual")
	p.reads("#plots", "Rise speed")
}

// middleBubble returns the drawn bubble that is nearest to the middle of frame 6.
func middleBubble() phantom.Bubble {
	const frame = 6
	offset := func(b phantom.Bubble) float64 { return math.Abs(b.Y - float64(testlab.Camera.Size.Y)/2) }
	byOffset := func(a, b phantom.Bubble) int { return cmp.Compare(offset(a), offset(b)) }
	return slices.MinFunc(testlab.Chain.At(testlab.Camera.Size, frame), byOffset)
}

// storeSideways writes a lab's images again with their top at the left, which is the TIFF orientation 6.
func storeSideways(l *testlab.Lab) {
	images := map[string][]float32{"dark/dark_0.tif": testlab.Camera.Dark(), "flat/flat_0.tif": testlab.Camera.Flat()}
	for i := range testlab.DrawnFrames {
		images[testlab.FrameFile(i)] = testlab.Frame(i)
	}
	size := testlab.Camera.Size
	for name, upright := range images {
		stored := make([]float32, len(upright))
		for i, v := range upright {
			stored[(size.X-1-i%size.X)*size.Y+i/size.X] = v
		}
		file := imagefile.AppendTIFF(nil, stored, size.Y)
		// The tag Orientation takes the place of SamplesPerPixel, which has its default.
		const entryAt, tagOrientation, topAtTheLeft = 82, 274, 6
		binary.LittleEndian.PutUint16(file[entryAt:], tagOrientation)
		binary.LittleEndian.PutUint16(file[entryAt+8:], topAtTheLeft)
		l.Write(name, file)
	}
}

// offCentre is an upright crop that no turn maps onto itself.
var offCentre = image.Rect(10, 4, 226, 308)

// The frames lie on their side and are cropped, so that the page must turn both pixels and outlines.
func TestTheViewerIsWorkedByKeysAndClicks(t *testing.T) {
	needChromium(t)
	l := testlab.New(t, testlab.DrawnFrames)
	storeSideways(l)
	l.Must(os.Remove(l.Path(testlab.FrameFile(2))))
	finished := run(l, "out", 0, "crop={x=4,y=14,width=304,height=216}") // offCentre, as it is stored
	p := show(l, "out")
	p.shows("chain", 0, "corrected")

	t.Log("stepping skips the missing frame, and stops at the ends")
	for _, step := range []struct {
		keys  string
		frame int64
	}{
		{kb.ArrowRight + kb.ArrowRight, 3}, {kb.ArrowLeft, 1}, {kb.End + kb.ArrowRight + kb.ArrowLeft, 10},
		{kb.PageUp, 0}, {" ", 11}, {kb.Home, 0},
	} {
		p.press(step.keys)
		p.shows("chain", step.frame, "corrected")
		if step.keys == " " {
			p.reads("#play", "Play")
		}
	}
	p.press(kb.ArrowRight, input.ModifierShift)
	p.shows("chain", 11, "corrected")
	slider := p.find("#slider", "")
	p.drag(slider.X+slider.Width-2, slider.Y+9, slider.X+slider.Width*8/11, slider.Y+9)
	p.shows("chain", 8, "corrected")
	p.click("#frame", "")
	p.press("6" + kb.Enter)
	p.shows("chain", 6, "corrected")

	t.Log("the bubble shows where it was drawn, inside its outline, and is gone from the residual")
	truth := middleBubble()
	place := func(x, y float64) (float64, float64) {
		return p.inWindow(x-float64(offCentre.Min.X), y-float64(offCentre.Min.Y), offCentre.Dx(), offCentre.Dy())
	}
	x, y := place(truth.X, truth.Y)
	liquidX, _ := place(40, truth.Y)
	edgeX, _ := place(truth.X-truth.A, truth.Y)
	if p.lookAt(edgeX, y, 24).Coloured < 15 || p.lookAt(liquidX, y, 40).Coloured > 0 {
		t.Error("the outline is not at the bubble's edge")
	}
	p.press("o")
	if p.lookAt(edgeX, y, 24).Coloured > 0 {
		t.Error("the outline cannot be hidden")
	}
	for i, mode := range []string{"raw", "corrected", "flattened", "residual"} {
		p.press(fmt.Sprint(i + 1))
		p.shows("chain", 6, mode)
		step := p.lookAt(x, y, 70).Grey - p.lookAt(liquidX, y, 70).Grey
		if isSeen := math.Abs(step) > 25; isSeen == (mode == "residual") || step < -25 {
			t.Errorf("%s: the bubble is %.0f greys above the liquid", mode, step)
		}
	}
	p.click("#modes button", "Corrected")
	p.click("#outlines", "")
	p.shows("chain", 6, "corrected")

	t.Log("a click on the bubble gives its row, and one on a plot goes to the track's end")
	p.clickAt(x, y)
	storedX, storedY := truth.Y, float64(testlab.Camera.Size.X-1)-truth.X
	points := testlab.Collect(l, finished.Tracks(t.Context()))
	row := points[slices.IndexFunc(points, func(r table.Track) bool {
		return r.Frame == 6 && math.Hypot(r.XPx-storedX, r.YPx-storedY) < 5
	})]
	p.reads("#bubble-head", fmt.Sprint("Track ", row.Track))
	p.reads("#bubble-rows .tracks", fmt.Sprintf("x_px\n%.1f\n", row.XPx), "ay_mm_s2")
	p.reads("#bubble-rows .trajectories", "equivalent_diameter_mm")
	var pointerX, pointerY float64
	p.do(input.DispatchMouseEvent(input.MouseMoved, x, y))
	p.reads("#pointer", "px")
	reading := evaluate[string](p, "document.querySelector('#pointer').innerText")
	_, err := fmt.Sscanf(reading, "x %f, y %f", &pointerX, &pointerY)
	if err != nil || math.Hypot(pointerX-storedX, pointerY-storedY) > 1.5 {
		t.Errorf("the pointer reads %v, %v at the stored pixel %v, %v (%v)", pointerX, pointerY, storedX, storedY, err)
	}
	ofTrack := slices.DeleteFunc(points, func(r table.Track) bool { return r.Track != row.Track })
	p.clickAt(p.find("#plots svg", "Rise speed").at(0.99))
	lastFrame := ofTrack[len(ofTrack)-1].Frame
	p.shows("chain", lastFrame, "corrected")

	t.Log("contrast and zoom change the picture, and the address brings all of it back")
	before := p.lookAt(liquidX, y, 70).Grey
	p.clickAt(p.find("#black", "").at(0.02))
	p.holds("levels=")
	if after := p.lookAt(liquidX, y, 70).Grey; after < before+30 {
		t.Errorf("a lower black took the liquid from the grey %.0f to %.0f", before, after)
	}
	p.press("++")
	p.holds("zoom=2.25&")
	p.do(input.DispatchMouseEvent(input.MouseWheel, x, y).WithDeltaY(-300))
	zoomed := p.holds("zoom=4.5&")
	p.drag(x, y, x, y-100)
	p.Await("a drag to pan", func() bool { return p.holds().Get("centre") != zoomed.Get("centre") })
	p.holds("sequence=chain&", fmt.Sprintf("frame=%d&", lastFrame), fmt.Sprintf("track=%d&", row.Track))
	const picture = "document.querySelector('#picture').toDataURL()"
	shared := evaluate[string](p, picture)
	p.do(chromedp.Reload())
	p.reads("#plots", "Rise speed")
	p.Await("the same picture from the address", func() bool { return evaluate[string](p, picture) == shared })

	t.Log("an address that makes no sense gives the defaults")
	evaluate[string](p, "location.hash = 'sequence=gone&frame=1e99&mode=x&zoom=-1&levels=2,1&track=1.5&tail=7'")
	p.reads("#remarks", "no sequence “gone”")
	p.shows("chain", 0, "corrected")
	p.press("?")
	p.reads("#keys", "Play or pause")
}

func TestAClickOnAWarningOrAnEventGoesToItsFrame(t *testing.T) {
	needChromium(t)
	const frames = 64
	v := phantom.TypicalVessel(256, 576)
	v.Dose, v.RateHz, v.MergeShare, v.SplitShare = 4, 8, 0.5, 0.5
	l := &testlab.Lab{TB: t, Dir: t.TempDir()}
	l.Write("campaign.toml", []byte(strings.Replace(testlab.Campaign, "batch_frames = 4", "", 1)))
	l.Must(v.WriteCalibration(l.Dir))
	l.Must(v.WriteFrames(l.Path("frames"), frames, v.Frame))
	size := v.Size
	l.Must(os.Remove(l.Path(testlab.FrameFile(55))))
	l.Write(testlab.FrameFile(57), l.Read(testlab.FrameFile(56)))
	l.Must(v.WriteFile(l.Path(testlab.FrameFile(59)), v.Expose(59, make([]float64, size.X*size.Y))))
	l.Write(testlab.FrameFile(61), nil)
	dim := v
	dim.Dose /= 2
	l.Must(v.WriteFile(l.Path(testlab.FrameFile(62)), dim.Frame(62)))
	finished := run(l, "out", 1)
	p := show(l, "out")

	for _, c := range []struct {
		entry, how, remark string
		frame              int64
	}{
		{"frame 55 is missing", "outlines", "The film has no frame 55", 55},
		{"identical to the one before, as", "corrected", "was not measured (repeated)", 57},
		{"the beam was off in", "corrected", "was not measured (no_beam)", 59},
		{"failed: ", "outlines", "the file is empty", 61},
		{"the beam dropped", "corrected", "", 62},
	} {
		p.click("button.entry", c.entry)
		p.shows("chain", c.frame, c.how)
		p.reads("#remarks", c.remark)
	}

	events := testlab.Collect(l, finished.Events(t.Context()))
	if len(events) == 0 {
		t.Fatal("the film has no event")
	}
	first := events[0]
	p.click("button.event", first.Kind)
	p.shows("chain", first.Frame, "corrected")
	p.holds(fmt.Sprintf("track=%d&", first.TrackAfter))
	p.press(kb.Escape + kb.Home)
	p.shows("chain", 0, "corrected")
	p.press("e")
	p.shows("chain", first.Frame, "corrected")
}

func TestTheViewerShowsTheReleasesOutlinesWithoutItsFrames(t *testing.T) {
	needChromium(t)
	l := firstReleaseLab(t)
	p := show(l, "results")
	p.shows("fit", 0, "outlines")
	p.reads("#remarks", "out of reach", "/data/example/frames")
	p.reads("#sequence-panel", "did not look for merges and splits")
	stored, err := bubblescan.Open(t.Context(), l.Path("results"))
	l.Must(err)
	bubble := testlab.Collect(l, stored.Bubbles(t.Context()))[0]
	x, y := p.inWindow(bubble.XPx, bubble.YPx, 160, 192)
	if p.lookAt(x, y, 340).Coloured < 500 {
		t.Error("no outline is drawn")
	}
	p.clickAt(x, y)
	p.reads("#bubble-head", "Track 0", "Frames 0 to 3; detected")
	p.reads("#plots", "Rise speed")
	text := evaluate[string](p, "document.querySelector('#bubble-rows').innerText")
	if strings.Contains(text, "basis") {
		t.Errorf("the page shows a column that the release did not have:\n%s", text)
	}
	p.press(kb.ArrowDown + kb.End + "4")
	p.shows("mrif", 3, "outlines")
}

const (
	scriptName = "<script>document.title='ran'</script>"
	oddNames   = `[[sequence]]
name = "` + scriptName + `"
frames = "frames"
labels = { "<img src=x onerror=alert(1)>" = 2, note = "</style>" }
[[sequence]]
name = "=1+1"
frames = "frames"
labels = { "<img src=x onerror=alert(1)>" = 3 }
[[sequence]]
name = "../empty"
frames = "dark/dark_0.tif"
`
)

func TestTheViewerListsFiftySequencesAndKeepsTheirNamesAsText(t *testing.T) {
	needChromium(t)
	l := testlab.New(t, 2)
	l.Write("broken/frame_0.tif", nil)
	const oddName = "a&frame=1#%2 ü"
	text := strings.Replace(testlab.Campaign, `"chain"`, strconv.Quote(oddName), 1) + oddNames +
		"[[sequence]]\nframes = \"broken\"\n"
	for i := range 45 {
		const sequence = "[[sequence]]\nname = \"run%d\"\nframes = \"frames\"\nlabels = { field_mt = %d }\n"
		text += fmt.Sprintf(sequence, i, i%5*50)
	}
	l.Write("campaign.toml", []byte(text))
	run(l, "out", 1)
	p := show(l, "out")
	p.reads("#sequence-count", "50")

	p.click("#sequences button", scriptName)
	p.shows(scriptName, 0, "corrected")
	p.reads("#sequence-panel", scriptName, "<img src=x onerror=alert(1)> = 2", "</style>")
	p.expect("document.title", scriptName)
	p.expect("document.querySelectorAll('script, [onerror]').length + ' script'", "1 script")
	p.click("#sequences button", oddName)
	p.holds("sequence=a%26")
	p.do(chromedp.Reload())
	p.shows(oddName, 0, "corrected")
	p.click("#sequences button", "broken")
	p.reads("#remarks", "the file is empty")

	p.click("#sequences button", "run9")
	p.press(kb.ArrowDown)
	p.shows("run10", 0, "corrected")
	p.click("#search", "")
	p.press("field_mt=200" + kb.Enter + kb.ArrowDown + kb.ArrowDown)
	p.reads("#sequence-count", "9 of 50")
	p.shows("run9", 0, "corrected")
}

// snapshotOf returns what a run that watched the lab's film would know after some frames. It takes the rows
// from the results in done.
func snapshotOf(l *testlab.Lab, done string, frames int) live.Snapshot {
	folder, err := results.Open(openOnDisk, l.Path(done))
	l.Must(err)
	manifest, err := folder.Manifest(l.Context())
	l.Must(err)
	files, err := source.Find(l.Context(), openOnDisk, l.Path("frames"), source.ByName)
	l.Must(err)
	s := live.Sequence{Sequence: manifest.Sequences[0].Sequence, BubbleRateHz: new(10.5)}
	s.FramesDone, s.Messages = frames, []string{"frame 1 is missing"}
	s.Files = live.Files{Location: files.Location, Size: testlab.Camera.Size}
	finished, err := bubblescan.Open(l.Context(), l.Path(done))
	l.Must(err)
	bubbles := testlab.Collect(l, finished.Bubbles(l.Context()))
	for i, row := range testlab.Collect(l, finished.Frames(l.Context()))[:frames] {
		others := func(b table.Bubble) bool { return b.Frame != row.Frame }
		detections := slices.DeleteFunc(slices.Clone(bubbles), others)
		s.Latest = append(s.Latest, live.Frame{Row: row, File: files.Frames[i], Detections: detections})
	}
	// The snapshot stays fresh, however slow the test is.
	return live.Snapshot{Campaign: "beam time", Updated: time.Now().Add(time.Hour), Sequences: []live.Sequence{s}}
}

func TestTheViewerFollowsAWatchingRunToItsResults(t *testing.T) {
	needChromium(t)
	l := testlab.New(t, testlab.DrawnFrames)
	run(l, "done", 0)
	folder, err := results.Open(openOnDisk, l.Path("out"))
	l.Must(err)
	release, err := folder.Claim(t.Context(), 0)
	l.Must(err)
	defer release()
	write := func(s live.Snapshot) { l.Must(live.Write(t.Context(), folder.Store, s)) }
	write(live.Snapshot{Campaign: "beam time"})
	p := show(l, "out")
	p.reads("header", "beam time", "provisional")
	p.reads("#remarks", "No sequence has appeared yet")

	write(snapshotOf(l, "done", 4))
	p.shows("chain", 3, "corrected")
	p.reads("#sequence-panel", "10.50 Hz", "provisional", "frame 1 is missing")
	write(snapshotOf(l, "done", 7))
	p.shows("chain", 6, "corrected")

	t.Log("a click on a bubble stops at its frame, until the user follows again")
	truth := middleBubble()
	p.clickAt(p.inWindow(truth.X, truth.Y, testlab.Camera.Size.X, testlab.Camera.Size.Y))
	p.reads("#bubble-head", "Detection", "Provisional")
	write(snapshotOf(l, "done", 10))
	p.reads("#moment", "0–9")
	p.press("4")
	p.shows("chain", 6, "residual")
	p.press("2f")
	p.shows("chain", 9, "corrected")

	t.Log("the results take over, and so do those of a rerun")
	release()
	run(l, "out", 0)
	p.reads("#moment", "0–11")
	p.expect("document.querySelector('#provisional').hidden", "true")
	p.click("#tabs button", "Sequence")
	p.reads("#sequence-panel", "method fit", "No merge or split")
	run(l, "out", 0, "method=mrif")
	p.reads("#sequence-panel", "method mrif")
	p.press(kb.Home)
	p.shows("chain", 0, "corrected")
	p.press("bd")
	p.reads("#bubble-rows .bubbles", "luminance")
}

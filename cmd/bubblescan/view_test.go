package main

import (
	"cmp"
	"fmt"
	"math"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

func TestViewPrintsAnAddressThatAloneIsAdmitted(t *testing.T) {
	l := labFrom(t, "format1")
	l.start("view frames").ends(1, "holds no results")
	l.start("view results --port 70000").ends(2, "--port must be")
	port := l.freeAddress().Port
	viewer, address := l.view(fmt.Sprint("results --port ", port))
	top := fmt.Sprintf("http://127.0.0.1:%d/", port)
	for _, c := range []struct {
		address, host string
		want          int
	}{
		{address + "api/campaign", "", http.StatusOK},
		{address + "api/campaign", "localhost:1234", http.StatusOK},
		{address + "api/campaign", "example.invalid", http.StatusForbidden},
		{top + "api/campaign", "", http.StatusForbidden},
		{top, "", http.StatusForbidden},
	} {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, c.address, nil)
		l.must(err)
		request.Host = c.host
		response, err := new(http.Transport).RoundTrip(request)
		l.must(err)
		l.must(response.Body.Close())
		if response.StatusCode != c.want || !strings.HasPrefix(c.address, top) {
			t.Errorf("%s as %q: status %d, want %d", c.address, c.host, response.StatusCode, c.want)
		}
	}
	l.start(fmt.Sprint("view results --port ", port)).ends(1, "choose another --port")
	l.must(viewer.Process.Signal(os.Interrupt))
	viewer.ends(0, fmt.Sprintf("ssh -N -L %d:127.0.0.1:%[1]d ", port))
}

func TestTheViewerShowsResultsAndFramesOnS3(t *testing.T) {
	s := newSite(t, 4)
	s.copyToS3("frames", "dark", "flat")
	for name, value := range s.head.Access {
		s.env = append(s.env, name+"="+value)
	}
	s.output("run campaign.toml --out s3://bubblescan/out " + fromS3)
	s.env = nil
	_, address := s.view("s3://bubblescan/out --cluster cluster.env")
	p := s.openViewer(address)
	p.shows("chain", 0, "corrected")
	p.press("b4")
	p.shows("chain", 0, "residual")
	p.reads("#plots", "Rise speed")
}

// middleBubble returns the drawn bubble that is nearest to the middle of a frame.
func middleBubble(frame int) phantom.Bubble {
	offset := func(b phantom.Bubble) float64 { return math.Abs(b.Y - float64(camera.Size.Y)/2) }
	byOffset := func(a, b phantom.Bubble) int { return cmp.Compare(offset(a), offset(b)) }
	return slices.MinFunc(chain.At(camera.Size, frame), byOffset)
}

// The frames lie on their side and are cropped, so that the page must turn both pixels and outlines.
func TestTheViewerIsWorkedByKeysAndClicks(t *testing.T) {
	l := newLab(t, drawnFrames)
	l.store(topAtTheLeft, topAtTheLeft.tag)
	l.must(os.Remove(l.path(frameFile(2))))
	l.output(run + topAtTheLeft.crop(offCentre, camera.Size))
	_, address := l.view("out")
	p := l.openViewer(address)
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
	truth := middleBubble(6)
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
	storedX, storedY := topAtTheLeft.at(truth.X, truth.Y, camera.Size)
	points := rows[table.Track](l, "out", table.Tracks)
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
	p.await("a drag to pan", func() bool { return p.holds().Get("centre") != zoomed.Get("centre") })
	p.holds("sequence=chain&", fmt.Sprintf("frame=%d&", lastFrame), fmt.Sprintf("track=%d&", row.Track))
	const picture = "document.querySelector('#picture').toDataURL()"
	shared := evaluate[string](p, picture)
	p.do(chromedp.Reload())
	p.reads("#plots", "Rise speed")
	p.await("the same picture from the address", func() bool { return evaluate[string](p, picture) == shared })

	t.Log("an address that makes no sense gives the defaults")
	evaluate[string](p, "location.hash = 'sequence=gone&frame=1e99&mode=x&zoom=-1&levels=2,1&track=1.5&tail=7'")
	p.reads("#remarks", "no sequence “gone”")
	p.shows("chain", 0, "corrected")
	p.press("?")
	p.reads("#keys", "Play or pause")
}

func TestAClickOnAWarningOrAnEventGoesToItsFrame(t *testing.T) {
	const frames = 64
	v := usualVessel(func(v *phantom.Vessel) { v.Dose, v.RateHz, v.MergeShare, v.SplitShare = 4, 8, 0.5, 0.5 })
	s := newShoot(t, v, frames)
	size := v.Size
	s.must(os.Remove(s.path(frameFile(55))))
	s.write(frameFile(57), s.read(frameFile(56)))
	s.must(v.WriteFile(s.path(frameFile(59)), v.Expose(59, make([]float64, size.X*size.Y))))
	s.write(frameFile(61), nil)
	dim := v
	dim.Dose /= 2
	s.must(v.WriteFile(s.path(frameFile(62)), dim.Frame(62)))
	s.start(run).ends(3)
	_, address := s.view("out")
	p := s.openViewer(address)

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

	events := rows[table.Event](s.lab, "out", table.Events)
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
	l := labFrom(t, "format1")
	_, address := l.view("results")
	p := l.openViewer(address)
	p.shows("fit", 0, "outlines")
	p.reads("#remarks", "out of reach", "/data/example/frames")
	p.reads("#sequence-panel", "did not look for merges and splits")
	bubble := rows[table.Bubble](l, "results", table.Bubbles)[0]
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

func TestTheViewerListsFiftySequencesAndKeepsTheirNamesAsText(t *testing.T) {
	l := newLab(t, 2)
	l.write("broken/frame_0.tif", nil)
	const oddName = "a&frame=1#%2 ü"
	text := strings.Replace(testCampaign, `"chain"`, strconv.Quote(oddName), 1) + oddNames +
		"[[sequence]]\nframes = \"broken\"\n"
	for i := range 45 {
		const sequence = "[[sequence]]\nname = \"run%d\"\nframes = \"frames\"\nlabels = { field_mt = %d }\n"
		text += fmt.Sprintf(sequence, i, i%5*50)
	}
	l.write("campaign.toml", []byte(text))
	l.start(run).ends(3)
	_, address := l.view("out")
	p := l.openViewer(address)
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
func (l *lab) snapshotOf(done string, frames int) live.Snapshot {
	folder, err := results.Open(openOnDisk, l.path(done))
	l.must(err)
	manifest, err := folder.Manifest(l.Context())
	l.must(err)
	files, err := source.Find(l.Context(), openOnDisk, l.path("frames"), source.ByName)
	l.must(err)
	s := live.Sequence{Sequence: manifest.Sequences[0].Sequence, BubbleRateHz: new(10.5)}
	s.FramesDone, s.Messages = frames, []string{"frame 1 is missing"}
	s.Files = live.Files{Location: files.Location, Size: camera.Size}
	bubbles := rows[table.Bubble](l, done, table.Bubbles)
	for i, row := range rows[table.Frame](l, done, table.Frames)[:frames] {
		others := func(b table.Bubble) bool { return b.Frame != row.Frame }
		detections := slices.DeleteFunc(slices.Clone(bubbles), others)
		s.Latest = append(s.Latest, live.Frame{Row: row, File: files.Frames[i], Detections: detections})
	}
	// The snapshot stays fresh, however slow the test is.
	return live.Snapshot{Campaign: "beam time", Updated: time.Now().Add(time.Hour), Sequences: []live.Sequence{s}}
}

func openOnDisk(location string) (storage.Store, error) { return storage.Open(location, os.Getenv) }

func TestTheViewerFollowsAWatchingRunToItsResults(t *testing.T) {
	l := newLab(t, drawnFrames)
	l.output("run campaign.toml --out done")
	folder, err := results.Open(openOnDisk, l.path("out"))
	l.must(err)
	release, err := folder.Claim(t.Context(), 0)
	l.must(err)
	defer release()
	write := func(s live.Snapshot) { l.must(live.Write(t.Context(), folder.Store, s)) }
	write(live.Snapshot{Campaign: "beam time"})
	_, address := l.view("out")
	p := l.openViewer(address)
	p.reads("header", "beam time", "provisional")
	p.reads("#remarks", "No sequence has appeared yet")

	write(l.snapshotOf("done", 4))
	p.shows("chain", 3, "corrected")
	p.reads("#sequence-panel", "10.50 Hz", "provisional", "frame 1 is missing")
	write(l.snapshotOf("done", 7))
	p.shows("chain", 6, "corrected")

	t.Log("a click on a bubble stops at its frame, until the user follows again")
	truth := middleBubble(6)
	p.clickAt(p.inWindow(truth.X, truth.Y, camera.Size.X, camera.Size.Y))
	p.reads("#bubble-head", "Detection", "Provisional")
	write(l.snapshotOf("done", 10))
	p.reads("#moment", "0–9")
	p.press("4")
	p.shows("chain", 6, "residual")
	p.press("2f")
	p.shows("chain", 9, "corrected")

	t.Log("the results take over, and so do those of a rerun")
	release()
	l.output(run)
	p.reads("#moment", "0–11")
	p.expect("document.querySelector('#provisional').hidden", "true")
	p.click("#tabs button", "Sequence")
	p.reads("#sequence-panel", "method fit", "No merge or split")
	l.output(run + "--set method=mrif")
	p.reads("#sequence-panel", "method mrif")
	p.press(kb.Home)
	p.shows("chain", 0, "corrected")
	p.press("bd")
	p.reads("#bubble-rows .bubbles", "luminance")
}

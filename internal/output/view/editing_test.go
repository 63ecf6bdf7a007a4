package view_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/fetch"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// This file tests the viewer's tools in Chromium: the edits, the ruler, and the note while a frame is loading.

// clickOn goes to the frame of a row of the table tracks, and clicks on its bubble.
func (p viewerPage) clickOn(row table.Track) {
	p.Helper()
	p.click("#frame", "")
	p.press(fmt.Sprint(row.Frame) + kb.Enter)
	p.shows(row.Sequence, row.Frame, "corrected")
	p.clickAt(p.inWindow(row.XPx, row.YPx, testlab.Camera.Size.X, testlab.Camera.Size.Y))
	p.reads("#bubble-head", fmt.Sprint("Track ", row.Track))
}

func TestTracksAreDroppedCutAndJoinedByClickAndKey(t *testing.T) {
	needChromium(t)
	l := testlab.New(t, testlab.DrawnFrames)
	rows := testlab.Collect(l, run(l, "out", 0).Tracks(t.Context()))
	find := func(isIt func(table.Track) bool) table.Track { return rows[slices.IndexFunc(rows, isIt)] }
	middleIn := func(frame int64) table.Track {
		return find(func(r table.Track) bool { return r.Frame == frame && math.Abs(r.YPx-middleBubble().Y) < 30 })
	}
	before, after := middleIn(5), middleIn(6)
	other := find(func(r table.Track) bool { return r.Frame == 6 && r.Track != after.Track })
	rowCount := len(rows) - len(slices.DeleteFunc(slices.Clone(rows), func(r table.Track) bool {
		return r.Track != other.Track
	}))
	p := show(l, "out")
	p.shows("chain", 0, "corrected")

	t.Log("an edit needs a bubble, and shows before it is saved")
	p.press("x")
	p.reads("#remarks", "First click on a bubble")
	p.clickOn(other)
	edgePx := other.XPx - middleBubble().A
	x, y := p.inWindow(edgePx, other.YPx, testlab.Camera.Size.X, testlab.Camera.Size.Y)
	isColoured := func() bool { return p.lookAt(x, y, 24).Coloured > 0 }
	p.Await("the outline", isColoured)
	p.press("x")
	p.reads("#save-edits", "Save 1 edit")
	p.Await("the outline to turn grey", func() bool { return !isColoured() })
	p.press("z", input.ModifierCtrl)
	p.reads("#save-edits", "Save edits")
	p.Await("the outline's colour", isColoured)
	p.click("#drop", "")

	t.Log("tracks that share a frame are not joined")
	p.clickOn(after)
	p.press("jj")
	p.reads("#remarks", "is in this frame too")
	p.press(kb.Escape)
	p.clickOn(after)
	p.press("c")
	p.reads("#save-edits", "Save 2 edits")
	if _, err := os.Stat(l.Path("edits.toml")); err == nil {
		t.Error("the file is written unasked")
	}
	p.press("w")
	p.reads(
		"#edits-panel",
		fmt.Sprintf("drop track %d in frame 6", other.Track),
		"the next run applies it",
		"put edits = ",
	)

	t.Log("the next run follows the file, and the page follows the run")
	rerun := func() {
		rows = testlab.Collect(l, run(l, "out", 0, "edits="+l.Path("edits.toml")).Tracks(t.Context()))
		p.click("#tabs button", "Edits")
		p.expect("document.querySelector('#edits-panel').innerText.includes('next run applies')", "false")
		if len(rows) != rowCount {
			t.Fatalf("%d rows are left, want %d", len(rows), rowCount)
		}
	}
	rerun()
	if middleIn(5).Track != before.Track || middleIn(6).Track == before.Track {
		t.Fatalf("the cut gave the tracks %d and %d", middleIn(5).Track, middleIn(6).Track)
	}

	t.Log("a join is undone and made again, and the user's comment stays")
	l.Write("edits.toml", append([]byte("# checked on Monday\n"), l.Read("edits.toml")...))
	for _, ending := range []string{"#undo", "#save-edits"} {
		p.clickOn(middleIn(5))
		p.click("#join", "")
		p.reads("#remarks", "click on it")
		p.clickOn(middleIn(6))
		p.reads("#save-edits", "Save 1 edit")
		p.click(ending, "")
		p.reads("#save-edits", "Save edits")
	}
	p.reads("#edits-panel", "Run again")
	if rerun(); middleIn(5).Track != middleIn(6).Track {
		t.Error("the tracks are not joined")
	}

	t.Log("an edit that a run has had is removed")
	p.click("#edits-panel button", "remove")
	p.press("s", input.ModifierCtrl)
	p.reads("#edits-panel", "Run again")
	saved := string(l.Read("edits.toml"))
	if testlab.Contains(t, saved, "# checked on Monday", "cut", "join"); strings.Contains(saved, "drop") {
		t.Errorf("the file still has the drop:\n%s", saved)
	}
}

func TestTheRulerGivesThePixelSize(t *testing.T) {
	needChromium(t)
	l := testlab.New(t, 2)
	run(l, "out", 0)
	p := show(l, "out")
	p.shows("chain", 0, "corrected")
	place := func(x, y float64) (float64, float64) {
		return p.inWindow(x, y, testlab.Camera.Size.X, testlab.Camera.Size.Y)
	}
	expectSize := func(wantMM float64) {
		t.Helper()
		p.Await(fmt.Sprint("a pixel size of ", wantMM), func() bool {
			var gotMM float64
			reading := evaluate[string](p, "document.querySelector('#ruler-result').innerText")
			_, err := fmt.Sscanf(reading, "pixel_size_mm = %f", &gotMM)
			return err == nil && math.Abs(gotMM/wantMM-1) < 0.005
		})
	}
	p.press("r")
	p.clickAt(place(60, 100))
	p.clickAt(place(180, 260)) // 200 pixels away
	p.reads("#ruler-length", "at the run's 0.12 mm a pixel")
	p.click("#known-length", "")
	p.press("30,5")
	expectSize(30.5 / 200)

	t.Log("a drag measures too, and the zoom does not matter")
	p.click("#zoom-in", "")
	p.holds("zoom=1.5&")
	fromX, fromY := place(120, 80)
	toX, toY := place(120, 260)
	p.drag(fromX, fromY, toX, toY)
	expectSize(30.5 / (180 / 1.5))
	p.click("#ruler", "")
	p.expect("document.querySelector('#ruler-panel').checkVisibility()", "false")
}

func TestThePageShowsThatAFrameIsLoading(t *testing.T) {
	needChromium(t)
	l := testlab.New(t, 2)
	run(l, "out", 0)
	p := show(l, "out")
	p.shows("chain", 0, "corrected")
	const isShown = "document.querySelector('#loading').checkVisibility({visibilityProperty: true})"
	p.expect(isShown, "false")
	holdPixelsBack := fetch.Enable().WithPatterns([]*fetch.RequestPattern{{URLPattern: "*/api/pixels*"}})
	p.do(holdPixelsBack, chromedp.Reload())
	p.reads("#sequence-panel", "frames")
	p.expect(isShown, "true")
	p.do(fetch.Disable())
	p.shows("chain", 0, "corrected")
	p.expect(isShown, "false")
}

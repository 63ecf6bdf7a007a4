package view_test

import (
	"context"
	"fmt"
	"net/url"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	cdplog "github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	cdpruntime "github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/bubblescan/bubblescan/internal/testlab"
)

// This file works the viewer's page in Chromium as a user does: by keys and clicks, and by what shows.

const (
	// awaitTimeout only ends a test that hangs, so it leaves room for a busy machine.
	awaitTimeout = 3 * time.Minute
	pollInterval = 20 * time.Millisecond
)

// A viewerPage is a tab with the viewer. The test fails if the page logs anything, or asks any other server.
type viewerPage struct {
	*testlab.Lab
	tab     context.Context
	address string
}

// needChromium returns the browser's path. A test calls it first, so that it skips before any slow work.
func needChromium(tb testing.TB) string {
	tb.Helper()
	browser, err := exec.LookPath("chromium")
	testlab.Need(tb, "Chromium", err)
	return browser
}

func openViewer(l *testlab.Lab, address string) viewerPage {
	l.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(needChromium(l)),
		chromedp.NoSandbox,
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.WSURLReadTimeout(awaitTimeout),
	)
	ctx, closeBrowser := chromedp.NewExecAllocator(context.WithoutCancel(l.Context()), options...)
	l.Cleanup(closeBrowser)
	tab, closeTab := chromedp.NewContext(ctx, chromedp.WithErrorf(func(string, ...any) {})) // of events that it lacks
	l.Cleanup(closeTab)
	chromedp.ListenTarget(tab, func(event any) {
		// The test's end stops the server, which the page rightly notices.
		if complaint := complaintIn(event, address); complaint != "" && l.Context().Err() == nil {
			l.Error(complaint)
		}
	})
	l.Must(chromedp.Run(tab, chromedp.EmulateViewport(1400, 900)))
	p := viewerPage{l, tab, address}
	p.do(chromedp.Navigate(address))
	return p
}

func complaintIn(event any, address string) string {
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		if !strings.HasPrefix(e.Request.URL, address) && !strings.HasPrefix(e.Request.URL, "data:") {
			return "the page asks for " + e.Request.URL
		}
	case *cdplog.EventEntryAdded:
		return "the browser logs: " + e.Entry.Text + " " + e.Entry.URL
	case *cdpruntime.EventExceptionThrown:
		return "the script fails: " + e.ExceptionDetails.Error()
	case *cdpruntime.EventConsoleAPICalled:
		return "the script writes to the console"
	}
	return ""
}

func (p viewerPage) do(actions ...chromedp.Action) {
	p.Helper()
	ctx, cancel := context.WithTimeout(p.tab, awaitTimeout)
	defer cancel()
	p.Must(chromedp.Run(ctx, actions...))
}

func evaluate[Value any](p viewerPage, script string) (value Value) {
	p.Helper()
	awaitPromise := func(e *cdpruntime.EvaluateParams) *cdpruntime.EvaluateParams { return e.WithAwaitPromise(true) }
	p.do(chromedp.Evaluate(script, &value, awaitPromise))
	return value
}

// expect waits until a script's value has some phrases.
func (p viewerPage) expect(script string, phrases ...string) {
	p.Helper()
	deadline := time.Now().Add(awaitTimeout)
	for _, phrase := range phrases {
		for got := ""; !strings.Contains(got, phrase); got = evaluate[string](p, "String("+script+")") {
			if time.Now().After(deadline) {
				p.Fatalf("%s is %q, which lacks %q", script, got, phrase)
			}
			time.Sleep(pollInterval)
		}
	}
}

// reads waits until an element shows some phrases.
func (p viewerPage) reads(selector string, phrases ...string) {
	p.Helper()
	const shownText = "(e => e?.checkVisibility() ? e.innerText : '')(document.querySelector(%q))"
	p.expect(fmt.Sprintf(shownText, selector), phrases...)
}

// shows waits until a frame is drawn, in a mode or as "outlines".
func (p viewerPage) shows(sequence string, frame int64, how string) {
	p.Helper()
	p.expect("document.querySelector('#picture').ariaLabel", fmt.Sprintf("Frame %d of %s, %s", frame, sequence, how))
}

// holds waits until the address has some KEY=VALUE pairs, and returns all of its pairs.
func (p viewerPage) holds(pairs ...string) url.Values {
	p.Helper()
	p.expect("location.hash + '&'", pairs...)
	all, err := url.ParseQuery(evaluate[string](p, "location.hash.slice(1)"))
	p.Must(err)
	return all
}

func (p viewerPage) press(keys string, modifiers ...input.Modifier) {
	p.Helper()
	p.do(chromedp.KeyEvent(keys, chromedp.KeyModifiers(modifiers...)))
}

// A box is a part of the window, in CSS pixels.
type box struct{ X, Y, Width, Height float64 }

// find waits for the first element that matches a selector and has some text, and scrolls to it.
func (p viewerPage) find(selector, text string) box {
	p.Helper()
	element := fmt.Sprintf("[...document.querySelectorAll(%q)].find(e => e.checkVisibility() && "+
		"e.textContent.includes(%q))", selector, text)
	p.expect("Boolean("+element+")", "true")
	const boxOf = "(e => (e.scrollIntoView({block: 'nearest'}), e.getBoundingClientRect().toJSON()))(%s)"
	return evaluate[box](p, fmt.Sprintf(boxOf, element))
}

// at returns the point at a share of a box's width, and half of its height.
func (b box) at(share float64) (x, y float64) { return b.X + share*b.Width, b.Y + b.Height/2 }

func (p viewerPage) clickAt(x, y float64) {
	p.Helper()
	p.do(chromedp.MouseClickXY(x, y))
}

func (p viewerPage) click(selector, text string) {
	p.Helper()
	p.clickAt(p.find(selector, text).at(0.5))
}

func (p viewerPage) drag(fromX, fromY, toX, toY float64) {
	p.Helper()
	p.do(
		input.DispatchMouseEvent(input.MousePressed, fromX, fromY).WithButton(input.Left).WithButtons(1),
		input.DispatchMouseEvent(input.MouseMoved, toX, toY).WithButton(input.Left).WithButtons(1),
		input.DispatchMouseEvent(input.MouseReleased, toX, toY).WithButton(input.Left),
	)
}

// inWindow returns where a pixel of the upright crop shows, while the whole of a tall crop does.
func (p viewerPage) inWindow(x, y float64, cropWidth, cropHeight int) (float64, float64) {
	const margin = 8
	canvas := p.find("#picture", "")
	scale := (canvas.Height - 2*margin) / float64(cropHeight)
	middleX, middleY := canvas.at(0.5)
	return middleX + scale*(x+0.5-float64(cropWidth)/2), middleY + scale*(y+0.5-float64(cropHeight)/2)
}

// A look is what a square of the picture is like.
type look struct {
	Grey     float64 // the mean, from 0 to 255
	Coloured int     // pixels
}

func (p viewerPage) lookAt(x, y, side float64) look {
	p.Helper()
	return evaluate[look](p, fmt.Sprintf(`{
		const [x, y, side] = [%v, %v, %v];
		const picture = document.querySelector("#picture"), corner = picture.getBoundingClientRect();
		const copy = new OffscreenCanvas(side, side).getContext("2d");
		copy.drawImage(picture, corner.x - x + side / 2, corner.y - y + side / 2);
		const { data } = copy.getImageData(0, 0, side, side);
		const look = { grey: 0, coloured: 0 };
		for (let i = 0; i < data.length; i += 4) {
			const colour = data.subarray(i, i + 3);
			look.grey += colour[1] / (side * side);
			look.coloured += Math.max(...colour) - Math.min(...colour) > 60;
		}
		look
	}`, x, y, side))
}

package report_test

import (
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	cdplog "github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	cdpruntime "github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/runner"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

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

// needChromium returns the browser's path. A test calls it first, so that it skips before any slow work.
func needChromium(t *testing.T) string {
	t.Helper()
	program, err := exec.LookPath("chromium")
	testlab.Need(t, "Chromium", err)
	return program
}

// browse opens a page in Chromium, and returns a way to run scripts there.
// The test fails if the page logs an error or asks for anything.
func browse(t *testing.T, file string) func(script string, before ...chromedp.Action) string {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(needChromium(t)),
		chromedp.NoSandbox,
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"),
		chromedp.WSURLReadTimeout(2*time.Minute),
	)
	ctx, closeBrowser := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(closeBrowser)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	chromedp.ListenTarget(ctx, func(event any) {
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(e.Request.URL, "data:") && e.Request.URL != "file://"+file {
				t.Errorf("the page asks for %s", e.Request.URL)
			}
		case *cdplog.EventEntryAdded:
			t.Errorf("the browser logs: %s", e.Entry.Text)
		case *cdpruntime.EventExceptionThrown, *cdpruntime.EventConsoleAPICalled:
			t.Errorf("a script ran: %+v", e)
		}
	})
	if err := chromedp.Run(ctx, chromedp.Navigate("file://"+file)); err != nil {
		t.Fatal(err)
	}
	return func(script string, before ...chromedp.Action) (result string) {
		if err := chromedp.Run(ctx, append(before, chromedp.Evaluate("String("+script+")", &result))...); err != nil {
			t.Fatal(err)
		}
		return result
	}
}

const (
	countPlayingFilms = `(
		document.querySelectorAll('details').forEach(d => d.open = true),
		document.querySelector('.film input').click(),
		document.getAnimations().filter(a => a.playState == 'running').length
	)`
	everyDownloadIsAnSVG = `[...document.querySelectorAll('svg')].every(chart => {
		const download = atob(chart.parentNode.querySelector('a').href.split(',')[1]);
		const parsed = new DOMParser().parseFromString(download, 'image/svg+xml');
		return parsed.querySelector('svg:not(:has(parsererror)) path');
	})`
)

func TestTheReportOpensOfflineAndKeepsNamesAsText(t *testing.T) {
	needChromium(t)
	l := testlab.New(t, 12)
	l.Write("campaign.toml", []byte(testlab.Campaign+oddNames))
	l.Write(testlab.FrameFile(3), nil)
	run(l, "out", 3)
	if drawAgain(l, "out") != string(l.Read("out/report.html")) {
		t.Error("report draws another page than run")
	}
	evaluate := browse(t, l.Path("out/report.html"))
	testlab.Contains(t, evaluate("document.body.textContent"),
		scriptName, "=1+1", "frame_3.tif: the file is empty", "Sequences compared", "height (mm)", "global.tv_beta")
	for script, want := range map[string]string{
		"document.querySelectorAll('script, [onerror]').length": "0",
		"document.querySelectorAll('svg').length > 30":          "true",
		"[...document.images].every(i => i.naturalWidth > 0)":   "true",
		countPlayingFilms:    "1",
		everyDownloadIsAnSVG: "true",
	} {
		if got := evaluate(script); got != want {
			t.Errorf("%s is %s", script, got)
		}
	}
}

// labelledSequences see the same frames, at other rates and scales.
const labelledSequences = `labels = { field_mt = 0, flow_sccm = 100 }
[[sequence]]
name = "slow"
frames = "frames"
dark = "dark"
flat = "flat"
frame_rate_hz = 80
labels = { field_mt = 125, flow_sccm = 100 }
[[sequence]]
name = "large"
frames = "frames"
dark = "dark"
flat = "flat"
pixel_size_mm = 0.15
labels = { field_mt = 0, flow_sccm = 200 }
`

// faultsOfLayout lists what is wider than the window, and each line of figures that has fewer than the line
// above it or leaves a part of the page's width empty.
const faultsOfLayout = `[...document.querySelectorAll('.row')].flatMap(row => {
	const boxes = [...row.children].map(figure => figure.getBoundingClientRect());
	const lines = [...Map.groupBy(boxes, box => box.top).values()];
	const isFull = line => line.length == lines[0].length && line.at(-1).right > row.getBoundingClientRect().right - 2;
	return lines.every(isFull) ? [] : [row.querySelector('figcaption').textContent];
}).concat(document.documentElement.scrollWidth > innerWidth ? ['the page'] : [])`

func TestTheReportFillsThePageAndSavesTheNumbersOfTheTables(t *testing.T) {
	needChromium(t)
	l := testlab.New(t, 24)
	l.Write("campaign.toml", []byte(testlab.Campaign+labelledSequences))
	finished := run(l, "out", 0)
	evaluate := browse(t, l.Path("out/report.html"))
	for _, width := range []int64{400, 768, 1024, 1366, 1920} {
		if faults := evaluate(faultsOfLayout, chromedp.EmulateViewport(width, 900)); faults != "" {
			t.Errorf("at %d px: %s", width, faults)
		}
	}
	const a4WidthPx = 718 // within the usual margins
	onPaper := emulation.SetEmulatedMedia().WithMedia("print")
	if faults := evaluate(faultsOfLayout, onPaper, chromedp.EmulateViewport(a4WidthPx, 900)); faults != "" {
		t.Errorf("in print: %s", faults)
	}

	const name = "against-field_mt-rise_speed_mm_s.csv"
	allow := browser.SetDownloadBehavior(browser.SetDownloadBehaviorBehaviorAllow).WithDownloadPath(l.Dir)
	evaluate(`document.querySelector('[download="`+name+`"]').click()`, allow)
	l.Await("the download", func() bool {
		file, err := os.Stat(l.Path(name))
		return err == nil && file.Size() > 0
	})
	lines, err := csv.NewReader(bytes.NewReader(l.Read(name))).ReadAll()
	l.Must(err)
	saved := map[string][]string{}
	for _, line := range lines {
		saved[line[0]] = line[3:6]
	}
	if got := fmt.Sprint(saved["sequence"]); got != "[mean_rise_speed_mm_s se_rise_speed_mm_s tracks]" {
		t.Fatalf("the columns are %s", got)
	}
	for _, s := range testlab.Collect(l, finished.Sequences(t.Context())) {
		tracks := float64(*s.CrossingTracks)
		for i, want := range []float64{*s.MeanRiseSpeedMMS, *s.StdRiseSpeedMMS / math.Sqrt(tracks), tracks} {
			got, err := strconv.ParseFloat(saved[s.Name][i], 64)
			l.Must(err)
			if math.Abs(got-want) > 1e-5*want {
				t.Errorf("%s: %s is %v, and %v in the table", s.Name, saved["sequence"][i], got, want)
			}
		}
	}
}

func TestTheReportOfEarlierResultsSaysHowToGetTheRest(t *testing.T) {
	l := firstReleaseLab(t)
	testlab.Contains(t, drawAgain(l, "results"),
		"Repeat the run to get rise speed", "Medians over the frames", `download="fit-paths.csv"`)
}

func TestTheReportOfAValidationOpensOffline(t *testing.T) {
	needChromium(t)
	for purpose, c := range map[plan.Purpose]struct {
		campaign string
		phrases  []string
	}{
		plan.StillBody:  {"still.toml", []string{"The mean image", "SΔ (%)"}},
		plan.MovingBody: {"moving.toml", []string{"speed (mm/s)"}},
	} {
		l := &testlab.Lab{TB: t, Dir: t.TempDir()}
		p, folder, err := runner.Request{
			File: stored + "/films/" + c.campaign, Out: l.Path("out"), Purpose: purpose, Open: openOnDisk,
			Set: []string{"local.input=curvature", "method=mrif"},
		}.Plan(t.Context())
		l.Must(err)
		l.Must(runner.Local{Open: openOnDisk, Jobs: 1}.Run(t.Context(), folder, p))
		testlab.Contains(t, browse(t, l.Path("out/report.html"))("document.body.textContent"), c.phrases...)
	}
}

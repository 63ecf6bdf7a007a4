package main

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"image"
	"image/png"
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
	"github.com/xuri/excelize/v2"

	"github.com/bubblescan/bubblescan/internal/format/table"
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

func TestMHTXAndMasksKeepEveryFrameInItsPlace(t *testing.T) {
	l := newLab(t, 8)
	l.write("campaign.toml", []byte(testCampaign+"crop = { x = 10, y = 20, width = 220, height = 290 }\n"+oddNames))
	l.must(os.Remove(l.path(frameFile(0))))
	l.must(os.Remove(l.path(frameFile(4))))
	l.must(camera.WriteFile(l.path(frameFile(7)), camera.Frame(7, nil)))
	l.output(run)
	l.start("export out --format mhtx --to to").ends(0, "fewer than 16 frames", "has no bubbles")
	l.output("export out --format masks --to to")
	const escaped = "[d %2E.%2Fempty/ d %3Cscript%3Edocument.title='ran'%3C%2Fscript%3E/ d =1+1/ d chain/]"
	folders, _ := os.ReadDir(l.path("to"))
	if fmt.Sprint(folders) != escaped {
		t.Errorf("folders %v", folders)
	}
	contains(t, l.output("export out --format csv --table profiles"), "\n'=1+1,aspect_ratio,0,")

	book, err := excelize.OpenFile(l.path("to/chain/dataset.xlsx"))
	l.must(err)
	sheet, err := book.GetRows(book.GetSheetName(0), excelize.Options{RawCellValue: true})
	l.must(err)
	lines := strings.Fields(string(l.read("to/chain/dataset.csv")))
	shapes, err := zip.OpenReader(l.path("to/chain/Compressed Data/Shapes.zip"))
	l.must(err)
	defer shapes.Close()
	if len(shapes.File) != 8 || len(sheet) != len(lines) || len(lines) < 6 {
		t.Fatalf("%d masks, %d rows, %d lines", len(shapes.File), len(sheet), len(lines))
	}
	var areas [8]float64
	mask := func(frame int) *image.Gray {
		file, err := shapes.Open(fmt.Sprintf("Frame_%d.png", frame))
		l.must(err)
		m, err := png.Decode(file)
		l.must(err)
		return m.(*image.Gray)
	}
	for i, line := range lines[1:] {
		var frame, number int
		var x, y, area float64
		_, err := fmt.Sscanf(line, "%d,%d,%f,%f,%f", &frame, &number, &x, &y, &area)
		l.must(err)
		areas[frame-1] += area
		inSheet := strings.HasPrefix(strings.Join(sheet[i+1], ","), line[:14])
		inMask := mask(frame).GrayAt(int(x), 289-int(y)).Y == 255 // y counts up from the crop's last row
		if !inSheet || !inMask {
			t.Errorf("line %s, row %v", line, sheet[i+1])
		}
	}
	for frame, area := range areas {
		white := bytes.Count(mask(frame+1).Pix, []byte{255})
		withoutBubbles := frame == 0 || frame == 4 || frame == 7
		if math.Abs(float64(white)-area) > 0.01*area || (area == 0) != withoutBubbles {
			t.Errorf("frame %d has %d white pixels, and an area of %v", frame, white, area)
		}
	}
	l.read("to/chain/mask_000004.png")

	l.must(os.Rename(l.path(frameFile(7)), l.path(frameFile(65536)))) // the first frame is 1
	l.output(run)
	l.start("export out --format mhtx --to far").ends(1, "MHT-X counts frames only to 65535")
}

func TestMHTXGetsABridgedFrameOnlyFromTracks(t *testing.T) {
	l := newLab(t, 12)
	l.must(os.Remove(l.path(frameFile(5))))
	l.output(run + "--set rise_speed_mm_s=200")
	for name, flag := range map[string]string{table.Bubbles: "", table.Tracks: " --table tracks"} {
		l.output("export out --format mhtx --to " + name + flag)
		dataset := string(l.read(name + "/chain/dataset.csv"))
		hasMissingFrame := strings.Contains(dataset, "\n6,1,") // MHT-X counts from 1
		wantLines := 1 + len(rows[table.Moment](l, "out", name))
		if hasMissingFrame != (name == table.Tracks) || strings.Count(dataset, "\n") != wantLines {
			t.Errorf("the dataset from %s should have %d lines:\n%s", name, wantLines, dataset)
		}
	}
	for _, format := range []string{"mhtx", "masks"} {
		line := "export out --format " + format
		l.start(line+" --table frames --to to").ends(2, `--table must be bubbles or tracks, not "frames"`)
		l.start(line+" --table tracks").ends(2, "needs --to FOLDER")
	}
}

func TestTracksGiveTheRiseSpeedAndBridgeAMissingFrame(t *testing.T) {
	l := newLab(t, 12)
	l.must(os.Remove(l.path(frameFile(5))))
	l.output(run + "--set rise_speed_mm_s=200")
	bridged := 0
	volumes := map[int64]float64{} // the first of each track
	for _, row := range rows[table.Track](l, "out", "tracks") {
		if row.Bridged {
			bridged++
		}
		volumes[row.Track] = cmp.Or(volumes[row.Track], row.VolumeMM3)
		wrongSpeed := row.VYMMS != nil && math.Abs(*row.VYMMS-200) > 40
		if row.Bridged != (row.Bubble == nil) || row.VolumeMM3 != volumes[row.Track] || wrongSpeed {
			t.Errorf("frame %d of track %d: bridged %v, volume %v", row.Frame, row.Track, row.Bridged, row.VolumeMM3)
		}
	}
	if bridged == 0 || len(volumes) > 3 {
		t.Errorf("%d bridged rows, %d tracks", bridged, len(volumes))
	}
}

// browse opens a page in Chromium, and returns a way to run scripts there.
// The test fails if the page logs an error or asks for anything.
func browse(t *testing.T, file string) func(script string, before ...chromedp.Action) string {
	program, err := exec.LookPath("chromium")
	need(t, "Chromium", err)
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(program),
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
	l := newLab(t, 12)
	l.write("campaign.toml", []byte(testCampaign+oddNames))
	l.write(frameFile(3), nil)
	l.start(run).ends(3)
	byRun := l.read("out/report.html")
	l.must(os.Remove(l.path("out/report.html")))
	l.output("report out")
	if !bytes.Equal(l.read("out/report.html"), byRun) {
		t.Error("report draws another page than run")
	}
	evaluate := browse(t, l.path("out/report.html"))
	contains(t, evaluate("document.body.textContent"),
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
	l := newLab(t, 24)
	l.write("campaign.toml", []byte(testCampaign+labelledSequences))
	l.output(run)
	evaluate := browse(t, l.path("out/report.html"))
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
	allow := browser.SetDownloadBehavior(browser.SetDownloadBehaviorBehaviorAllow).WithDownloadPath(l.dir)
	evaluate(`document.querySelector('[download="`+name+`"]').click()`, allow)
	l.await("the download", func() bool { return l.exists(name) && len(l.read(name)) > 0 })
	lines, err := csv.NewReader(bytes.NewReader(l.read(name))).ReadAll()
	l.must(err)
	saved := map[string][]string{}
	for _, line := range lines {
		saved[line[0]] = line[3:6]
	}
	if got := fmt.Sprint(saved["sequence"]); got != "[mean_rise_speed_mm_s se_rise_speed_mm_s tracks]" {
		t.Fatalf("the columns are %s", got)
	}
	for _, s := range rows[table.Sequence](l, "out", table.Sequences) {
		tracks := float64(*s.CrossingTracks)
		for i, want := range []float64{*s.MeanRiseSpeedMMS, *s.StdRiseSpeedMMS / math.Sqrt(tracks), tracks} {
			got, err := strconv.ParseFloat(saved[s.Name][i], 64)
			l.must(err)
			if math.Abs(got-want) > 1e-5*want {
				t.Errorf("%s: %s is %v, and %v in the table", s.Name, saved["sequence"][i], got, want)
			}
		}
	}
}

func TestTheReportOfEarlierResultsSaysHowToGetTheRest(t *testing.T) {
	l := labFrom(t, "format1")
	l.output("report results --to page.html")
	contains(t, string(l.read("page.html")),
		"Repeat the run to get rise speed", "Medians over the frames", `download="fit-paths.csv"`)
}

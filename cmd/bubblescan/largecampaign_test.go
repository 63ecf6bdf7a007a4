package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// largeLab has nine sequences, the fewest that get pages of their own. One has a frame that fails.
func largeLab(t *testing.T) *lab {
	l := newLab(t, 6)
	campaign := testlab.Campaign
	for i := range 7 {
		campaign += fmt.Sprintf("[[sequence]]\nname = 'film_%d'\nframes = 'frames'\nlabels = { field = %d }\n", i, i%2)
	}
	l.Must(os.CopyFS(l.Path("torn"), os.DirFS(l.Path("frames"))))
	l.Write("torn/frame_3.tif", nil)
	l.Write("campaign.toml", []byte(campaign+"[[sequence]]\nname = '<torn>'\nframes = 'torn'\n"))
	return l
}

var pageLink = regexp.MustCompile(`href="([^"#]+\.html)"`)

// linkedPages returns the pages that an overview links to, and checks that each leads back and has its figures.
func (l *lab) linkedPages(overview string) (pages []string) {
	l.Helper()
	for _, match := range pageLink.FindAllSubmatch(l.Read(overview), -1) {
		pages = append(pages, filepath.Join(filepath.Dir(overview), string(match[1])))
	}
	pages = slices.Compact(slices.Sorted(slices.Values(pages)))
	for _, page := range pages {
		text := string(l.Read(page))
		if back := pageLink.FindStringSubmatch(text); filepath.Join(filepath.Dir(page), back[1]) != overview {
			l.Errorf("%s leads back to %s", page, back[1])
		}
		contains(l, text, "Outlines on the frames", "data:image/jpeg", "Positions and paths", "Against height")
	}
	return pages
}

func (l *lab) countFiles(pattern string) int {
	files, err := filepath.Glob(l.Path(pattern))
	l.Must(err)
	return len(files)
}

func TestALargeCampaignHasPagesThatReportDrawsAgain(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	l := largeLab(t)
	said := l.start(run).ends(3, "9 sequences: 53 frames done, 1 failed", "frames failed: <torn>: 1 of 6",
		"bubblescan status", "Verdict: check").stderr.String()
	if strings.Contains(said, "film_6") {
		t.Errorf("the run lists every sequence:\n%s", said)
	}
	contains(t, l.output("status out"), "film_6")
	pages := l.linkedPages("out/report.html")
	if len(pages) != 9 {
		t.Fatalf("the pages are %q", pages)
	}

	// One sequence's label redraws only that sequence, and no earlier piece stays.
	l.Write("campaign.toml", append(l.Read("campaign.toml"), "labels = { field = 7 }\n"...))
	var drawn []string
	encoded := l.written("encode", func() { drawn = l.written("draw", func() { l.start(run).ends(3) }) })
	if len(encoded) != 0 || len(drawn) != 1 {
		t.Errorf("%d pieces were encoded, and %d drawn", len(encoded), len(drawn))
	}
	l.start(run + "--set sequence.film_0.frame_rate_hz=50").ends(3)
	for pattern, want := range map[string]int{"work/encode/*.pieces": 18, "work/draw/*.html": 9, "report-pages/*": 9} {
		if got := l.countFiles("out/" + pattern); got != want {
			t.Errorf("%d files are %s, want %d", got, pattern, want)
		}
	}

	byRun := l.Read("out/report.html")
	for _, name := range []string{"work", "report.html", "report-pages"} {
		l.Must(os.RemoveAll(l.Path("out/" + name)))
	}
	for overview, flags := range map[string]string{"out/report.html": "", "away/report.html": "--to away/report.html"} {
		l.output("report out " + flags)
		// A page's name is its checksum, so the same overview has the same pages.
		if !bytes.Equal(l.Read(overview), byRun) || len(l.linkedPages(overview)) != 9 {
			t.Errorf("%s differs from the run's", overview)
		}
	}
	l.output("report out --to out/again.html")
	if pages := l.linkedPages("out/again.html"); len(pages) != 9 || filepath.Dir(pages[0]) != "out/again-pages" {
		t.Errorf("the pages are %q", pages)
	}
	l.start("report out --to /dev/stdout").ends(2, "name a file")
	l.start("report out --to out/report").ends(2, "part of the results")
}

func TestTheSummaryOfFiveHundredSequencesFillsNoMoreThanAScreen(t *testing.T) {
	m := &results.Manifest{}
	var sequences []compare.Sequence
	codes := warning.Codes()
	for i := range 500 {
		var s compare.Sequence
		s.Name, s.Verdict, s.FramesDone = fmt.Sprintf("film_%03d", i), "good", 10
		s.Labels = map[string]any{"field": float64(i % 2)}
		s.Numbers.MeanTerminalSpeedMMS, s.Numbers.StdTerminalSpeedMMS = new(300-20*float64(i%2)), new(1.0)
		s.Numbers.TerminalTracks = new(int64(10))
		switch {
		case i == 7:
			s.Verdict, s.Error, s.FramesDone, s.FramesFailed = "failed", "no dark", 0, 10
		case i%5 == 0:
			s.Verdict = "check"
			s.Warn(warning.New(warning.DimBeam, "the beam is dim"), warning.New(codes[i/5%len(codes)], "another cause"))
		}
		sequences, m.Sequences = append(sequences, s), append(m.Sequences, s.Sequence)
	}
	var said strings.Builder
	printDigest(&said, progress.OfManifest(m), sequences)
	contains(t, said.String(), "500 sequences: 4,990 frames done, 10 failed", "399 good, 100 check, 1 failed",
		"failed: film_007: no dark\nwarning: 100 sequences (film_000, film_005, ",
		"such as film_000: the beam is dim [dim_beam]", "also: warning [",
		"field from 0 to 1 (has warnings): terminal speed (mm/s) −20.0 (")
	if lines := strings.Count(said.String(), "\n"); lines > 12 {
		t.Errorf("%d lines:\n%s", lines, &said)
	}
}

package main

import (
	"bytes"
	"os"
	"strings"
	"testing"
)

// The tally knows of a missing frame. Only the verdict knows how much of the tracks bridges the gap.
const (
	tallyWarning   = "frame 2 is missing"
	verdictWarning = "of the track points bridge"
)

// warnsOnceOfEach checks that each phrase is in one line of a text, and that the line is a warning.
func warnsOnceOfEach(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if n := strings.Count(text, phrase); n != 1 {
			t.Errorf("%q is %d times in:\n%s", phrase, n, text)
		}
		for line := range strings.Lines(text) {
			if strings.Contains(line, phrase) && !strings.HasPrefix(line, "warning: chain: ") {
				t.Errorf("this line is no warning: %s", line)
			}
		}
	}
}

func TestRunStatusAndReportGiveEachWarningOnce(t *testing.T) {
	l := newLab(t, 5)
	l.must(os.Remove(l.path(frameFile(2))))
	runAndCheck := func() {
		said := l.start(run + "--set method=mrif").ends(0).stderr.String()
		warnsOnceOfEach(t, said, tallyWarning, verdictWarning)
	}
	runAndCheck()
	if drawn := l.written("report", runAndCheck); len(drawn) > 0 {
		t.Errorf("the second run did not reuse the report: %v", drawn)
	}

	warnsOnceOfEach(t, l.output("status out"), tallyWarning, verdictWarning)
	asJSON := l.output("status --json out")
	contains(t, asJSON, `"verdict":"check"`)

	byRun := l.read("out/report.html")
	l.output("report out --to page.html")
	if !bytes.Equal(l.read("page.html"), byRun) {
		t.Error("report draws another page than run")
	}
	for _, phrase := range []string{tallyWarning, verdictWarning} {
		inJSON := strings.Count(asJSON, phrase)
		inPage := strings.Count(string(byRun), phrase)
		if inJSON != 1 || inPage != 1 {
			t.Errorf("%q is %d times in the status, and %d times in the page", phrase, inJSON, inPage)
		}
	}
}

func TestACleanFilmGivesNoWarning(t *testing.T) {
	l := newLab(t, 8)
	text := l.start(run+"--set rise_speed_mm_s=200").ends(0).stderr.String() + l.output("status out")
	if strings.Contains(text, "warning") {
		t.Errorf("there is a warning in:\n%s", text)
	}
	contains(t, l.output("status --json out"), `"verdict":"good"`)
}

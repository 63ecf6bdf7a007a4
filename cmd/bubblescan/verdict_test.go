package main

import (
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// endsWithLine checks how the last line of a text starts.
func endsWithLine(t *testing.T, text, start string) {
	t.Helper()
	lines := strings.Split(strings.TrimSpace(text), "\n")
	if !strings.HasPrefix(lines[len(lines)-1], start) {
		t.Errorf("the last line does not start with %q:\n%s", start, text)
	}
}

const chainNeedsCheck = "Verdict: check for 1 of 1 sequence (chain)."

func TestTheVerdictEndsARunAndStrictMakesAWarningAnExitStatus(t *testing.T) {
	l := newLab(t, 8)
	const clean = run + "--set rise_speed_mm_s=200 "
	l.start(clean + "--strict --dry-run").ends(0)
	endsWithLine(t, l.start(clean+"--strict").ends(0, "Done in").stderr.String(), "Verdict: good.")

	l.Must(os.Remove(l.Path(frameFile(2))))
	l.start(clean+"--dry-run").ends(0, tallyWarning)
	l.start(clean+"--strict --dry-run").ends(3, tallyWarning)
	said := l.start(clean).ends(0, "Finished with warnings").stderr.String()
	endsWithLine(t, said, chainNeedsCheck)
	if strings.Contains(said, "Done") {
		t.Errorf("a run that needs a check says Done:\n%s", said)
	}
	l.redoes(0, clean+"--strict", 3, tallyWarning, chainNeedsCheck)

	endsWithLine(t, l.output("status out"), chainNeedsCheck)
	var manifest results.Manifest
	l.Must(json.Unmarshal(l.Read("out/manifest.json"), &manifest))
	status := l.status("out")
	for _, got := range []string{status.Verdict, status.Sequences[0].Verdict, manifest.Sequences[0].Verdict} {
		if got != "check" {
			t.Errorf("the verdict is %q", got)
		}
	}
}

func TestAStrictDryRunCountsEveryKindOfWarning(t *testing.T) {
	l := newLab(t, 3)
	l.start(run+"--strict --dry-run --set sequence.dark= --set attenuation_per_mm=0.03").ends(3, "there is no dark")
	l.Write(frameFile(1), nil)
	l.start(run+"--strict --dry-run").ends(3, "frame_1.tif will fail")
}

func TestStrictIsRefusedWhereTheEndIsNotAwaited(t *testing.T) {
	l := labIn(t, t.TempDir())
	l.start(run+"--strict --detach --cluster cluster.env").ends(2, "--detach does not wait")
}

func TestARunOnAClusterEndsWithItsVerdict(t *testing.T) {
	s := newSite(t, 5)
	s.Must(os.Remove(s.Path(frameFile(2))))
	s.worker("")
	s.start(submit + "--detach").ends(0)
	endsWithLine(t, s.start(submit+"--strict").ends(3).stderr.String(), chainNeedsCheck)
	endsWithLine(t, s.output("status out"), chainNeedsCheck)
}

func TestAnAcceptedWarningIsShownAndCountsForNothing(t *testing.T) {
	testlab.Slow(t)
	l := newLab(t, 5)
	l.Must(os.Remove(l.Path(frameFile(2))))
	const (
		strict  = run + "--strict --set liquid={density_kg_m3=6080,viscosity_pa_s=2,surface_tension_n_m=0.72} "
		missing = "chain: frame 2 is missing; the others keep their numbers and times [missing_frames]"
	)
	l.start(strict).ends(3, "warning: "+missing, "warning: liquid.viscosity_pa_s")
	accept := "--set accept_warnings=missed_detections,missing_frames"
	l.start(strict+accept).ends(3, "Verdict: good") // the campaign's warning is of no sequence
	l.start(strict + accept + " --dry-run").ends(3)

	accept += ",high_viscosity"
	l.start(strict+accept).ends(0, "accepted: "+missing, "Done in", "Verdict: good")
	l.start(strict+accept+" --dry-run").ends(0, "accepted: "+missing)
	contains(t, l.output("status out"), "accepted: "+missing, "accepted: liquid.viscosity_pa_s")
	contains(t, string(l.Read("out/report.html")), "accepted: frame 2 is", "[missing_frames]", "[high_viscosity]")
	contains(t, l.output("export out --format csv --table warnings"),
		"\n,high_viscosity,,,,liquid.viscosity_pa_s,", "\nchain,missing_frames,2,,,,frame 2 is missing", ",true\n")
}

func TestTheCommandsReadResultsOfBothReleases(t *testing.T) {
	l := labFrom(t, "format1")
	contains(t, l.output("status results"), "done, 8 of 8 frames done, 0 failed")
	endsWithLine(t, l.output("status results"), "Verdict: ")
	l.start("export results --format csv --table events --to events.csv").ends(1, "did not look for merges and splits")
	if l.exists("events.csv") {
		t.Error("a table of events was written, which the run did not look for")
	}
	l.start("export results --format mhtx --table tracks --to tracked").ends(0, "4 bubbles in 4 frames")
	l.start("export results --format masks --to masks").ends(0, "4 masks")
	l.Must(os.RemoveAll(l.Path("results/work/table")))
	l.Must(os.Remove(l.Path("results/tracks.parquet")))
	contains(t, l.output("status results"), "8 of 8 frames done", "there is no verdict", "tracks.parquet is missing")

	contains(t, labFrom(t, "results-1ad239f").output("status ."),
		"frame 20 is missing", "the beam was off in 1 of 22 frames", "21% of the track points bridge")
}

package main

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

func TestACampaignGrowsAndKeepsTheUsersText(t *testing.T) {
	t.Parallel()
	l := newDisk(t, "dark/a_0.tif", "flat/a_0.tif", func(i int) string {
		return fmt.Sprintf("day1/run012_100sccm_0mT/a_%d.tif", i)
	})
	l.film("disk/day1/spoilt", 0, 3, frame)
	l.start(initDisk).ends(0, "label: flow_sccm = 100")
	contains(t, l.output("init disk --update"), "has all films already")

	// The user renames a label, turns a film off, and saves the file as Notepad does.
	text := strings.Replace(string(l.Read("disk/campaign.toml")), "field_mt", "B", 1)
	last := strings.LastIndex(text, "[[sequence]]")
	text = text[:last] + "# the valve leaked\n# " + strings.ReplaceAll(strings.TrimSpace(text[last:]), "\n", "\n# ")
	own := []byte(strings.ReplaceAll(text, "\n", "\r\n"))
	l.Write("disk/campaign.toml", append([]byte("\ufeff"), own...))

	l.film("disk/day2/run013_1.5slm_0.125T", 0, 3, frame)
	l.start("init disk").ends(1, "--update")
	contains(t, l.output("init disk --update"), "Added 1 sequence")
	after := l.Read("disk/campaign.toml")
	if !bytes.HasPrefix(after, own) || bytes.Count(after, []byte("\n")) != bytes.Count(after, []byte("\r\n")) {
		t.Errorf("the file is now %q", after)
	}
	var got []string
	sequences := l.diskSequences()
	for _, s := range sequences {
		got = append(got, fmt.Sprint(s.Name, " ", s.Labels, " ", s.PixelSizeMM, " ", s.Crop == sequences[0].Crop))
	}
	const want = "day1-run012_100sccm_0mT map[B:0 flow_sccm:100] 0.12 true; " +
		"day2-run013_1.5slm_0.125T map[B:125 flow_sccm:1500] 0.12 true"
	if strings.Join(got, "; ") != want {
		t.Errorf("got %q", got)
	}
}

func TestInitProposesEachNozzlesTip(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	l := labIn(t, t.TempDir())
	vessel := phantom.TypicalVessel(320, 640)
	vessel.Fixtures = true
	l.Must(vessel.WriteCalibration(l.Path("disk")))
	l.Must(vessel.WriteFrames(l.Path("disk/a"), 24, vessel.Frame))
	l.start(initDisk).ends(0, "nozzle's tip of a")
	tip := l.diskSequences()[0].Origin
	const wantX, wantY = 160, 600                   // where package phantom draws it
	if math.Hypot(*tip.X-wantX, *tip.Y-wantY) > 8 { // a millimetre
		t.Errorf("the origin is %s, and the tip at %v, %v", tip.Literal(), wantX, wantY)
	}

	t.Log("a film without a nozzle gets no origin, and the user is told")
	vessel.Fixtures = false
	l.Must(vessel.WriteFrames(l.Path("disk/b"), 24, vessel.Frame))
	l.start("init disk --update").ends(0, "not every sequence has a nozzle's tip")
	if origin := l.diskSequences()[1].Origin; origin.IsGiven() {
		t.Errorf("the origin is %s", origin.Literal())
	}
}

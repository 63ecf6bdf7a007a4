package main

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// format1 is a drawn campaign, with the results that the first release wrote for it. It must never be rewritten.
func format1(t *testing.T) *lab {
	l := &lab{TB: t, dir: t.TempDir()}
	l.must(os.CopyFS(l.dir, os.DirFS("testdata/format1")))
	return l
}

func TestResultsOfFormat1StillOpen(t *testing.T) {
	l := format1(t)
	contains(t, l.output("status results"), "done, 8 of 8 frames done, 0 failed")
	// The frames were drawn with a bubble 7 mm wide that rises 12 pixels a frame.
	bubbles, tracks := rows[table.Bubble](l, "results", "bubbles"), rows[table.Track](l, "results", "tracks")
	if len(bubbles) != 8 || math.Abs(bubbles[0].DiameterMM-7) > 0.3 || len(bubbles[0].ContourXPx) != 64 || math.Abs(*tracks[1].VYMMS-144) > 10 {
		t.Errorf("%d bubbles, the first %v mm wide", len(bubbles), bubbles[0].DiameterMM)
	}
	l.tables("results")
	l.output("export results --format mhtx --to mhtx")
	l.output("report results --to page.html")
	contains(t, string(l.read("page.html")), "4 detections in 1 tracks", "data:image/jpeg")
}

// This also holds each instruction set and architecture to the same bits.
func TestResultsChangeOnlyWithTheAlgorithmVersion(t *testing.T) {
	l := format1(t)
	var stored results.Manifest
	l.must(json.Unmarshal(l.read("results/manifest.json"), &stored))
	if stored.AlgorithmVersion != plan.Algorithm {
		t.Fatal("plan.Algorithm was raised: store this version's results beside those of format1, and compare with them here")
	}
	l.output(run)
	l.sameTables("out", "results")
}

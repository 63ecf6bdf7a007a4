package main

import (
	"regexp"
	"testing"

	"github.com/bubblescan/bubblescan/internal/testlab"
)

func TestCompareShowsWhatDiffersAndHowFarTheNumbersMoved(t *testing.T) {
	testlab.Slow(t)
	t.Parallel()
	l := newLab(t, 0)
	l.film("frames", 0, 40, frame)
	l.output(run)
	l.output("run campaign.toml --out same --set batch_frames=7")
	contains(t, l.output("compare out same"), "batch_frames", "No number moved.")

	l.output("run campaign.toml --out faster --set frame_rate_hz=110")
	said := l.output("compare out faster")
	for _, line := range []string{
		`frame_rate_hz +100 +110 +all sequences`,
		`whole-track speed .* \+(9\.9|10\.0)\d% +\+[\d.]+ +beyond its error`,
		`The largest move is [\d.]+ standard errors: the .* of chain`,
	} {
		if !regexp.MustCompile(line).MatchString(said) {
			t.Errorf("no line is like %s in:\n%s", line, said)
		}
	}
	l.start("compare out").ends(2, "two arguments")
	l.start("compare out frames").ends(1, "frames holds no results")
}

func TestCompareOpensTheResultsOfBothReleases(t *testing.T) {
	said := labIn(t, "testdata").output("compare results-1ad239f format1/results")
	contains(t, said, "algorithm version 8", "did not measure whole tracks", "Only in A: ", "bubble_diameter_mm")
}

package beam

import (
	"math"
	"strings"
	"testing"
)

// counted returns the reading of a camera with an offset, whose noise is that of counting neutrons.
func counted(neutrons, offset float64) Reading {
	const readNoise = 0.5
	return Reading{Level: offset + neutrons, Noise: math.Sqrt(neutrons + readNoise*readNoise)}
}

func TestTheBeamIsOffBelowItsShareWithOrWithoutADark(t *testing.T) {
	const usual, offset = 100, 1000
	withDark := Judge{Usual: counted(usual, 0), MinShare: 0.1, HasDark: true}
	withoutDark := Judge{Usual: counted(usual, offset), MinShare: 0.1}
	for _, c := range []struct {
		judge Judge
		frame Reading
		want  string // empty if the beam is on
	}{
		{withDark, counted(11, 0), ""},
		{withDark, counted(9, 0), "9.0% of the usual brightness"},
		{withDark, counted(0, 0), "no brighter than the dark"},
		{withoutDark, counted(11, offset), ""},
		{withoutDark, counted(9, offset), "30.4% of the usual noise"},
		{withoutDark, Reading{Level: 2 * offset, Noise: 0}, ""}, // saturated, not dark
		{Judge{Usual: counted(0, 0), MinShare: 0.1, HasDark: true}, counted(0, 0), "no brighter than the dark"},
		{Judge{Usual: counted(usual, 0), HasDark: true}, counted(0, -1), ""},
	} {
		got := c.judge.WhyOff(c.frame)
		if !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%+v of %+v: got %q, want %q", c.frame, c.judge, got, c.want)
		}
	}
}

func TestTheUsualReadingIsTheBeamsThoughItIsOffMostOfTheTime(t *testing.T) {
	const frames = 100_000
	sample := NewSample(frames)
	for i := range frames {
		if i < 0.7*frames {
			sample.Add(counted(0, 0))
		} else {
			sample.Add(counted(100, 0))
		}
	}
	if got := sample.Usual(); got != counted(100, 0) || len(sample.levels) > maxReadings {
		t.Errorf("got %+v from %d readings", got, len(sample.levels))
	}
	if got := NewSample(0).Usual(); got != (Reading{}) {
		t.Errorf("got %+v from no readings", got)
	}
}

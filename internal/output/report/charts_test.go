package report

import (
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

func TestTheTimesOfAClockAreDrawnFromTheFirstFrame(t *testing.T) {
	for firstS, want := range map[float64][]string{
		-2:     {">time (s)<", ">-1.5<"},
		1.7e10: {">time from the first frame (s)<", ">0.5<"},
	} {
		s := summary{firstS: firstS, timelinePoints: []timelinePoint{
			{frames: 1, okFrames: 1, timeSumS: firstS},
			{frames: 1, okFrames: 1, timeSumS: firstS + 2},
		}}
		for _, text := range want {
			if !strings.Contains(string(s.timeline().SVG), text) {
				t.Errorf("the timeline from %v s lacks %s", firstS, text)
			}
		}
	}
}

func TestAProfileNamesEachDeviationThatItHas(t *testing.T) {
	for _, full := range []*float64{new(30.0), nil} {
		s := summary{profiles: map[string][]table.Profile{table.Tilt: {
			{YMM: 1, Deviation: new(2.0), FullDeviation: full},
			{YMM: 2, Deviation: new(2.0), FullDeviation: full},
		}}}
		svg := string(drawAlone(s.profileChart(table.Tilt, 10)).SVG)
		namesFull := strings.Contains(svg, "SD of all points")
		reachesFull := strings.Contains(svg, ">-20<")
		namesTrimmed := strings.Contains(svg, "SD of the trimmed points")
		if !namesTrimmed || namesFull != (full != nil) || reachesFull != namesFull {
			t.Errorf("with the full deviation %v, the chart is:\n%s", full, svg)
		}
	}
}

func TestAProfilesFileHasTheMeansOfTheBinsThatAreDrawn(t *testing.T) {
	var bins []table.Profile
	for i := range 4 {
		bins = append(bins, table.Profile{YMM: float64(i), Smoothed: float64(10 * i), Deviation: new(float64(2 * i))})
	}
	s := summary{profiles: map[string][]table.Profile{table.Tilt: bins}}
	f := drawAlone(s.profileChart(table.Tilt, 2))
	const want = "y_mm,mean_tilt_deg,sd_trimmed_tilt_deg,sd_all_tilt_deg\n0.5,5,1,\n2.5,25,5,\n"
	if got := string(savedFile(t, f.CSVFile)); got != want || !strings.Contains(f.Note, "mean of 2 bins") {
		t.Errorf("the caption is %q, and the file:\n%s", f.Note, got)
	}
}

func TestTheTimelinesFileHasNoCountForALostFrame(t *testing.T) {
	s := summary{timelinePoints: []timelinePoint{
		{frames: 2, okFrames: 2, bubbles: 7, timeSumS: 0.01},
		{frames: 1, timeSumS: 0.02},
	}}
	const want = "time_s,bubbles_per_frame,frames,lost_frames\n0.005,3.5,2,0\n0.02,,1,1\n"
	if got := string(savedFile(t, s.timeline().CSVFile)); got != want {
		t.Errorf("the file is:\n%s", got)
	}
}

func TestWiderBinsOfDensityLoseNoMeasurement(t *testing.T) {
	s := summary{heightMM: 100, density: newDensity(table.Corner{})}
	for x := range 16 {
		for y := range 16 {
			s.addMeasurement(0, table.Shape{XMM: 40.5 + float64(x), YMM: 0.5 + float64(y)})
		}
	}
	f := drawAlone(s.densityMap(100, 2))
	const want = "x_mm,y_mm,measurements\n44,8,128\n52,8,128\n"
	if got := string(savedFile(t, f.CSVFile)); got != want || !strings.Contains(f.Note, "8 × 16 mm") {
		t.Errorf("the caption is %q, and the file:\n%s", f.Note, got)
	}
}

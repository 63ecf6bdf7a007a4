package bubblescan_test

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/testlab"
)

// This file tests the quantities that a paper compares, and the corrections by hand, in whole runs.

func TestAChainFromANozzleHasItsDrawnSpeedRateAndSpacing(t *testing.T) {
	vessel := phantom.TypicalVessel(320, 900)
	vessel.Fixtures, vessel.RateHz, vessel.SpeedMMS = true, 13, phantom.Range{Min: 310, Max: 310}
	film := newDrawnFilm(t, vessel, 100)
	film.run("out", "origin_px={x=160,y=860}")
	row := film.sequenceRows()[0]
	t.Logf("terminal %.1f mm/s in %d of %d tracks, whole %.1f mm/s, %.2f ± %.2f Hz, from %.1f mm",
		*row.MeanTerminalSpeedMMS, *row.TerminalTracks, *row.CrossingTracks, *row.MeanRiseSpeedMMS,
		*row.DetachmentHz, *row.DetachmentErrorHz, *row.StartMM)
	if math.Abs(*row.MeanTerminalSpeedMMS/310-1) > 0.015 || 3**row.TerminalTracks < 2**row.CrossingTracks ||
		math.Abs(*row.DetachmentHz/13-1) > 0.02 || math.Abs(*row.StartMM) > 2 {
		t.Fail()
	}
	var distancesMM []float64
	for _, track := range film.trackRows("out") {
		if track.TrackAhead != nil && track.YMM > 40 {
			distancesMM = append(distancesMM, *track.DistanceAheadMM)
		}
	}
	if got := stat.Mean(distancesMM, nil); math.Abs(got/(310.0/13)-1) > 0.05 {
		t.Errorf("the bubbles are %.1f mm apart", got)
	}
}

func TestAnOriginMovesEveryPlaceAndRepeatsNoMeasurement(t *testing.T) {
	// The origin lies 10 px to the left of the stored frame's last pixel, and 20 px below it.
	right, bottom := float64(camera.Size.X-1), float64(camera.Size.Y-1)
	for up, shiftPx := range map[string][2]float64{"top": {-right + 9.5, 19.5}, "bottom": {-10.5, -bottom - 20.5}} {
		l := newLab(t, drawnFrames)
		settings := []string{"up=" + up, "background=film"}
		l.run("out", settings...)
		before := map[string][]map[string]any{}
		for _, name := range []string{table.Bubbles, table.Tracks, table.Profiles, table.Void} {
			before[name] = l.jsonRows("out", name)
		}
		origin := fmt.Sprintf("origin_px={x=%v,y=%v}", right-10, bottom+20)
		if redone := l.written(plan.Conclude, func() { l.run("out", append(settings, origin)...) }); redone > 0 {
			t.Error("the tracks are concluded again")
		}
		for name, rows := range before {
			after := l.jsonRows("out", name)
			for column, px := range map[string]float64{"x_mm": shiftPx[0], "y_mm": shiftPx[1], "y_min_mm": shiftPx[1]} {
				was, has := rows[0][column].(float64)
				if is, _ := after[0][column].(float64); has && math.Abs(is-was-0.12*px) > 1e-9 {
					t.Errorf("up = %s: %s of %s moves by %v", up, column, name, is-was)
				}
			}
		}
	}
}

func TestTheLimitsOfAPlaceCountFromTheOrigin(t *testing.T) {
	l := newLab(t, drawnFrames)
	l.run("out", "origin_px={x=120,y=160}", "logical.min_y_mm=-5", "logical.max_y_mm=8")
	heightsMM := stats.ValuesOf(l.bubbleRows("out"), func(b table.Bubble) float64 { return b.YMM })
	if low, high := slices.Min(heightsMM), slices.Max(heightsMM); low < -5.3 || low > -3 || high < 6 || high > 8.3 {
		t.Errorf("the bubbles are from %v to %v mm", low, high)
	}
}

func TestARangeOfFramesIsLikeAFilmOfOnlyThose(t *testing.T) {
	l := newLab(t, drawnFrames)
	l.Must(os.Remove(l.Path(frameFile(1))))
	l.Write(frameFile(11), nil)
	l.run("out", "first_frame=3", "last_frame=9").isGood()
	l.run("other", "frames=frames/frame_[3-9].tif")
	l.sameTablesAsOut("other")

	l.Write("campaign.toml", []byte("first_frame = 12\n"+testlab.Campaign))
	l.refuses("out", "leave none of the frames, which are numbered from 0 to 11")
}

// writeMask writes one that is 0 above a row, as a TIFF and as a PNG file.
func (l *lab) writeMask(size image.Point, row int) {
	grey := image.NewGray(image.Rectangle{Max: size})
	values := make([]float32, len(grey.Pix))
	for i := row * size.X; i < len(values); i++ {
		grey.Pix[i], values[i] = 1, 255
	}
	var file bytes.Buffer
	l.Must(png.Encode(&file, grey))
	l.Write("mask.png", file.Bytes())
	l.Write("mask.tif", imagefile.AppendTIFF(nil, values, size.X))
}

func TestNoBubbleIsFoundWhereTheMaskIsZero(t *testing.T) {
	const maskedRows = 170 // over half of the crop
	uncalibrated := []string{"dark=", "flat=", "preprocess.mask_areas=false"}
	for _, settings := range [][]string{{"background=film"}, {"method=mrif"}, uncalibrated} {
		l := newLab(t, drawnFrames)
		l.writeMask(camera.Size, maskedRows)
		l.run("whole", settings...)
		if said := l.run("out", append(settings, "mask=mask.tif")...).said; strings.Contains(said, "mask") {
			t.Errorf("%s: %s", settings, said)
		}
		l.run("other", append(settings, "mask=mask.png")...)
		l.sameTablesAsOut("other")

		isBelow := func(s table.Shape) bool { return slices.Min(s.ContourYPx) > maskedRows+10 }
		count := func(out string) (below, masked int) {
			for _, row := range l.trackRows(out) {
				below, masked = below+stats.OneIf(isBelow(row.Shape)), masked+stats.OneIf(row.YPx < maskedRows)
			}
			return below, masked
		}
		belowBefore, maskedBefore := count("whole")
		if below, masked := count("out"); masked > 0 || maskedBefore == 0 || below < belowBefore-1 {
			t.Errorf("%s: %d of %d rows are left under the mask, and %d of %d below it",
				settings, masked, maskedBefore, below, belowBefore)
		}
		if l.reader("out").Sequences[0].Inputs[campaign.MaskKey] == "" {
			t.Error("the manifest has no fingerprint of the mask")
		}
	}
}

func TestAMaskThatDoesNotFitIsRefused(t *testing.T) {
	l := newLab(t, 2)
	refuses := func(mask string, phrases ...string) {
		_, err := l.try(call{out: "out", set: []string{"mask=" + mask}})
		wantErrorWith(l, err, phrases...)
	}
	l.writeMask(image.Pt(100, 50), 10)
	refuses("mask.png", "mask.png: the image has 100 × 50 pixels, and the frames 240 × 320")
	refuses("mask.tif", "mask.tif: the image has 100 × 50 pixels")
	refuses("typo.tif", "there is no file", "typo.tif")
	refuses("frames", "there is no file")
	l.Write("cut.png", l.Read("mask.png")[:20])
	refuses("cut.png", "cut.png")
	l.writeMask(camera.Size, camera.Size.Y)
	refuses("mask.tif", "the mask is 0 in all of the crop")
}

func editOf(do string, row table.Track) string {
	return fmt.Sprintf("[[edit]]\ndo = %q\nframe = %d\nx_px = %.0f\ny_px = %.0f\n", do, row.Frame, row.XPx, row.YPx)
}

func TestAllTablesFollowADropAndNothingIsDetectedAgain(t *testing.T) {
	for _, method := range []string{"method=fit", "method=mrif"} {
		l := newLab(t, drawnFrames)
		settings := []string{method, "background=film"}
		l.run("out", settings...)
		tracks, before := l.trackRows("out"), l.sequenceRows()[0]
		crossing := slices.IndexFunc(l.trajectoryRows("out"), func(t table.Trajectory) bool { return t.Crossing != 0 })
		isDropped := func(row table.Track) bool { return row.Track == int64(crossing) }
		dropped := tracks[slices.IndexFunc(tracks, isDropped)]
		stray := dropped
		stray.XPx += 80
		l.Write("edits.toml", []byte(editOf("drop", dropped)+editOf("cut", stray)))

		l.redoes(0, func() {
			if refined := l.written(plan.Refine, func() {
				l.run("out", append(settings, "edits=edits.toml")...).
					warns(warning.UnusedEdit, "the cut at", "no bubble is")
			}); refined > 0 {
				t.Errorf("%s: the tracks are fitted again", method)
			}
		})
		left, after, manifest := l.trackRows("out"), l.sequenceRows()[0], l.reader("out").Sequences[0]
		var detections, counted int64
		for _, row := range left {
			detections += int64(stats.OneIf(row.Bubble != nil))
			if table.OrZero(row.TrackAhead) == dropped.Track && row.TrackAhead != nil {
				t.Errorf("%s: the dropped bubble is ahead of track %d", method, row.Track)
			}
		}
		for _, row := range l.frameRows("out") {
			counted += *row.Bubbles
		}
		if len(left) != len(slices.DeleteFunc(tracks, isDropped)) || *after.Tracks != *before.Tracks-1 ||
			*after.Crossings != *before.Crossings-1 || len(manifest.Edits) != 2 {
			t.Errorf("%s: %d rows in %d tracks are left, and the manifest has %+v",
				method, len(left), *after.Tracks, manifest.Edits)
		}
		rows := int64(len(l.bubbleRows("out")))
		if rows != detections || counted != rows || int64(manifest.Bubbles) != rows {
			t.Errorf("%s: the tracks have %d detections, bubbles %d, frames %d and the manifest %d",
				method, detections, rows, counted, manifest.Bubbles)
		}
		if was := before.GasInTracksPct; method == "method=fit" && *after.GasInTracksPct > 0.8**was {
			t.Errorf("the tracks hold %v%% of the gas, and held %v%%", *after.GasInTracksPct, *was)
		}
	}
}

func TestTheResultsHoldAllThatRepeatsTheirRun(t *testing.T) {
	l := newLab(t, drawnFrames)
	l.run("out")
	l.Write("edits.toml", []byte(editOf("cut", l.trackRows("out")[8])))
	l.writeMask(camera.Size, 30)
	l.run("out", "edits=edits.toml", "mask=mask.png", "last_frame=10", "fit.roughness=0.05", "labels.flow_sccm=100").
		isGood()
	l.Must(os.Remove(l.Path("campaign.toml")))
	l.Must(os.Remove(l.Path("edits.toml")))
	l.finish(call{campaign: "out/" + campaign.AsRunName, out: "again"})
	l.sameTableFiles("out", "again")

	l.Write("campaign.toml", []byte(testlab.Campaign))
	l.run("out")
	if _, err := os.Stat(l.Path("out/" + campaign.EditsAsRunName)); err == nil {
		t.Error("results without edits hold those of the run before")
	}
}

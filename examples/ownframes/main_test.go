package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/color"
	"math"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/image/tiff"

	"github.com/bubblescan/bubblescan"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/phantom"
)

func TestTheTracksOfAFolderArePrintedByTheNumbersInItsNames(t *testing.T) {
	camera := phantom.Typical(96, 160)
	camera.Dose = 20 // so that ten frames are enough
	chain := phantom.Chain{DiameterMM: 3, SpeedMMS: 80, SpacingMM: 7}
	folder := fstest.MapFS{}
	add := func(name string, counts []float32) {
		gray := image.NewGray16(image.Rectangle{Max: camera.Size})
		for i, count := range counts {
			gray.SetGray16(i%camera.Size.X, i/camera.Size.X, color.Gray16{Y: uint16(count)})
		}
		var file bytes.Buffer
		if err := tiff.Encode(&file, gray, nil); err != nil {
			t.Fatal(err)
		}
		folder[name] = &fstest.MapFile{Data: file.Bytes()}
	}
	add("dark/dark_0.tif", camera.Dark())
	add("flat/flat_0.tif", camera.Flat())
	for number := 5; number < 15; number++ { // as text, 10 sorts before 5
		add(fmt.Sprintf("frames/frames_%d.tif", number), camera.Frame(number, chain.At(camera.Size, number)))
	}

	settings := bubblescan.Settings{PixelSizeMM: 0.12, FrameRateHz: 100, BubbleDiameterMM: 3}
	var lines bytes.Buffer
	if err := printTracks(&lines, folder, settings); err != nil {
		t.Fatal(err)
	}
	var frames []int64
	var speeds []float64
	for line := range strings.Lines(lines.String()) {
		var row struct {
			Frame int64   `json:"frame"`
			VY    float64 `json:"vy_mm_s"`
		}
		if err := json.Unmarshal([]byte(line), &row); err != nil {
			t.Fatal(err)
		}
		frames, speeds = append(frames, row.Frame), append(speeds, row.VY)
	}
	if len(frames) < 15 || frames[0] != 5 || frames[len(frames)-1] != 14 || math.Abs(stats.Median(speeds)-80) > 8 {
		t.Errorf("bubbles that rise at 80 mm/s have rows in the frames %v, at %v mm/s", frames, speeds)
	}

	folder["frames/frames_15.tif"] = &fstest.MapFile{Data: []byte("no image")}
	if err := printTracks(&lines, folder, settings); err == nil || !strings.Contains(err.Error(), "frames_15.tif") {
		t.Errorf("error %v", err)
	}
}

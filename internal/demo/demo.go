// Package demo draws small campaigns whose truth is known, for a user who has no frames yet.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/phantom"
)

// campaignName is that of the campaign file in a demo's folder.
const campaignName = "campaign.toml"

// mark starts the campaign file, and tells a later demo that it may overwrite the folder.
const mark = "# Drawn by bubblescan demo.\n"

// Prepare makes a folder for a demo, or checks that it holds nothing of the user's.
func Prepare(folder string) error {
	entries, err := os.ReadDir(folder)
	if errors.Is(err, fs.ErrNotExist) {
		return os.MkdirAll(folder, 0o777)
	}
	earlier, _ := os.ReadFile(filepath.Join(folder, campaignName))
	if len(entries) > 0 && !strings.HasPrefix(string(earlier), mark) {
		return fmt.Errorf("%s holds other files, which the demo might overwrite; name a new or empty folder", folder)
	}
	return err
}

// start writes the campaign file, whose name it returns, and the dark and the flat.
func start(folder, text string, writeCalibration func(folder string) error) (string, error) {
	file := filepath.Join(folder, campaignName)
	if err := os.WriteFile(file, []byte(text), 0o666); err != nil {
		return "", err
	}
	return file, writeCalibration(folder)
}

// filmFrames is enough to learn a film's background and motions from, and is drawn in seconds.
const filmFrames = 100

var (
	filmCamera = phantom.Typical(400, 776)
	films      = map[string]phantom.Vessel{
		"60sccm":  filmOfFlow(60, 6.5, 170),
		"120sccm": filmOfFlow(120, 7.5, 200),
	}
)

// filmOfFlow returns a film in which a flow of gas makes bubbles of about one diameter and terminal speed. At such
// speeds a bubble zigzags twice before it reaches the surface.
func filmOfFlow(flowSCCM uint64, diameterMM, speedMMS float64) phantom.Vessel {
	const (
		mm3PerSPerSCCM = 1000.0 / 60
		sizeSpread     = 0.1  // of the diameters, to each side of their mean
		speedSpread    = 0.05 // likewise
	)
	film := phantom.TypicalVessel(filmCamera.Size.X, filmCamera.Size.Y)
	film.Camera = filmCamera
	film.Take = flowSCCM // any number that differs between the films

	volumeMM3 := math.Pi / 6 * diameterMM * diameterMM * diameterMM
	film.RateHz = float64(flowSCCM) * mm3PerSPerSCCM / volumeMM3
	film.DiameterMM = phantom.Range{Min: (1 - sizeSpread) * diameterMM, Max: (1 + sizeSpread) * diameterMM}
	film.SpeedMMS = phantom.Range{Min: (1 - speedSpread) * speedMMS, Max: (1 + speedSpread) * speedMMS}

	film.Fixtures = true
	film.DepthMM, film.HeadspacePx = 30, 32
	// The blemishes are dark. A bright one would look like a bubble at rest, and earn a warning.
	film.Blemishes = []phantom.Blemish{
		{X: 95, Y: 526, DiameterMM: 6, Contrast: -0.2},
		{X: 235, Y: 306, DiameterMM: 5, Contrast: -0.15},
	}
	return film
}

const bubblesCampaign = mark + `name = "demo"
pixel_size_mm = 0.12
frame_rate_hz = 100
batch_frames = 10
dark = "dark"
flat = "flat"

[vessel]
depth_mm = %v
headspace = %s
tabulated_attenuation_per_mm = %v

[[sequence]]
frames = "60sccm"
labels = { flow_sccm = 60 }

[[sequence]]
frames = "120sccm"
labels = { flow_sccm = 120 }
`

// DrawBubbles writes a campaign of two films of bubbles to a folder, and returns the campaign file.
func DrawBubbles(ctx context.Context, folder string) (string, error) {
	rig := films["60sccm"] // both films have one vessel and one beam
	headspace := campaign.CropOf(rig.Headspace()).Literal()
	text := fmt.Sprintf(bubblesCampaign, rig.DepthMM, headspace, phantom.AttenuationPerMM)
	file, err := start(folder, text, rig.WriteCalibration)
	if err != nil {
		return "", err
	}
	for name, film := range films {
		if err := ctx.Err(); err != nil {
			return "", err
		}
		if err := film.WriteFrames(filepath.Join(folder, name), filmFrames, film.Frame); err != nil {
			return "", err
		}
	}
	return file, nil
}

// Score compares the table tracks with the bubbles that DrawBubbles has drawn within the campaign's crops.
func Score(c *campaign.Campaign, tracks iter.Seq2[table.Track, error]) (score phantom.TableScore, _ error) {
	rows := map[string][]phantom.Row{}
	for row, err := range tracks {
		if err != nil {
			return score, err
		}
		rows[row.Sequence] = append(rows[row.Sequence], phantom.TrackRow(row))
	}
	for _, s := range c.Sequences {
		crop, err := s.Crop.Within(filmCamera.Size)
		if err != nil {
			return score, err
		}
		score.AddFilm(films[s.Name].TruthWithin(crop.Rect()), filmFrames, rows[s.Name])
	}
	return score, nil
}

// bodyFrames is enough for steady means, and is drawn and run in seconds.
const bodyFrames = 60

const bodyCampaign = mark + `name = "reference body"
pixel_size_mm = 0.12
frame_rate_hz = 100
cavity_diameter_mm = 10
batch_frames = 10

[[sequence]]
frames = "body"
dark = "dark"
flat = "flat"
`

// DrawBody writes a campaign of a reference body, still or swinging, to a folder. It returns the campaign file
// and the body.
func DrawBody(folder string, moving bool) (string, phantom.Body, error) {
	camera := phantom.Typical(400, 320)
	body := phantom.Body{}
	crop := "crop = { x = 115, y = 91, width = 170, height = 170 }  # within the body\n"
	if moving {
		camera = phantom.Typical(640, 320)
		body = phantom.Body{TopSpeedMMS: 240, SwingMM: 26, TiltDeg: 2}
		crop = ""
	}
	file, err := start(folder, bodyCampaign+crop, camera.WriteCalibration)
	if err != nil {
		return "", body, err
	}
	draw := func(i int) []float32 { return camera.Expose(i, body.Transmission(camera.Size, i)) }
	return file, body, camera.WriteFrames(filepath.Join(folder, "body"), bodyFrames, draw)
}

package main

import (
	"context"
	"io"
	"path/filepath"

	"github.com/bubblescan/bubblescan/internal/phantom"
)

// demoBodyFrames is enough for steady means, and is drawn and run in seconds.
const demoBodyFrames = 60

const demoBodyCampaign = demoMark + `name = "reference body"
pixel_size_mm = 0.12
frame_rate_hz = 100
cavity_diameter_mm = 10
batch_frames = 10

[[sequence]]
frames = "body"
dark = "dark"
flat = "flat"
`

// demoBody draws a reference body, still or swinging, and validates on it.
func (o *runOptions) demoBody(ctx context.Context, folder string, moving bool, out, messages io.Writer) error {
	camera := phantom.Typical(400, 320)
	body := phantom.Body{}
	crop := "crop = { x = 115, y = 91, width = 170, height = 170 }  # within the body\n"
	if moving {
		camera = phantom.Typical(640, 320)
		body = phantom.Body{TopSpeedMMS: 240, SwingMM: 26, TiltDeg: 2}
		crop = ""
	}
	file, err := startDemo(folder, demoBodyCampaign+crop, camera)
	if err != nil {
		return err
	}
	draw := func(i int) []float32 { return camera.Expose(i, body.Transmission(camera.Size, i)) }
	if err := camera.WriteFrames(filepath.Join(folder, "body"), demoBodyFrames, draw); err != nil {
		return err
	}
	if err := o.validate(ctx, file, moving, out, messages); err != nil {
		return err
	}
	say(out, "\nThe true radius is %v mm, and the true top speed %v mm/s.", phantom.CavityMM/2, body.TopSpeedMMS)
	return nil
}

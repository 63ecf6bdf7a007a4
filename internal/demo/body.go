package demo

import (
	"path/filepath"

	"github.com/bubblescan/bubblescan/internal/phantom"
)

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
	file, err := start(folder, bodyCampaign+crop, camera)
	if err != nil {
		return "", body, err
	}
	draw := func(i int) []float32 { return camera.Expose(i, body.Transmission(camera.Size, i)) }
	return file, body, camera.WriteFrames(filepath.Join(folder, "body"), bodyFrames, draw)
}

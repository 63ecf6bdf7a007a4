package film

import (
	"image"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// StoredBackground is a Background as a row. The json tags name the columns.
type StoredBackground struct {
	Findings
	Images    []storedPlane `json:"images"`    // the background and the noise, or none
	Sceneries []Scenery     `json:"sceneries"` // one if there are images
}

type storedPlane struct {
	Width  int64     `json:"width"`
	Pixels []float32 `json:"pixels"`
}

// Stored returns k as a row.
func (k *Background) Stored() StoredBackground {
	row := StoredBackground{Findings: k.Findings}
	if k.Image != nil {
		row.Images = []storedPlane{stored(k.Image), stored(k.Noise)}
		row.Sceneries = []Scenery{*k.Scenery}
	}
	return row
}

// Background undoes Background.Stored.
func (s StoredBackground) Background() *Background {
	known := &Background{Findings: s.Findings}
	if len(s.Images) > 0 {
		known.Image = s.Images[0].plane()
		known.Noise = s.Images[1].plane()
		known.Scenery = &s.Sceneries[0]
	}
	return known
}

func stored(p *imaging.Plane) storedPlane { return storedPlane{int64(p.W), p.Values()} }

func (s storedPlane) plane() *imaging.Plane {
	width := int(s.Width)
	return new(imaging.Plane).Load(s.Pixels, width, image.Pt(width, len(s.Pixels)/width))
}

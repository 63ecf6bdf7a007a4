package refine

import (
	"encoding/binary"
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/fit"
)

// A Patch is a fit.Patch as it is stored between the stages: over its background, and in half the
// bytes. The json tags name the columns.
type Patch struct {
	// Dome is the bubble as it was detected, indexed as for kernel.Dome.
	Dome []float32 `json:"dome"`
	// Noise is the deviation of the white noise that would disturb the bubble as much as the real one.
	Noise float64 `json:"noise"`

	// Left and Top are the first pixel's place in the image that was fitted, and Width the pixels in a row.
	Left  int64 `json:"left"`
	Top   int64 `json:"top"`
	Width int64 `json:"width"`

	// Codes holds two bytes for each pixel, little-endian. A pixel less the background is Lowest +
	// Quantum·(code − 1), and the code 0 marks a blind pixel.
	Codes   []byte  `json:"codes"`
	Lowest  float64 `json:"lowest"`
	Quantum float64 `json:"quantum"`
}

const bytesPerCode = 2

// Pack returns the stored form of a patch.
func Pack(p fit.Patch) Patch {
	// Frames without a true zero may have a background near or below it. Their scale is arbitrary.
	const maxContrast = 20
	unit := max(p.Background, p.Dome[kernel.Amplitude]/maxContrast)
	low, high := float32(p.Background), float32(p.Background)
	for _, v := range p.Pixels {
		if v < low { // false for NaN
			low = v
		}
		if v > high {
			high = v
		}
	}
	quantum := max(float64(high-low)/(math.MaxUint16-1), math.SmallestNonzeroFloat32)
	packed := Patch{
		Noise:   p.Noise / unit,
		Left:    int64(p.Rect.Min.X),
		Top:     int64(p.Rect.Min.Y),
		Width:   int64(p.Rect.Dx()),
		Codes:   make([]byte, bytesPerCode*len(p.Pixels)),
		Lowest:  (float64(low) - p.Background) / unit,
		Quantum: quantum / unit,
	}
	p.Dome[kernel.Amplitude] /= unit
	for _, v := range p.Dome {
		packed.Dome = append(packed.Dome, float32(v))
	}
	for i, v := range p.Pixels {
		if imaging.Finite(v) {
			code := 1 + uint16(float64(v-low)/quantum+0.5)
			binary.LittleEndian.PutUint16(packed.Codes[bytesPerCode*i:], code)
		}
	}
	return packed
}

func (p *Patch) rect() image.Rectangle {
	height := len(p.Codes) / bytesPerCode / int(p.Width)
	return image.Rect(0, 0, int(p.Width), height).Add(image.Pt(int(p.Left), int(p.Top)))
}

func (p *Patch) dome() (d dome) {
	for k, v := range p.Dome {
		d[k] = float64(v)
	}
	return d
}

// unpackRow sets the values of some pixels from (x, y) on, and whether each is seen: 1, or 0 if blind.
func (p *Patch) unpackRow(values, seen []float32, x, y int) {
	codes := p.Codes[bytesPerCode*((y-int(p.Top))*int(p.Width)+x-int(p.Left)):]
	quantum, zero := float32(p.Quantum), float32(p.Lowest-p.Quantum)
	for i := range values {
		code := binary.LittleEndian.Uint16(codes[bytesPerCode*i:])
		values[i] = zero + float32(quantum*float32(code))
		seen[i] = float32(min(code, 1))
	}
}

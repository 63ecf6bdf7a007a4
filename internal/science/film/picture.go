package film

import (
	"image"
	"math"

	"github.com/bubblescan/bubblescan/internal/science/fit"
)

// A Picture is a flattened frame as it is stored for the fit along tracks. It is cut into square
// tiles. A tile near a detection has all pixels of the image that was fitted, and any other tile is
// coarse: enough for a bubble that is too faint to show its outline. The json tags name the columns.
type Picture struct {
	// Width and Height are those of the image that was fitted. All coordinates are in its pixels.
	Width  int64 `json:"width"`
	Height int64 `json:"height"`
	// Level is the median pixel.
	Level float64 `json:"level"`
	// Shift is how far the vessel lies from its place in the range's Scenery, in raw pixels.
	Shift
	// Noise is the noise of a usual place, as in fit.NoiseBands.
	Noise []float32 `json:"noise"`
	// Tiles are in reading order.
	Tiles []Tile `json:"tiles"`
	// Detections are the significant domes of the frame.
	Detections []fit.Detection `json:"detections"`
}

// A Tile is a square of a Picture.
type Tile struct {
	// Codes holds a byte for each pixel, or for each block of a coarse tile. A code stands for the
	// value Lowest + Quantum·(code − 1). The code 0 marks a place that is blind, or beyond the edge.
	Codes   []byte  `json:"codes"`
	Lowest  float64 `json:"lowest"`
	Quantum float64 `json:"quantum"`
	// Noise is the tile's noise over that of a usual place.
	Noise float64 `json:"noise"`
	// Saturated says that the code 0 stands for saturated pixels in this tile. Such pixels do not count
	// as cutting a bubble off.
	Saturated bool `json:"saturated"`
}

// tileSide is about a bubble's diameter. Within so small a square, 255 codes are far finer than
// the noise.
const tileSide = 32

// Bounds returns the rectangle of the pixels.
func (p *Picture) Bounds() image.Rectangle { return image.Rect(0, 0, int(p.Width), int(p.Height)) }

// Bytes returns about how much a picture takes to store.
func (p *Picture) Bytes() (bytes int) {
	const bytesPerTile, bytesPerDetection = 28, 96 // beside the codes
	for _, t := range p.Tiles {
		bytes += len(t.Codes) + bytesPerTile
	}
	return bytes + bytesPerDetection*len(p.Detections)
}

// eachTile passes the tiles that meet a rectangle within the picture, each with its square.
func (p *Picture) eachTile(r image.Rectangle, use func(t *Tile, square image.Rectangle)) {
	columns := tilesAlong(int(p.Width))
	for row := r.Min.Y / tileSide; row < tilesAlong(r.Max.Y); row++ {
		for column := r.Min.X / tileSide; column < tilesAlong(r.Max.X); column++ {
			corner := image.Pt(column, row).Mul(tileSide)
			use(&p.Tiles[row*columns+column], image.Rect(0, 0, tileSide, tileSide).Add(corner))
		}
	}
}

func tilesAlong(pixels int) int { return (pixels + tileSide - 1) / tileSide }

// shift returns by how many bits a pixel's place in the tile is shifted to give its block's.
func (t *Tile) shift() (bits int) {
	for side := tileSide; side*side > len(t.Codes); side /= 2 {
		bits++
	}
	return bits
}

// UsualNoise returns the deviation of the white noise that would disturb a bubble as much as the real
// one, at a usual place.
func (p *Picture) UsualNoise(radius float64) float64 { return fit.NoiseBands(p.Noise).At(radius) }

// NoiseIn is UsualNoise for one place. The rectangle holds the bubble, lies within the picture, and
// is not empty.
func (p *Picture) NoiseIn(r image.Rectangle, radius float64) float64 {
	return p.UsualNoise(radius) * math.Sqrt(p.meanIn(r, func(t *Tile) float64 { return t.Noise * t.Noise }))
}

// BlurIn returns σ of the blur that the coarse tiles add to what Read gives, in a rectangle as for NoiseIn.
func (p *Picture) BlurIn(r image.Rectangle) float64 {
	return math.Sqrt(p.meanIn(r, func(t *Tile) float64 {
		// A block blurs once as it is averaged, and once as its mean is spread over its pixels.
		side := 1 << t.shift()
		variance := float64(side*side-1) / 12 // of the places of a block's pixels, along an axis
		return 2 * variance
	}))
}

// meanIn returns the mean of a tile's figure over the pixels of a rectangle.
func (p *Picture) meanIn(r image.Rectangle, figure func(*Tile) float64) float64 {
	sum := 0.0
	p.eachTile(r, func(t *Tile, square image.Rectangle) {
		part := square.Intersect(r)
		sum += float64(float64(part.Dx()*part.Dy()) * figure(t))
	})
	return sum / float64(r.Dx()*r.Dy())
}

// HasSaturatedTile reports whether the tile of a pixel within the picture is Saturated.
func (p *Picture) HasSaturatedTile(at image.Point) bool {
	return p.Tiles[at.Y/tileSide*tilesAlong(int(p.Width))+at.X/tileSide].Saturated
}

package film

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/kernel"
	"github.com/bubblescan/bubblescan/internal/science/fit"
)

// This file makes a Picture of a frame.

// Store stores a flattened frame in the field Picture. The scene and the detections are of the image
// that SearchImage has returned. saturated, which may be nil, is above 0 where the frame's values are
// lost.
func (f *Flattener) Store(frame, saturated *imaging.Plane, scene *fit.Scene, detections []fit.Detection) {
	p := &Picture{
		Width:      int64(frame.W),
		Height:     int64(frame.H),
		Level:      float64(f.work.FiniteMedian(frame)),
		Shift:      f.shift,
		Noise:      scene.NoiseBands(),
		Tiles:      make([]Tile, tilesAlong(frame.W)*tilesAlong(frame.H)),
		Detections: detections,
	}
	sceneSide := 1 // of a pixel of the scene, in pixels of the frame
	if f.isHalved {
		sceneSide = 2
		p.Noise = fit.NoiseBands(p.Noise).Doubled()
		for i := range detections {
			detections[i].Double()
		}
	}
	f.allocateCodes(p, scene.Rise*float64(sceneSide))

	coarse := &f.spare
	f.work.Bin(coarse, frame, f.coarsening)
	p.eachTile(p.Bounds(), func(t *Tile, square image.Rectangle) {
		inScene := shrunk(square, sceneSide).Intersect(scene.Residual().Bounds())
		t.Noise = scene.RelativeNoiseIn(inScene)
		if t.shift() == 0 {
			t.encode(frame, square)
		} else {
			t.encode(coarse, shrunk(square, f.coarsening))
		}
		if scene.IsBlindNear(inScene) {
			t.drop(square.Intersect(p.Bounds()), func(x, y int) bool { return scene.BlindAt(x/sceneSide, y/sceneSide) })
		}
		if saturated != nil {
			t.Saturated = t.drop(square.Intersect(p.Bounds()), func(x, y int) bool { return saturated.At(x, y) > 0 })
		}
	})
	f.Picture, f.Flattened = p, frame
}

// shrunk returns a rectangle in the coordinates of an image that is binned by side.
func shrunk(r image.Rectangle, side int) image.Rectangle {
	return image.Rectangle{r.Min.Div(side), r.Max.Div(side)}
}

// allocateCodes gives a tile near a detection a code for each pixel, and any other tile a code for each
// block. blur is the length of the motion blur, in pixels.
func (f *Flattener) allocateCodes(p *Picture, blur float64) {
	f.detailed = f.detailed[:0]
	for i := range p.Detections {
		f.detailed = append(f.detailed, p.Detections[i].Surroundings(blur))
	}
	codesOf := func(square image.Rectangle) int {
		side := tileSide
		if !slices.ContainsFunc(f.detailed, square.Overlaps) {
			side /= f.coarsening
		}
		return side * side
	}
	total := 0
	p.eachTile(p.Bounds(), func(_ *Tile, square image.Rectangle) { total += codesOf(square) })
	codes := make([]byte, total)
	p.eachTile(p.Bounds(), func(t *Tile, square image.Rectangle) {
		count := codesOf(square)
		t.Codes, codes = codes[:count:count], codes[count:]
	})
}

// encode sets a tile's codes from a square of an image that has one pixel for each code.
func (t *Tile) encode(blocks *imaging.Plane, square image.Rectangle) {
	part := square.Intersect(blocks.Bounds())
	if part.Empty() {
		return
	}
	// The values are gathered in one row, which the kernels take in one call.
	var memory [tileSide * tileSide]float32
	values := memory[:len(t.Codes)]
	side := square.Dx()
	for y := range side {
		row := values[y*side:][:side]
		copy(row, blocks.Row(min(part.Min.Y+y, part.Max.Y-1))[part.Min.X:part.Max.X])
		for x := part.Dx(); x < side; x++ {
			row[x] = row[0] // which leaves the range as it is
		}
	}
	low, high := imaging.RangeOf(values)
	// A smaller quantum would have no inverse.
	const minQuantum = 1 / math.MaxFloat32 * 2
	t.Lowest = float64(low)
	t.Quantum = max(float64(high-low)/(math.MaxUint8-1), minQuantum)
	kernel.Affine(values, values, low, float32(1/t.Quantum))
	for y := range part.Dy() {
		codes := t.Codes[y*side:][:part.Dx()]
		for x, steps := range values[y*side:][:len(codes)] {
			codes[x] = 1 + byte(steps+0.5)
		}
	}
}

// drop gives the code 0 to the pixels of a part of the tile that are lost, and reports whether any is.
func (t *Tile) drop(part image.Rectangle, isLost func(x, y int) bool) (dropped bool) {
	shift := t.shift()
	for y := range part.Dy() {
		codes := t.Codes[y>>shift*(tileSide>>shift):]
		for x := range part.Dx() {
			if isLost(part.Min.X+x, part.Min.Y+y) {
				codes[x>>shift] = 0
				dropped = true
			}
		}
	}
	return dropped
}

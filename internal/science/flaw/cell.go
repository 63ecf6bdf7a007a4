package flaw

import (
	"image"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// A cell is the statistics of a square of pixels, taken from two of its rows.
type cell struct {
	level   float32 // the mean, less the dark
	noise   float32 // the mean size of the step from one pixel to the next, less the dark's
	isStuck bool    // all pixels have one value, below the ceiling
	isVoid  bool    // most pixels are no numbers
}

// cellSide is small beside a usual bubble, and large enough for few pixels to be read.
const cellSide = 16

// noDark stands for a row of a cell of the dark, where there is no dark.
var noDark [cellSide]float32

func measureCell(raw, dark *imaging.Plane, corner image.Point, ceiling float32) cell {
	rows := [...]int{corner.Y + cellSide/4, corner.Y + 3*cellSide/4}
	first := raw.At(corner.X, rows[0])
	c := cell{isStuck: first != ceiling}
	var light, steps, count float64
	for _, y := range rows {
		pixels, offsets := (*[cellSide]float32)(raw.Row(y)[corner.X:]), &noDark
		if dark != nil {
			offsets = (*[cellSide]float32)(dark.Row(y)[corner.X:])
		}
		before := float64(pixels[0] - offsets[0])
		for x := 1; x < cellSide; x++ {
			here := float64(pixels[x] - offsets[x])
			if step := math.Abs(here - before); step <= math.MaxFloat32 {
				count++
				light += here
				steps += step
			}
			before = here
		}
		c.isStuck = c.isStuck && !slices.ContainsFunc(pixels[1:], func(v float32) bool { return v != first })
	}
	c.isVoid = count < cellSide
	c.level = float32(light / max(count, 1))
	c.noise = float32(steps / max(count, 1))
	return c
}

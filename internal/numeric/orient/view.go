package orient

import (
	"image"
	"slices"
)

// A View is a crop of a stored image, seen upright. The upright crop keeps the stored one's upper left
// corner, so the coordinates of an image that is stored upright do not change.
type View struct {
	Turn
	// Stored is the crop, in pixels of the stored image.
	Stored image.Rectangle
}

// Upright returns the crop in upright coordinates.
func (v View) Upright() image.Rectangle {
	size := v.Stored.Size()
	if v.IsSideways() {
		size.X, size.Y = size.Y, size.X
	}
	return image.Rectangle{Max: size}.Add(v.Stored.Min)
}

// axes returns the stored pixel of the upright crop's first one, and the stored steps that go to the
// right and down in the upright crop.
func (v View) axes() (first, right, down image.Point) {
	right = v.StoredStep(image.Pt(1, 0))
	down = v.StoredStep(image.Pt(0, 1))
	first = v.Stored.Min
	if right.X+down.X < 0 {
		first.X = v.Stored.Max.X - 1
	}
	if right.Y+down.Y < 0 {
		first.Y = v.Stored.Max.Y - 1
	}
	return first, right, down
}

// ToStored returns the stored coordinates of an upright place.
func (v View) ToStored(x, y float64) (storedX, storedY float64) {
	if v.IsUpright() { // without rounding
		return x, y
	}
	first, right, down := v.axes()
	x -= float64(v.Stored.Min.X)
	y -= float64(v.Stored.Min.Y)
	storedX = float64(first.X) + dot(image.Pt(right.X, down.X), x, y)
	storedY = float64(first.Y) + dot(image.Pt(right.Y, down.Y), x, y)
	return storedX, storedY
}

// ToUpright undoes ToStored.
func (v View) ToUpright(storedX, storedY float64) (x, y float64) {
	if v.IsUpright() {
		return storedX, storedY
	}
	first, right, down := v.axes()
	storedX -= float64(first.X)
	storedY -= float64(first.Y)
	x = float64(v.Stored.Min.X) + dot(right, storedX, storedY)
	y = float64(v.Stored.Min.Y) + dot(down, storedX, storedY)
	return x, y
}

// UprightRect returns a rectangle of the stored image in upright coordinates. It may lie outside the crop.
func (v View) UprightRect(stored image.Rectangle) image.Rectangle { return moved(stored, v.ToUpright) }

// StoredRect undoes UprightRect.
func (v View) StoredRect(upright image.Rectangle) image.Rectangle { return moved(upright, v.ToStored) }

// moved returns the rectangle that holds the moved pixels of another, which is not empty.
func moved(r image.Rectangle, move func(x, y float64) (float64, float64)) image.Rectangle {
	x0, y0 := move(float64(r.Min.X), float64(r.Min.Y))
	x1, y1 := move(float64(r.Max.X-1), float64(r.Max.Y-1))
	r = image.Rect(int(x0), int(y0), int(x1), int(y1))
	r.Max = r.Max.Add(image.Pt(1, 1))
	return r
}

func dot(p image.Point, x, y float64) float64 {
	return float64(float64(p.X)*x) + float64(float64(p.Y)*y)
}

// Pixels returns the upright crop's pixels, given the stored crop's. Both are in reading order. The
// result reuses dst, which must not be stored.
func (v View) Pixels(dst, stored []float32) []float32 {
	// A sideways image is read down its columns. A band of so many stays in the processor's cache.
	const bandColumns = 64
	first, right, down := v.axes()
	index := func(step image.Point) int { return step.Y*v.Stored.Dx() + step.X }
	size := v.Upright().Size()
	dst = slices.Grow(dst[:0], len(stored))[:len(stored)]
	for left := 0; left < size.X; left += bandColumns {
		width := min(bandColumns, size.X-left)
		for y := range size.Y {
			from := index(first.Sub(v.Stored.Min)) + y*index(down) + left*index(right)
			row := dst[y*size.X+left:][:width]
			for x := range row {
				row[x] = stored[from+x*index(right)]
			}
		}
	}
	return dst
}

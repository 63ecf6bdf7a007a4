package report

import (
	"bytes"
	"encoding/json"
	"image"
	"image/color"
	"image/jpeg"
	"math/rand/v2"
	"testing"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
)

// The parts of a vessel's background, in pixels of the crop binned by four. The liquid fills only a
// third of the plane, and the rest is walls and air.
var (
	liquid      = image.Rect(45, 70, 135, 220)
	darkSpot    = image.Rect(60, 100, 72, 112)
	brightSpot  = image.Rect(100, 130, 112, 142)
	plainLiquid = image.Rect(60, 150, 72, 162)
	nozzle      = image.Rect(80, 190, 100, 220)
)

func inNozzle(x, y int) bool { return image.Pt(x, y).In(nozzle) }

// vessel returns a background with blemishes of 10% in the liquid, and a noise of 1%.
func vessel() *imaging.Plane {
	noise := rand.New(rand.NewPCG(1, 2))
	plane := imaging.NewPlane(180, 220)
	paint := func(part image.Rectangle, level float64) {
		for y := part.Min.Y; y < part.Max.Y; y++ {
			for x := part.Min.X; x < part.Max.X; x++ {
				plane.Row(y)[x] = float32(level * (1 + 0.01*noise.NormFloat64()))
			}
		}
	}
	paint(plane.Bounds(), 0.8)
	paint(liquid, 0.2)
	paint(darkSpot, 0.18)
	paint(brightSpot, 0.22)
	paint(nozzle, 0.01)
	return plane
}

// storedBackground returns the background of a clip that was stored and read again, and its picture.
func storedBackground(t *testing.T, plane *imaging.Plane, blind func(x, y int) bool) (*ClipBackground, image.Image) {
	t.Helper()
	var clip, read Clip
	clip.SetBackground(plane, blind, crop)
	stored, err := json.Marshal(&clip)
	check(t, err)
	check(t, json.Unmarshal(stored, &read))
	m, err := jpeg.Decode(bytes.NewReader(read.Background.JPEG))
	check(t, err)
	return read.Background, m
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// meanColour returns the mean red and blue of a part, from 0 to 255. They are equal in a grey part.
func meanColour(m image.Image, part image.Rectangle) (red, blue int) {
	for y := part.Min.Y; y < part.Max.Y; y++ {
		for x := part.Min.X; x < part.Max.X; x++ {
			c := color.RGBAModel.Convert(m.At(x, y)).(color.RGBA)
			red += int(c.R)
			blue += int(c.B)
		}
	}
	pixels := part.Dx() * part.Dy()
	return red / pixels, blue / pixels
}

// plainToSee is a step in a colour's level, out of 255, that shows on any screen.
const plainToSee = 20

func TestBlemishesShowBesideWallsAndAirFourTimesAsBright(t *testing.T) {
	_, m := storedBackground(t, vessel(), inNozzle)
	dark, _ := meanColour(m, darkSpot)
	plain, _ := meanColour(m, plainLiquid)
	bright, _ := meanColour(m, brightSpot)
	if plain-dark < plainToSee || bright-plain < plainToSee {
		t.Errorf("the liquid has the grey level %d, and its blemishes %d and %d", plain, dark, bright)
	}
}

func TestOnlyBlindPixelsAreTinted(t *testing.T) {
	everywhere := func(int, int) bool { return true }
	nowhere := func(int, int) bool { return false }
	for name, c := range map[string]struct {
		blind                      func(x, y int) bool
		nozzleTinted, liquidTinted bool
	}{
		"nozzle":     {blind: inNozzle, nozzleTinted: true},
		"everywhere": {blind: everywhere, nozzleTinted: true, liquidTinted: true},
		"nowhere":    {blind: nowhere},
	} {
		stored, m := storedBackground(t, vessel(), c.blind)
		isBlue := func(part image.Rectangle) bool {
			red, blue := meanColour(m, part)
			return blue-red >= plainToSee
		}
		if isBlue(nozzle) != c.nozzleTinted || isBlue(plainLiquid) != c.liquidTinted {
			t.Errorf("%s: the nozzle is blue: %v; the liquid: %v", name, isBlue(nozzle), isBlue(plainLiquid))
		}
		if stored.Tinted != c.nozzleTinted {
			t.Errorf("%s: Tinted is %v", name, stored.Tinted)
		}
	}
}

func TestALargeBackgroundIsStoredSmall(t *testing.T) {
	_, m := storedBackground(t, imaging.NewPlane(1024, 2048).Fill(1), inNozzle)
	if size := m.Bounds().Size(); size != image.Pt(256, 512) {
		t.Errorf("the size is %v", size)
	}
}

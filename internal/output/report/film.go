package report

import (
	"html/template"
	"image"
	"image/color"
	"image/draw"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/numeric/stats"
	"github.com/bubblescan/bubblescan/internal/output/picture"
)

const (
	// The JPEG qualities trade the page's size against sharp outlines. A film gets the lower one: it
	// has ten times the frames, and each is seen only for a moment.
	stillQuality = 55
	filmQuality  = 45

	// trailFrames is the length of the trail behind a bubble. A longer trail shows more of the zigzag,
	// but runs into the bubbles that follow.
	trailFrames = 15
)

// A still is a frame with the outlines of its detections, and of its faint and hidden bubbles.
type still struct {
	Frame   int64
	Picture template.URL
}

// A filmStrip is frames side by side, which the style sheet shows in turn.
type filmStrip struct {
	Strip       template.URL
	Frames      int
	First, Last int64 // frame numbers
}

// stills draws what was measured on the first, the middle and the last frame of the clip.
func (s *summary) stills(sidePx int) []still {
	var stills []still
	n := len(s.clip.Frames)
	for _, i := range slices.Compact([]int{0, n / 2, n - 1}) {
		stills = append(stills, s.still(i, sidePx))
	}
	return stills
}

// still draws the clip's frame with an index.
func (s *summary) still(index, sidePx int) still {
	canvas := s.clip.canvas(index, sidePx)
	number := s.clip.Frames[index].Number
	for _, outline := range s.clipOutlines[number] {
		canvas.Outline(outline, picture.Orange)
	}
	for _, t := range s.clipTracks {
		if t.Frame == number && t.IsFaintOrHidden() {
			canvas.Track(t, picture.Orange)
		}
	}
	return still{Frame: number, Picture: jpegURL(canvas, stillQuality)}
}

// film draws the tracks on the first frames of the clip.
func (s *summary) film(sidePx, maxFrames int) *filmStrip {
	frames := s.clip.Frames[:min(maxFrames, len(s.clip.Frames))]
	var strip *image.RGBA
	for i, frame := range frames {
		canvas := s.clip.canvas(i, sidePx)
		s.drawTracks(canvas, frame.Number)
		size := canvas.Rect.Size()
		if strip == nil {
			strip = image.NewRGBA(image.Rect(0, 0, len(frames)*size.X, size.Y))
		}
		place := canvas.Rect.Add(image.Pt(i*size.X, 0))
		draw.Draw(strip, place, canvas.RGBA, image.Point{}, draw.Src)
	}
	return &filmStrip{
		Strip:  jpegURL(strip, filmQuality),
		Frames: len(frames),
		First:  frames[0].Number,
		Last:   frames[len(frames)-1].Number,
	}
}

// drawTracks draws the outline and the trail of each track that is in a frame. The points of a track
// come in the order of their frames, so its trail is complete when that frame's point comes.
func (s *summary) drawTracks(canvas picture.Canvas, frame int64) {
	trails := map[int64]shape.Outline{}
	for _, t := range s.clipTracks {
		if t.Frame <= frame-trailFrames || t.Frame > frame {
			continue
		}
		trail := trails[t.Track]
		trail.X = append(trail.X, float32(t.XPx))
		trail.Y = append(trail.Y, float32(t.YPx))
		trails[t.Track] = trail
		if t.Frame == frame {
			canvas.Path(trail, picture.Sky)
			canvas.Track(t, picture.Orange)
		}
	}
}

func jpegURL(m image.Image, quality int) template.URL {
	return dataURL("image/jpeg", picture.JPEG(m, quality))
}

const (
	// liquidQuantile picks the liquid's level from the pixels in which bubbles are looked for. Walls and
	// air are brighter than the liquid, and may outnumber it, so the median will not do. This quantile
	// lies in the liquid as long as the liquid fills over a fifth of those pixels.
	liquidQuantile = 0.2

	// backgroundBlack and backgroundWhite are the ends of the grey scale, as multiples of the liquid's
	// level. A blemish of 10% then differs by 28 grey levels of 255, and walls and air are plain white.
	backgroundBlack = 0.6
	backgroundWhite = 1.5

	// backgroundQuality is the JPEG quality, both stored and shown. It is high, because the blocks of a
	// lower one look like blemishes, and a smooth picture costs little.
	backgroundQuality = 90
)

// blindTint is laid over the pixels in which no bubble is looked for. It shows on black and on white, and
// its opacity of about 40% leaves the background visible.
var blindTint = color.NRGBA{R: 0, G: 140, B: 255, A: 100}

// A ClipBackground is a picture of what stands still in a film.
type ClipBackground struct {
	Part   image.Rectangle `json:"part"`             // of the raw frame, which the picture shows
	JPEG   []byte          `json:"jpeg"`             // grey, but for the tint
	Tinted bool            `json:"tinted,omitempty"` // some pixels are blind, and have the tint

	decoded image.Image // nil until Clip.decode
}

// SetBackground keeps a picture of the still background of a part of the raw frame. The plane may be
// binned. The function blind says in which of the plane's pixels no bubble is looked for.
func (c *Clip) SetBackground(background *imaging.Plane, blind func(x, y int) bool, part image.Rectangle) {
	black, white := backgroundLevels(background, blind)
	canvas := picture.NewCanvas(picture.Grey(background, black, white), part)
	tinted := tint(canvas.RGBA, blind)
	c.Background = &ClipBackground{
		Part:   part,
		JPEG:   picture.JPEG(shrink(canvas.RGBA, clipSidePx), backgroundQuality),
		Tinted: tinted,
	}
}

// backgroundLevels returns the values to show as black and as white, which lie around the liquid's level.
func backgroundLevels(background *imaging.Plane, blind func(x, y int) bool) (black, white float32) {
	var searched []float32
	for y := range background.H {
		for x, v := range background.Row(y) {
			if !blind(x, y) && imaging.Finite(v) {
				searched = append(searched, v)
			}
		}
	}
	if len(searched) == 0 {
		return picture.Levels(background)
	}
	liquid := stats.Quantile(searched, liquidQuantile)
	return backgroundBlack * liquid, backgroundWhite * liquid
}

// tint colours the blind pixels of a picture, and reports whether there are any.
func tint(m *image.RGBA, blind func(x, y int) bool) (tinted bool) {
	mask := image.NewAlpha(m.Rect)
	for y := range m.Rect.Dy() {
		for x := range m.Rect.Dx() {
			if blind(x, y) {
				mask.Set(x, y, color.Opaque)
				tinted = true
			}
		}
	}
	draw.DrawMask(m, m.Rect, image.NewUniform(blindTint), image.Point{}, mask, image.Point{}, draw.Over)
	return tinted
}

// A backgroundFigure is a ClipBackground as the page shows it.
type backgroundFigure struct {
	Picture template.URL
	Tinted  bool
}

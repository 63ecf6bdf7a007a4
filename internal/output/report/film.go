package report

import (
	"html/template"
	"image"
	"image/draw"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/shape"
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
		canvas := s.clip.canvas(i, sidePx)
		number := s.clip.Frames[i].Number
		for _, outline := range s.clipOutlines[number] {
			canvas.Outline(outline, picture.Orange)
		}
		for _, t := range s.clipTracks {
			if t.Frame == number && t.IsFaintOrHidden() {
				canvas.Track(t, picture.Orange)
			}
		}
		stills = append(stills, still{Frame: number, Picture: jpegURL(canvas, stillQuality)})
	}
	return stills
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

package report

import (
	"bytes"
	"encoding/base64"
	"html/template"
	"image"
	"image/draw"
	"image/jpeg"
	"slices"

	xdraw "golang.org/x/image/draw"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
	"github.com/bubblescan/bubblescan/internal/output/picture"
)

// ClipFrames is the length of a clip.
const ClipFrames = 32

// A Clip is small pictures of some corrected frames of a sequence.
type Clip struct {
	Part   image.Rectangle `json:"part"` // of the raw frame
	Frames []ClipFrame     `json:"frames"`

	// References are, for a still body, what each method is compared with. The one frame is then the mean.
	References [3]*shape.Outline `json:"references,omitzero"`

	black, white float32
	work         imaging.Workspace
	full, small  imaging.Plane
}

// A ClipFrame is one of them.
type ClipFrame struct {
	Number int64  `json:"number"`
	JPEG   []byte `json:"jpeg"`
}

// Add adds the part of a frame. All are shown with the grey levels of the first.
func (c *Clip) Add(number int64, pix []float32, stride int, part image.Rectangle) {
	const longestSide = 512
	bin := 1
	for max(part.Dx(), part.Dy())/bin > longestSide && min(part.Dx(), part.Dy())/bin > 1 {
		bin *= 2
	}
	c.work.Bin(&c.small, c.full.Load(pix, stride, part.Size()), bin)
	c.work.Gaussian(&c.small, &c.small, 1)
	if len(c.Frames) == 0 {
		c.Part = image.Rectangle{Max: c.small.Bounds().Size().Mul(bin)}.Add(part.Min)
		c.black, c.white = picture.Levels(&c.small)
	}
	c.Frames = append(c.Frames, ClipFrame{number, picture.JPEG(picture.Grey(&c.small, c.black, c.white), 80)})
}

func (c *Clip) covers(frame, before int64) bool {
	return len(c.Frames) > 0 && frame >= c.Frames[0].Number-before && frame <= c.Frames[len(c.Frames)-1].Number
}

// canvas returns a frame, at most so large.
func (c *Clip) canvas(i, longestSide int) (picture.Canvas, error) {
	m, err := jpeg.Decode(bytes.NewReader(c.Frames[i].JPEG))
	if err != nil {
		return picture.Canvas{}, err
	}
	if size := m.Bounds().Size(); max(size.X, size.Y) > longestSide {
		size = size.Mul(longestSide).Div(max(size.X, size.Y))
		small := image.NewRGBA(image.Rect(0, 0, max(size.X, 1), max(size.Y, 1)))
		xdraw.ApproxBiLinear.Scale(small, small.Rect, m, m.Bounds(), draw.Src, nil)
		m = small
	}
	return picture.NewCanvas(m, c.Part), nil
}

func dataURL(kind string, data []byte) template.URL {
	return template.URL("data:" + kind + ";base64," + base64.StdEncoding.EncodeToString(data))
}

type still struct {
	Frame   int64
	Picture template.URL
}

// A film is frames side by side, which the style sheet shows in turn.
type film struct {
	Strip       template.URL
	Frames      int
	First, Last int64
}

// stills draws the detections on the first, the middle and the last frame.
func (s *summary) stills(side int) (stills []still, err error) {
	n := len(s.clip.Frames)
	for _, i := range slices.Compact([]int{0, n / 2, n - 1}) {
		canvas, err := s.clip.canvas(i, side)
		if err != nil {
			return nil, err
		}
		for _, outline := range s.clipOutlines[s.clip.Frames[i].Number] {
			canvas.Outline(outline, picture.Orange)
		}
		stills = append(stills, still{s.clip.Frames[i].Number, dataURL("image/jpeg", picture.JPEG(canvas, 55))})
	}
	return stills, nil
}

// film draws the tracks, with their trails, on the first frames.
func (s *summary) film(side, frames int) (*film, error) {
	frames = min(frames, len(s.clip.Frames))
	var strip *image.RGBA
	var size image.Point
	for i, frame := range s.clip.Frames[:frames] {
		canvas, err := s.clip.canvas(i, side)
		if err != nil {
			return nil, err
		}
		trails := map[int64]shape.Outline{}
		for _, t := range s.clipTracks {
			if t.Frame <= frame.Number && t.Frame > frame.Number-trailFrames {
				trails[t.Track] = shape.Outline{X: append(trails[t.Track].X, float32(t.XPx)), Y: append(trails[t.Track].Y, float32(t.YPx))}
			}
			if t.Frame == frame.Number {
				canvas.Path(trails[t.Track], picture.Sky)
				canvas.Outline(t.Outline(), picture.Orange)
			}
		}
		if size = canvas.Rect.Size(); strip == nil {
			strip = image.NewRGBA(image.Rect(0, 0, frames*size.X, size.Y))
		}
		draw.Draw(strip, canvas.Rect.Add(image.Pt(i*size.X, 0)), canvas.RGBA, image.Point{}, draw.Src)
	}
	return &film{dataURL("image/jpeg", picture.JPEG(strip, 45)), frames, s.clip.Frames[0].Number, s.clip.Frames[frames-1].Number}, nil
}

const trailFrames = 15

package activities

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/refine"
)

// A window collects the frames that the stage refine holds in memory at once. Its bounds follow from
// the frames alone, so results do not depend on the machine.
type window struct {
	frames  []refine.Frame
	options refine.Options // with the first frame that the window is for, and the span's last
}

const (
	// windowBytes is what a window may take. It holds a whole span of an ordinary film.
	windowBytes = 40 << 20
	// bytesPerSighting is about what a bubble takes in one frame, while it is fitted and as a result.
	bytesPerSighting = 6 << 10
	// minWindowFrames keeps the margins from taking most of the time.
	minWindowFrames = 48
)

func newWindow(options refine.Options) *window { return &window{options: options} }

// add takes the next frame. If that fills the window, add returns the window's frames and options, and
// starts the next window.
func (w *window) add(frame refine.Frame) (frames []refine.Frame, options refine.Options, full bool) {
	w.frames = append(w.frames, frame)
	margin := plan.RefineMargin(w.options.MaxGapFrames)
	last := len(w.frames) - 1 - margin // the last frame that the window would be for
	if last < minWindowFrames-1 || w.frames[last+1-minWindowFrames].Number < w.options.First {
		return nil, options, false
	}
	if frame.Number >= w.options.Last || w.bytes() < windowBytes {
		return nil, options, false
	}
	frames, options = w.frames, w.options
	options.Last = frames[last].Number
	w.frames = slices.Clone(frames[max(last+1-margin, 0):])
	w.options.First = options.Last + 1
	return frames, options, true
}

func (w *window) bytes() (bytes int) {
	for _, frame := range w.frames {
		if frame.Picture != nil {
			bytes += frame.Picture.Bytes() + bytesPerSighting*len(frame.Picture.Sightings)
		}
	}
	return bytes
}

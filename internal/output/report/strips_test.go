package report

import (
	"image"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/phantom"
)

// A sketch is a film's rows, without pixels.
type sketch []steps.TrackedFrame

func newSketch(frames int) sketch {
	s := make(sketch, frames)
	for i := range s {
		s[i].Frame = table.Frame{Moment: table.Moment{Frame: int64(i)}, Status: table.StatusOK, Bubbles: new(int64(0))}
	}
	return s
}

// addTrack adds a faint bubble at rest, as far as the film has the frames from first to last.
func (s sketch) addTrack(track, first, last int, x float64) {
	drawn := phantom.Bubble{X: x, Y: 500, A: 20, B: 20}
	shape := table.NewShape(drawn.Outline(), drawn.VolumeMM3(), image.Rectangle{}, phantom.PixelSizeMM)
	point := table.Track{Track: int64(track), Shape: shape, Bridged: true, Basis: new(table.BasisFaint)}
	for i := max(first, 0); i <= min(last, len(s)-1); i++ {
		s[i].Points = append(s[i].Points, point)
	}
}

// addMerge adds a merge at x, whose tracks are numbered from ten times its frame.
func (s sketch) addMerge(frame int, x float64) {
	track := 10 * frame
	s.addTrack(track, frame-4, frame-1, x-20)
	s.addTrack(track+1, frame-4, frame-1, x+20)
	s.addTrack(track+2, frame, frame+3, x)
	s[frame].Events = append(s[frame].Events, table.Event{
		Moment:           s[frame].Moment,
		Kind:             table.KindMerge,
		TrackBefore:      int64(track),
		OtherTrackBefore: new(int64(track + 1)),
		TrackAfter:       int64(track + 2),
	})
}

func (s sketch) strips() []Strip {
	chooser := newStripChooser(image.Rect(0, 0, 1000, 1000))
	for _, row := range s {
		chooser.add(row)
	}
	return chooser.finish()
}

func TestAClearEventIsPreferred(t *testing.T) {
	const frames, clearFrame, clearX = 60, 30, 200
	for name, addRival := range map[string]func(sketch){
		"at the film's start": func(s sketch) { s.addMerge(1, 500) },
		"at the film's end":   func(s sketch) { s.addMerge(frames-1, 500) },
		"at the crop's edge":  func(s sketch) { s.addMerge(10, 30) },
		"nearer to the edge":  func(s sketch) { s.addMerge(10, 100) },
		"beside a lost frame": func(s sketch) {
			s.addMerge(10, 500)
			s[9].Status = table.StatusFailed
		},
		"in a crowd": func(s sketch) {
			s.addMerge(50, 500)
			s.addTrack(1, 48, 52, 510)
		},
	} {
		s := newSketch(frames)
		s.addMerge(clearFrame, clearX)
		addRival(s)
		if got := s.strips(); len(got) != 1 || !slices.Equal(got[0].Numbers, []int64{27, 28, 29, 30, 31, 32}) {
			t.Errorf("with a rival %s, the strips are %+v", name, got)
		}
	}
}

func TestTheOnlyEventIsShownEvenInTheLastFrameAndAtTheEdge(t *testing.T) {
	s := newSketch(10)
	s.addMerge(9, 10)
	got := s.strips()
	if len(got) != 1 || !slices.Equal(got[0].Numbers, []int64{6, 7, 8, 9}) || got[0].Part.Min.X != 0 {
		t.Errorf("the strips are %+v", got)
	}
}

func TestTheClipShowsTheFramesWithFaintBubbles(t *testing.T) {
	s := newSketch(4 * ClipFrames)
	first := 3 * ClipFrames
	s.addTrack(0, first+5, first+9, 500)
	chooser := excerptChooser{frames: len(s)}
	for _, row := range s {
		chooser.add(row)
	}
	if got := chooser.finish(); len(got) != ClipFrames || got[0] != int64(first) {
		t.Errorf("the clip has the frames %v", got)
	}
}

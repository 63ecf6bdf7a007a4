package track

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/imaging"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// A Point is a track in one frame, smoothed.
type Point struct {
	Track   int
	Frame   int64
	Outline shape.Outline
	Volume  float64 // the track's median
	// VX and VY are pixels for each frame number, y down. A track of one detection has none.
	VX, VY      float64
	HasVelocity bool
	Bridged     bool // there was no detection in this frame
	Source      any  // the detection's
}

// A Sequence passes its frames in order, until use fails.
type Sequence func(use func(Frame) error) error

// Follow emits the points of all tracks, by frame and then by track.
func Follow(read Sequence, s Settings, emit func(Point) error) error {
	m, err := learnFrom(read, s)
	if err != nil {
		return err
	}
	volumes, err := trackVolumes(read, &linker{Settings: s, motion: m})
	if err != nil {
		return err
	}
	l := &linker{Settings: s, motion: m}
	// By then a point's window cannot change any more.
	lag := m.step * int64((s.MaxGapFrames+1)*max(s.SmoothingFrames, 3))
	var ended []*track
	done := int64(-1)
	flush := func(upTo int64) error {
		var points []Point
		for _, t := range slices.Concat(ended, l.open) {
			points = append(points, t.points(done, upTo, m.step, s.SmoothingFrames, volumes[t.id])...)
			for len(t.seen) > max(s.SmoothingFrames, 3) && t.seen[0].frame < upTo-lag {
				t.seen = t.seen[1:]
			}
		}
		ended, done = slices.DeleteFunc(ended, func(t *track) bool { return t.last().frame <= upTo }), max(done, upTo)
		slices.SortFunc(points, func(a, b Point) int { return cmp.Or(cmp.Compare(a.Frame, b.Frame), cmp.Compare(a.Track, b.Track)) })
		for _, p := range points {
			if err := emit(p); err != nil {
				return err
			}
		}
		return nil
	}
	err = read(func(f Frame) error {
		ended = append(ended, l.add(f)...)
		return flush(f.Number - lag)
	})
	if err != nil {
		return err
	}
	return flush(math.MaxInt64 - lag)
}

// learnFrom learns from the first frames that hold bubbles.
func learnFrom(read Sequence, s Settings) (motion, error) {
	const enoughDetections = 3000
	var sample []Frame
	var steps []float64
	detections, previous, enough := 0, int64(-1), errors.New("enough")
	err := read(func(f Frame) error {
		if previous >= 0 && len(steps) < 1000 {
			steps = append(steps, float64(f.Number-previous))
		}
		if previous = f.Number; len(f.Detections) > 0 {
			sample = append(sample, f)
		}
		if detections += len(f.Detections); detections > enoughDetections {
			return enough
		}
		return nil
	})
	if err != nil && !errors.Is(err, enough) {
		return motion{}, err
	}
	step := int64(1)
	if len(steps) > 0 {
		step = int64(imaging.Quantile(steps, 0.25))
	}
	return learn(sample, step, s), nil
}

// trackVolumes returns the median volume of each track; of a very long one, that of its first thousand detections.
func trackVolumes(read Sequence, l *linker) (medians []float64, err error) {
	const most = 1000
	volumes := map[int][]float64{}
	finish := func(tracks []*track) {
		medians = append(medians, make([]float64, l.count-len(medians))...)
		for _, t := range tracks {
			v := volumes[t.id]
			slices.Sort(v)
			medians[t.id] = (v[(len(v)-1)/2] + v[len(v)/2]) / 2
			delete(volumes, t.id)
		}
	}
	err = read(func(f Frame) error {
		finish(l.add(f))
		for _, t := range l.open {
			if t.last().frame == f.Number && t.length <= most {
				volumes[t.id] = append(volumes[t.id], t.last().Volume)
			}
			t.seen = t.seen[max(len(t.seen)-2, 0):]
		}
		return nil
	})
	finish(l.open)
	return medians, err
}

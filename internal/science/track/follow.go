package track

import (
	"cmp"
	"math"
	"slices"

	"github.com/bubblescan/bubblescan/internal/numeric/stats"
)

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
	width := max(s.SmoothingFrames, minVelocityPoints)
	f := follower{
		linker:  linker{Settings: s, motion: m},
		volumes: volumes,
		width:   width,
		lag:     m.step * int64((s.MaxGapFrames+1)*width),
		emit:    emit,
		done:    noFrame,
	}
	err = read(func(frame Frame) error {
		f.ended = append(f.ended, f.add(frame)...)
		return f.flush(frame.Number - f.lag)
	})
	if err != nil {
		return err
	}
	return f.flush(math.MaxInt64 - f.lag)
}

// A follower is the last pass: it links the frames, and emits the points some frames behind.
type follower struct {
	linker
	volumes []float64 // by track
	width   int       // the most detections that a point depends on
	lag     int64     // so many frame numbers after a point, no detection can change it
	emit    func(Point) error

	ended []*track // tracks that cannot go on, but still have points to emit
	done  int64    // the points up to this frame are emitted
}

// flush emits the points up to a frame, and forgets the detections that no later point needs.
func (f *follower) flush(upTo int64) error {
	var points []Point
	for _, t := range slices.Concat(f.ended, f.open) {
		points = append(points, t.points(f.done, upTo, f.step, f.SmoothingFrames, f.volumes[t.id])...)
		for len(t.seen) > f.width && t.seen[0].frame < upTo-f.lag {
			t.seen = t.seen[1:]
		}
	}
	f.ended = slices.DeleteFunc(f.ended, func(t *track) bool { return t.last().frame <= upTo })
	f.done = max(f.done, upTo)

	slices.SortFunc(points, func(a, b Point) int {
		return cmp.Or(cmp.Compare(a.Frame, b.Frame), cmp.Compare(a.Track, b.Track))
	})
	for _, p := range points {
		if err := f.emit(p); err != nil {
			return err
		}
	}
	return nil
}

// trackVolumes returns the median volume of each track, by the track's number.
func trackVolumes(read Sequence, l *linker) (medians []float64, err error) {
	const (
		// Only a track's first maxVolumes count, so that a bubble at rest takes bounded memory.
		maxVolumes = 1000
		// Linking extrapolates from a track's last two observations, and needs no others.
		keptObservations = 2
	)
	volumes := map[int][]float64{}
	finish := func(tracks []*track) {
		medians = append(medians, make([]float64, l.count-len(medians))...)
		for _, t := range tracks {
			medians[t.id] = stats.InterpolatedMedian(volumes[t.id])
			delete(volumes, t.id)
		}
	}
	err = read(func(f Frame) error {
		finish(l.add(f))
		for _, t := range l.open {
			if t.last().frame == f.Number && t.length <= maxVolumes {
				volumes[t.id] = append(volumes[t.id], t.last().Volume)
			}
			t.seen = t.seen[max(len(t.seen)-keptObservations, 0):]
		}
		return nil
	})
	finish(l.open)
	return medians, err
}

package steps

import (
	"context"
	"fmt"
	"slices"

	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/internal/science/refine"
)

// Tracking is the options of a Follower.
type Tracking struct {
	frames.Range
	options refine.Options
	smooths bool // a track's row has the track's outline, and not its frame's own
	units
}

const (
	// subrangeBytes is what the frames of a subrange may take. It holds a whole range of an ordinary film.
	subrangeBytes = 40 << 20
	// bytesPerCandidate is about what a bubble takes in one frame, while it is fitted and as a result.
	bytesPerCandidate = 6 << 10
	// minSubrangeFrames keeps the margins from taking most of the time.
	minSubrangeFrames = 48
)

// A Follower links the bubbles of one of the TrackingRanges, searches for faint ones, and fits each track at
// once. It takes a crowded range in overlapping subranges, to bound its memory. Their bounds follow from the
// frames alone, so results do not depend on the machine.
type Follower struct {
	tracking Tracking
	judge    beam.Judge
	emit     func(FollowedFrame) error
	held     subrange
}

// NewFollower returns a follower that leaves out the frames without beam, and passes its rows to emit.
func NewFollower(t Tracking, judge beam.Judge, emit func(FollowedFrame) error) *Follower {
	return &Follower{tracking: t, judge: judge, emit: emit, held: subrange{options: t.options}}
}

// A FollowError says that the tracks of some frames cannot be fitted. Another attempt would fail too.
type FollowError struct{ error }

// Add takes the film's next frame, and ignores one that the range does not read.
func (f *Follower) Add(ctx context.Context, row DetectedFrame) error {
	frame := refine.Frame{Number: row.Moment.Frame}
	if !f.tracking.Reads(frame.Number) {
		return nil
	}
	if HasBeam(f.judge, row.Frame) {
		frame.Picture = &row.Pictures[0]
	}
	if full, isFull := f.held.add(frame); isFull {
		if err := f.follow(ctx, full); err != nil {
			return err
		}
	}
	if frame.Number < f.tracking.To {
		return nil
	}
	last := f.held
	f.held = subrange{}
	return f.follow(ctx, last)
}

func (f *Follower) follow(ctx context.Context, s subrange) error {
	found, err := refine.Follow(ctx, s.frames, s.options)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		return FollowError{fmt.Errorf("frames %d to %d: %w", s.options.First, s.options.Last, err)}
	}
	return f.tracking.emitSubrange(found, s.options.First, f.emit)
}

// A subrange is the frames that a Follower holds in memory at once.
type subrange struct {
	frames []refine.Frame
	// options has the first frame that the subrange is for. Until it is full, the last is that of the range.
	options refine.Options
}

// add takes the next frame. If that fills the subrange, add returns the full one, and starts the next.
func (s *subrange) add(frame refine.Frame) (full subrange, isFull bool) {
	s.frames = append(s.frames, frame)
	margin := TrackingMargin(s.options.MaxGapFrames)
	last := len(s.frames) - 1 - margin // the last frame that the subrange would be for
	if last < minSubrangeFrames-1 || s.frames[last+1-minSubrangeFrames].Number < s.options.First {
		return subrange{}, false
	}
	if frame.Number >= s.options.Last || s.bytes() < subrangeBytes {
		return subrange{}, false
	}
	full = *s
	full.options.Last = full.frames[last].Number
	s.frames = slices.Clone(full.frames[max(last+1-margin, 0):])
	s.options.First = full.options.Last + 1
	return full, true
}

func (s *subrange) bytes() (bytes int) {
	for _, frame := range s.frames {
		if frame.Picture != nil {
			bytes += frame.Picture.Bytes() + bytesPerCandidate*len(frame.Picture.Detections)
		}
	}
	return bytes
}

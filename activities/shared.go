package activities

import (
	"image"
	"math"
	"slices"
	"sort"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/run/machine"
)

// This file passes detections from task to task in memory. Two tracking ranges in a row overlap by their margins, and
// a watch shows frames before their range is whole. Without this, those frames would be read twice.

// A detection is all that a steps.Detector has made of one frame.
type detection struct {
	row      steps.DetectedFrame
	fault    *frames.Fault
	readings []reading // of the frame and its lead-in
	usesLeft int       // how many other tasks may want it
}

// keyOf returns a fingerprint of all that decides the detection in the last of some frames, given that of the settings.
func (s detectStage) keyOf(t tools, setup string, withLeadIn []namedFrame) string {
	values := []any{setup}
	for _, frame := range withLeadIn {
		file := t.files.listed[frame.number]
		values = append(values, t.files.versionOf(file), file.upload, frame.fault)
	}
	own := withLeadIn[len(withLeadIn)-1].number
	if i := slices.IndexFunc(s.backgrounds, func(b storedBackground) bool { return b.last >= own }); i >= 0 {
		values = append(values, s.backgrounds[i].output.SHA256)
	}
	return fingerprint.OfJSON(values...)
}

// isShared reports whether another tracking range may read a frame: that has a margin as long as this one's.
func (s detectStage) isShared(number int64) bool {
	if s.tracking == nil {
		return s.backgrounds != nil
	}
	list := s.batch.frames.frames
	indexOf := func(number int64) int {
		return sort.Search(len(list), func(i int) bool { return list[i].number >= number })
	}
	before, after := indexOf(s.own.First), len(list)-indexOf(s.own.Last+1)
	return indexOf(number) < 2*before || indexOf(number) >= len(list)-2*after
}

// sharedDetections holds the detections that other tasks may want, and drops the oldest when it is full. It is safe
// for concurrent use.
type sharedDetections struct {
	mu    sync.Mutex
	kept  *simplelru.LRU[string, detection]
	bytes int64
	// The room is that of the tasks under way, and of a watch.
	room, watchRoom int64
}

func newSharedDetections() *sharedDetections {
	s := new(sharedDetections)
	onRemove := func(_ string, d detection) { s.bytes -= d.row.Bytes() }
	s.kept, _ = simplelru.NewLRU(math.MaxInt, onRemove) // the only error is for a size below 1
	return s
}

// makeRoom adds a task's share of the room, until end is called. It holds the overlaps at both ends of a usual range.
func (s *sharedDetections) makeRoom(frameSize image.Point) (end func()) {
	const jobBytesPerByte = 10
	share := machine.JobBytes(frameSize.X*frameSize.Y) / jobBytesPerByte
	s.grow(share)
	return func() { s.grow(-share) }
}

// makeRoomForWatch adds room for the 500 usual frames that a watch shows before their tracking range is done.
func (s *sharedDetections) makeRoomForWatch(frameSize image.Point) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.watchRoom = max(s.watchRoom, machine.JobBytes(frameSize.X*frameSize.Y)/2)
}

func (s *sharedDetections) grow(bytes int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.room += bytes
}

func (s *sharedDetections) keep(key string, d detection) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.kept.Remove(key)
	s.kept.Add(key, d)
	for s.bytes += d.row.Bytes(); s.bytes > s.room+s.watchRoom; {
		s.kept.RemoveOldest()
	}
}

func (s *sharedDetections) has(key string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.kept.Contains(key)
}

// take removes a detection, and returns it with one use less.
func (s *sharedDetections) take(key string) (d detection, isKept bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	d, isKept = s.kept.Peek(key)
	s.kept.Remove(key)
	d.usesLeft--
	return d, isKept
}

package live

import "github.com/bubblescan/bubblescan/internal/numeric/exact"

// frameStates has the state of each frame of a film, in two bytes. A frame may be measured twice, and must
// count once.
type frameStates map[int64]*[statesPerPage]frameState

const statesPerPage = 64

// A frameState says what has become of a frame. From measured on, it also counts the frame's bubbles.
type frameState uint16

const (
	unknown frameState = iota
	seen
	failed
	repeated
	measured
)

func (e frameState) isDone() bool { return e >= repeated }

func (e frameState) bubbles() int { return max(int(e)-int(measured), 0) }

func (s frameStates) at(number int64) *frameState {
	page := exact.FloorDiv(number, statesPerPage)
	if s[page] == nil {
		s[page] = new([statesPerPage]frameState)
	}
	return &s[page][number-page*statesPerPage]
}

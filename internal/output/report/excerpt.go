package report

import (
	"image"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/steps"
)

// ChooseFrames returns the numbers of the frames for a Clip, and the strips of its events. The film has so many
// readable frames, and its rows lie in a crop.
func ChooseFrames(rows steps.Rows[steps.TrackedFrame], frames int, crop image.Rectangle) ([]int64, []Strip, error) {
	excerpts, strips := excerptChooser{frames: frames}, newStripChooser(crop)
	err := rows(func(row steps.TrackedFrame) error {
		excerpts.add(row)
		strips.add(row)
		return nil
	})
	return excerpts.finish(), strips.finish(), err
}

// An excerpt is readable frames that follow each other.
type excerpt struct {
	numbers []int64
	bubbles int // detected, faint or hidden
}

// An excerptChooser chooses an excerpt with bubbles: the last that is centred before the middle of
// the sequence, or else the first after it. Without any bubbles, it chooses the first excerpt.
type excerptChooser struct {
	frames          int // in the sequence
	seen            int
	chosen, current excerpt
}

func (c *excerptChooser) add(row steps.TrackedFrame) {
	if row.Status != table.StatusOK {
		return
	}
	c.seen++
	c.current.numbers = append(c.current.numbers, row.Moment.Frame)
	c.current.bubbles += int(*row.Bubbles)
	for _, point := range row.Points {
		if point.IsFaintOrHidden() {
			c.current.bubbles++
		}
	}
	if len(c.current.numbers) == ClipFrames {
		c.endExcerpt()
	}
}

func (c *excerptChooser) endExcerpt() {
	beforeMiddle := c.seen <= (c.frames+ClipFrames)/2
	asLong := len(c.current.numbers) >= len(c.chosen.numbers)
	if c.chosen.numbers == nil || c.current.bubbles > 0 && asLong && (beforeMiddle || c.chosen.bubbles == 0) {
		c.chosen = c.current
	}
	c.current = excerpt{}
}

// finish returns the numbers of the chosen frames.
func (c *excerptChooser) finish() []int64 {
	c.endExcerpt()
	return c.chosen.numbers
}

package steps

import (
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/science/beam"
)

// UsualBeam returns what the frames of a film show while the beam is on. readable counts those that did not fail.
func UsualBeam(rows Rows[table.Frame], readable int) (beam.Reading, error) {
	sample := beam.NewSample(readable)
	err := rows(func(row table.Frame) error {
		if row.Status == table.StatusOK {
			sample.Add(BeamOf(row))
		}
		return nil
	})
	return sample.Usual(), err
}

// BeamOf returns the reading of a frame whose status is ok.
func BeamOf(row table.Frame) beam.Reading { return beam.Reading{Level: *row.Level, Noise: *row.Noise} }

// HasBeam reports whether a frame was measured, and had beam.
func HasBeam(judge beam.Judge, row table.Frame) bool {
	return row.Status == table.StatusOK && judge.WhyOff(BeamOf(row)) == ""
}

// A Screen takes a film's frames in order, empties those without beam, and counts the repeated ones.
type Screen struct {
	Judge   beam.Judge
	Dropped int // counts the detections in the frames without beam

	readable     int
	off, repeats frameCount
	before       table.Frame
}

// Add returns the next frame as the tables have it.
func (s *Screen) Add(frame DetectedFrame) DetectedFrame {
	if frame.Status != table.StatusFailed {
		s.readable++
	}
	if cause := whyOff(s.Judge, &frame.Frame, s.before); cause != "" {
		s.off.add(frame.Frame)
		s.Dropped += int(*frame.Bubbles)
		frame = DetectedFrame{Frame: withoutBeam(frame.Frame, cause), Sceneries: frame.Sceneries}
	}
	if frame.Status == table.StatusRepeated {
		s.repeats.add(frame.Frame)
	}
	s.before = frame.Frame
	return frame
}

// Warnings returns those about the frames so far.
func (s *Screen) Warnings() (all []warning.Warning) {
	if s.off.count > 0 {
		all = append(all, s.Judge.Warning(s.off.count, s.readable).InFrame(s.off.first.Frame))
	}
	if s.repeats.count > 0 {
		first := s.repeats.first
		all = append(all, warning.New(warning.RepeatedFrames,
			"%d of %d frames are identical to the one before, as from a stale camera buffer, so no "+
				"bubbles are reported for them; the first is frame %d, in %s",
			s.repeats.count, s.readable, first.Frame, first.File).InFrame(first.Frame))
	}
	return all
}

// A frameCount counts frames, and keeps the first.
type frameCount struct {
	count int
	first table.Frame
}

func (c *frameCount) add(row table.Frame) {
	if c.count == 0 {
		c.first = row
	}
	c.count++
}

// whyOff returns what shows that the beam was off in a frame; "" if nothing does. A camera may write one
// blank for all such frames, so a repeat of a frame without beam has none either, and gets its reading.
func whyOff(judge beam.Judge, row *table.Frame, before table.Frame) string {
	switch {
	case row.Status == table.StatusOK:
		return judge.WhyOff(BeamOf(*row))
	case row.Status == table.StatusRepeated && before.Status == table.StatusNoBeam:
		row.Level, row.Noise = before.Level, before.Noise
		return *before.Error
	}
	return ""
}

// withoutBeam keeps of a frame only what shows that the beam was off.
func withoutBeam(row table.Frame, cause string) table.Frame {
	return table.Frame{
		Moment:  row.Moment,
		File:    row.File,
		Status:  table.StatusNoBeam,
		Error:   &cause,
		Bubbles: new(int64(0)),
		Level:   row.Level,
		Noise:   row.Noise,
	}
}

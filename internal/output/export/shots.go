package export

import (
	"context"
	"fmt"
	"io"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// This file has what labels and overlays share. Each is one file for a sequence, with a picture for each
// of its frames.

// A Destination stores what write writes as one sequence's file, whole or not at all, and returns the
// file's location. The name is the sequence's, made safe for any file system, and has no extension.
type Destination func(ctx context.Context, name string, write func(io.Writer) error) (string, error)

// A shot is one frame with its rows of the table tracks.
type shot struct {
	frame
	rows []table.Track
}

// A trackedSequence is a sequence whose shots can be read twice: to survey them, and to write them.
type trackedSequence struct {
	sequence
	toSurvey, toWrite *results.Cursor[table.Track]
}

// eachTrackedSequence is eachSequence for the formats that have a file for each sequence.
func eachTrackedSequence(ctx context.Context, from Source, write func(trackedSequence) error) error {
	toSurvey := results.NewCursor[table.Track](ctx, from.Results, table.Tracks)
	defer toSurvey.Close()
	toWrite := results.NewCursor[table.Track](ctx, from.Results, table.Tracks)
	defer toWrite.Close()
	return eachSequence(ctx, from, func(s sequence) error { return write(trackedSequence{s, toSurvey, toWrite}) })
}

// eachShot passes the shot of each frame to export. A row that bridges a missing frame is in no shot.
func (s sequence) eachShot(tracks *results.Cursor[table.Track], use func(shot) error) error {
	waiting := s.frames
	var rows []table.Track // of the first frame that waits
	passBefore := func(end int64) error {
		for ; len(waiting) > 0 && waiting[0].number < end; waiting = waiting[1:] {
			if err := use(shot{waiting[0], rows}); err != nil {
				return err
			}
			rows = nil
		}
		return nil
	}
	for row := range tracks.Rows(s.Name) {
		if err := passBefore(row.Frame); err != nil || len(waiting) == 0 {
			return err
		}
		if row.Frame == waiting[0].number {
			rows = append(rows, row)
		}
	}
	if err := tracks.Err(); err != nil {
		return err
	}
	return passBefore(s.lastFrame + 1)
}

// sampledShots is how many shots stand for a sequence, to tell the size of its file and its grey levels.
const sampledShots = 12

// survey passes every shot to look, and returns a sample that is spread over the sequence.
func (s trackedSequence) survey(look func(shot) error) (sample []shot, err error) {
	seen := 0
	err = s.eachShot(s.toSurvey, func(next shot) error {
		if seen*sampledShots >= len(sample)*len(s.frames) {
			sample = append(sample, next)
		}
		seen++
		return look(next)
	})
	return sample, err
}

// A sizeLimit is that of a file format.
type sizeLimit struct {
	file     string // such as "a TIFF file"
	bytes    int64
	overhead int // the bytes for each frame beside its picture
}

// check refuses a sequence whose file would be too large, going by the pictures of a sample.
func (l sizeLimit) check(s sequence, pictures [][]byte) error {
	sum := 0
	for _, picture := range pictures {
		sum += len(picture) + l.overhead
	}
	expected := int64(sum) * int64(len(s.frames)) / int64(len(pictures))
	if expected <= l.bytes {
		return nil
	}
	const room = 0.8 // for the frames that are unlike the sample
	fitting := int(room * float64(len(s.frames)) * float64(l.bytes) / float64(expected))
	return refusef("its %d frames would take about %s, and %s; export it in parts, such as with --last-frame %d",
		len(s.frames), humanize.IBytes(uint64(expected)), l, s.frames[fitting].number)
}

// exceeded returns the refusal of a sequence that has passed check, and is too large all the same.
func (l sizeLimit) exceeded() error {
	return refusef("%s, which is too little; export it in parts, with --first-frame and --last-frame", l)
}

func (l sizeLimit) String() string {
	return fmt.Sprintf("%s holds %s", l.file, humanize.IBytes(uint64(l.bytes)))
}

// usualStep returns the median step from one frame's number to the next, and how many steps are others.
func (s sequence) usualStep() (step int64, others int) {
	if len(s.frames) < 2 {
		return 1, 0
	}
	numbers := make([]int64, len(s.frames))
	for i, f := range s.frames {
		numbers[i] = f.number
	}
	step = source.UsualStep(numbers)
	for i := 1; i < len(numbers); i++ {
		if numbers[i]-numbers[i-1] != step {
			others++
		}
	}
	return step, others
}

// count returns a number with its noun, in the plural where that is right.
func count(n int, noun string) string { return english.Plural(n, noun, "") }

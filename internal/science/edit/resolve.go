package edit

import (
	"fmt"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/science/trajectory"
)

// This file works out what becomes of each track that an edit meets.

// maxJoinGapFrames is the most frames between two tracks that are joined: as many as track.max_gap_frames admits.
const maxJoinGapFrames = trajectory.PatienceFrames / 2

// A piece is rows of one measured track, between its ends and its cuts.
type piece struct {
	rows     []row
	measured volume       // of the measured track
	track    *editedTrack // that the piece is now part of
}

func (p *piece) first() row { return p.rows[0] }
func (p *piece) last() row  { return p.rows[len(p.rows)-1] }

// An editedTrack is a track of the tables, made of pieces.
type editedTrack struct {
	number    int64
	pieces    []*piece // in the order of time
	isDropped bool
	volume    volume // zero until all edits are done
}

func (t *editedTrack) first() *piece { return t.pieces[0] }
func (t *editedTrack) last() *piece  { return t.pieces[len(t.pieces)-1] }

func (t *editedTrack) take(pieces []*piece) {
	t.pieces = append(t.pieces, pieces...)
	for _, p := range pieces {
		p.track = t
	}
}

// Corrections are what some edits do to the rows of one sequence. The zero Corrections change nothing.
type Corrections struct {
	// Warnings name the edits that have no effect.
	Warnings []warning.Warning

	pieces map[int64][]*piece // of the measured tracks that an edit meets, in the order of time
	count  int64              // of the tracks' numbers that are taken
}

// Resolve works the edits out. It reads the frames twice if there are any edits.
func Resolve(edits []Edit, view orient.View, frames Frames) (c Corrections, err error) {
	if len(edits) == 0 {
		return Corrections{}, nil
	}
	var located map[Target]int64
	if located, c.count, err = locate(edits, view, frames); err != nil {
		return Corrections{}, err
	}
	if c.pieces, err = readPieces(located, frames); err != nil {
		return Corrections{}, err
	}
	for _, e := range edits {
		c.Warnings = append(c.Warnings, warning.Collect(c.do(e, located))...)
	}
	c.shareVolumes()
	return c, nil
}

// do does one edit, or returns a warning.
func (c *Corrections) do(e Edit, located map[Target]int64) warning.Warning {
	var met []*piece
	for _, t := range e.Targets() {
		track, exists := located[t]
		if !exists {
			return e.warnOfNoEffect(t, fmt.Sprintf("no bubble is at %s; correct or remove that edit", t))
		}
		p := c.pieceAt(track, t.Frame)
		if p.track.isDropped {
			return e.warnOfNoEffect(t, fmt.Sprintf("an earlier edit has dropped the bubble at %s", t))
		}
		met = append(met, p)
	}
	var obstacle string
	switch e.Do {
	case Drop:
		met[0].track.isDropped = true
	case Cut:
		obstacle = c.cut(located[e.Targets()[0]], met[0], e.Frame)
	case Join:
		obstacle = join(met[0].track, met[1].track)
	}
	if obstacle != "" {
		return e.warnOfNoEffect(e.Targets()[0], obstacle)
	}
	return warning.Warning{}
}

// pieceAt returns the piece of a measured track that holds a frame, or else the nearest piece. It returns nil for a
// track that no edit meets.
func (c *Corrections) pieceAt(track, frame int64) (found *piece) {
	for _, p := range c.pieces[track] {
		if found == nil || p.first().frame <= frame {
			found = p
		}
	}
	return found
}

// cut begins a new track in a frame of a measured track's piece, or says why it cannot.
func (c *Corrections) cut(measured int64, p *piece, frame int64) (obstacle string) {
	earlier := p.track
	if earlier.first().first().frame == frame {
		return "the track begins in that frame already"
	}
	at := slices.Index(earlier.pieces, p)
	if i := slices.IndexFunc(p.rows, func(r row) bool { return r.frame == frame }); i > 0 {
		rest := &piece{rows: p.rows[i:], measured: p.measured}
		p.rows = p.rows[:i]
		c.pieces[measured] = slices.Insert(c.pieces[measured], slices.Index(c.pieces[measured], p)+1, rest)
		at++
		earlier.pieces = slices.Insert(earlier.pieces, at, rest)
	}
	later := &editedTrack{number: c.count}
	c.count++
	later.take(earlier.pieces[at:])
	earlier.pieces = earlier.pieces[:at]
	return ""
}

// join appends the later of two tracks to the earlier, or says why it cannot.
func join(earlier, later *editedTrack) (obstacle string) {
	if later.first().first().frame < earlier.first().first().frame {
		earlier, later = later, earlier
	}
	end, start := earlier.last().last(), later.first().first()
	switch {
	case earlier == later:
		return "both bubbles are of one track already"
	case start.frame <= end.frame:
		return fmt.Sprintf("both tracks have a row in frame %d; cut one of them first", start.frame)
	case start.index-end.index-1 > maxJoinGapFrames:
		return fmt.Sprintf("more than %d frames lie between the tracks, from frame %d to %d",
			maxJoinGapFrames, end.frame, start.frame)
	}
	earlier.take(later.pieces)
	return ""
}

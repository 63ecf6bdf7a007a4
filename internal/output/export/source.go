package export

import (
	"context"
	"fmt"
	"iter"
	"regexp"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A Source is the results to export, and the table that gives each frame's bubbles.
type Source struct {
	Results *results.Reader
	Tracks  bool // the table is tracks; false for the table bubbles

	// Sequence is the name of the one sequence to export; empty for all.
	Sequence string
	// FirstFrame and LastFrame are the least and the greatest number of a frame to export; nil for no bound.
	FirstFrame, LastFrame *int64
	// CountsFromFirst makes a sequence's first frame MHT-X's frame 1, whatever its number.
	CountsFromFirst bool
}

// holds reports whether the frame with a number is to be exported.
func (s Source) holds(frame int64) bool {
	return (s.FirstFrame == nil || *s.FirstFrame <= frame) && (s.LastFrame == nil || frame <= *s.LastFrame)
}

// A cursor reads the rows of a table once, a sequence at a time, in the order of their frames.
type cursor[Row any] interface {
	Rows(sequence string) iter.Seq[Row]
	Err() error
	Close() error
}

func (s Source) openBubbles(ctx context.Context) cursor[table.Bubble] {
	if s.Tracks {
		return trackCursor{results.NewCursor[table.Track](ctx, s.Results, table.Tracks)}
	}
	return results.NewCursor[table.Bubble](ctx, s.Results, table.Bubbles)
}

// countBubbles returns the number of the table's rows in each sequence, by name.
func (s Source) countBubbles(ctx context.Context) (map[string]int, error) {
	counts := map[string]int{}
	if !s.Tracks {
		for _, sequence := range s.Results.Sequences {
			counts[sequence.Name] = sequence.Bubbles
		}
		return counts, nil
	}
	// The manifest counts a sequence's tracks, but not their rows.
	moments := results.NewCursor[table.Moment](ctx, s.Results, table.Tracks)
	for _, sequence := range s.Results.Sequences {
		for range moments.Rows(sequence.Name) {
			counts[sequence.Name]++
		}
	}
	return counts, moments.Close()
}

// A trackCursor reads the rows of the table tracks as bubbles.
type trackCursor struct {
	*results.Cursor[table.Track]
}

// Rows numbers each frame's bubbles anew from 0, since a bridged row has no number in the table bubbles.
func (c trackCursor) Rows(sequence string) iter.Seq[table.Bubble] {
	return func(yield func(table.Bubble) bool) {
		var frame, number int64
		for row := range c.Cursor.Rows(sequence) {
			if row.Frame != frame {
				frame, number = row.Frame, 0
			}
			if !yield(table.Bubble{Moment: row.Moment, Bubble: number, Shape: row.Shape}) {
				return
			}
			number++
		}
	}
}

// maxFolderBytes keeps a name well within the 255 bytes that most file systems allow.
const maxFolderBytes = 200

var (
	// unsafeInName matches what Windows or Unix refuses or hides, and the escape sign itself.
	unsafeInName = regexp.MustCompile(storepath.UnsafeInName + `|^[. ]|[. ]$`)
	// deviceName matches the names that Windows reserves, with any extension.
	deviceName = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)(\.|$)`)
)

// A folderSet holds the folder names that are taken. They are in lower case, as some file systems
// ignore case.
type folderSet map[string]bool

// claim returns a folder name for a sequence that no earlier sequence has.
func (taken folderSet) claim(sequence string) string {
	folder := folderName(sequence)
	for taken[strings.ToLower(folder)] {
		folder += "~"
	}
	taken[strings.ToLower(folder)] = true
	return folder
}

// folderName escapes what some file system would not take as part of a name.
func folderName(sequence string) string {
	name := unsafeInName.ReplaceAllStringFunc(sequence, func(character string) string {
		return fmt.Sprintf("%%%02X", character[0])
	})
	// The cut may split a character, or leave an ending that Windows drops.
	name = strings.ToValidUTF8(name[:min(len(name), maxFolderBytes)], "")
	name = strings.TrimRight(name, ". ")
	if deviceName.MatchString(name) {
		return "_" + name
	}
	return name
}

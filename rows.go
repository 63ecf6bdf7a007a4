package bubblescan

import "github.com/bubblescan/bubblescan/internal/format/table"

// The rows of the tables. docs/tables.md gives every column with its unit, and a field's json tag is its
// column's name. A pointer is nil where the cell is null.
type (
	// A Frame is a row of the table frames: one input frame, and what became of it.
	Frame = table.Frame
	// A Bubble is a row of the table bubbles: one bubble, as one frame alone shows it.
	Bubble = table.Bubble
	// A Track is a row of the table tracks: one bubble in one frame, as the fit along its path gives it.
	Track = table.Track
	// An Event is a row of the table events: a merge or a split.
	Event = table.Event
	// A Warning is a row of the table warnings. docs/warnings.md lists the codes.
	Warning = table.Warning
)

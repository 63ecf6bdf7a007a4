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
	// A Trajectory is a row of the table trajectories: one track as a whole.
	Trajectory = table.Trajectory
	// A Profile is a row of the table profiles: one quantity in one bin of height.
	Profile = table.Profile
	// A Sequence is a row of the table sequences: one recording as a whole.
	Sequence = table.Sequence
	// A Validation is a row of the table validation: one method in one frame of a reference body.
	Validation = table.Validation
)

// The groups of columns that rows embed.
type (
	// A Moment is the sequence, the frame's number and its time.
	Moment = table.Moment
	// A Shape is the place, size and outline of a Bubble or a Track.
	Shape = table.Shape
	// A Quality says how well a Bubble or a Track is measured.
	Quality = table.Quality
	// A Population sums up the trajectories of a Sequence.
	Population = table.Population
	// Deviations are the errors of a Validation's outline.
	Deviations = table.Deviations
)

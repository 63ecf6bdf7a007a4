package bubblescan

import (
	"context"
	"iter"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/cluster"
	"github.com/bubblescan/bubblescan/internal/run/progress"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// Results are the tables of a finished run. They hold no file open, and are safe for concurrent use.
//
// Each method verifies a table's checksum and yields its rows, sorted by sequence, with memory that does not
// grow with the table. An error is the last thing yielded. A table that an earlier release did not write
// gives an error, and a column that it did not write is nil or zero.
type Results struct {
	// Verdict is the worst of the outcomes' verdicts.
	Verdict string
	// Outcomes say how each sequence went, in the order of the names.
	Outcomes []Outcome
	// Outdated is set if a later run into the folder has not finished, so these results are of the one before.
	Outdated bool

	reader *results.Reader
}

// An Outcome says how far the rows of one sequence can be trusted.
type Outcome struct {
	// Sequence is the sequence's name.
	Sequence string
	// Verdict is "good"; "check" if a frame failed or a warning is not accepted; or "failed" if no frame was
	// done. It is empty in the results of "bubblescan validate".
	Verdict string
	// FramesDone and FramesFailed add up to the sequence's frames. [Results.Frames] has each failure's cause.
	FramesDone, FramesFailed int
	// Error says why the whole sequence failed, and is otherwise empty.
	Error string
	// Warnings are the sequence's rows of [Results.Warnings].
	Warnings []Warning
}

// Open opens the latest complete results in a folder: a path, or s3://BUCKET/PREFIX. It writes nothing and
// asks no cluster. If the folder holds no results, the error wraps [io/fs.ErrNotExist].
func Open(ctx context.Context, location string) (*Results, error) {
	if location == "" {
		return nil, errNoLocation
	}
	folder, err := results.Open(cluster.Access(nil).Open, location)
	if err != nil {
		return nil, err
	}
	return read(ctx, folder)
}

func read(ctx context.Context, folder *results.Folder) (*Results, error) {
	reader, err := folder.Read(ctx)
	if err != nil {
		return nil, err
	}
	if err := reader.AddMissingVerdicts(ctx); err != nil {
		return nil, err
	}
	r := &Results{
		Verdict:  progress.OfManifest(reader.Manifest).Verdict,
		Outdated: folder.HasUnfinishedRun(ctx),
		reader:   reader,
	}
	for _, s := range reader.Sequences {
		r.Outcomes = append(r.Outcomes, Outcome{
			Sequence:     s.Name,
			Verdict:      s.Verdict,
			FramesDone:   s.FramesDone,
			FramesFailed: s.FramesFailed,
			Error:        s.Error,
			Warnings:     results.WarningRows(s.Name, s.AllWarnings()),
		})
	}
	return r, nil
}

// Frames yields the table frames.
func (r *Results) Frames(ctx context.Context) iter.Seq2[Frame, error] {
	return rows[Frame](ctx, r.reader, table.Frames)
}

// Bubbles yields the table bubbles.
func (r *Results) Bubbles(ctx context.Context) iter.Seq2[Bubble, error] {
	return rows[Bubble](ctx, r.reader, table.Bubbles)
}

// Tracks yields the table tracks, which has the best measurement of each bubble in each frame.
func (r *Results) Tracks(ctx context.Context) iter.Seq2[Track, error] {
	return rows[Track](ctx, r.reader, table.Tracks)
}

// Events yields the table events. The method mrif does not look for any.
func (r *Results) Events(ctx context.Context) iter.Seq2[Event, error] {
	return rows[Event](ctx, r.reader, table.Events)
}

// Trajectories yields the table trajectories.
func (r *Results) Trajectories(ctx context.Context) iter.Seq2[Trajectory, error] {
	return rows[Trajectory](ctx, r.reader, table.Trajectories)
}

// Void yields the table void. It has no rows under the method mrif, nor for a film without a background.
func (r *Results) Void(ctx context.Context) iter.Seq2[VoidCell, error] {
	return rows[VoidCell](ctx, r.reader, table.Void)
}

// Profiles yields the table profiles.
func (r *Results) Profiles(ctx context.Context) iter.Seq2[Profile, error] {
	return rows[Profile](ctx, r.reader, table.Profiles)
}

// Sequences yields the table sequences.
func (r *Results) Sequences(ctx context.Context) iter.Seq2[Sequence, error] {
	return rows[Sequence](ctx, r.reader, table.Sequences)
}

// Warnings yields the table warnings, for the results of every release. Those about the campaign file come
// first, and have no sequence.
func (r *Results) Warnings(ctx context.Context) iter.Seq2[Warning, error] {
	return rows[Warning](ctx, r.reader, table.Warnings)
}

// Audit yields the table audit, which only a run with [RunOptions.Audit] or --audit writes.
func (r *Results) Audit(ctx context.Context) iter.Seq2[AuditSize, error] {
	return rows[AuditSize](ctx, r.reader, table.Audit)
}

// Validations yields the table validation, which only "bubblescan validate" writes.
func (r *Results) Validations(ctx context.Context) iter.Seq2[Validation, error] {
	return rows[Validation](ctx, r.reader, table.Validations)
}

func rows[Row any](ctx context.Context, reader *results.Reader, name string) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		file, err := reader.Table(ctx, name)
		if err != nil {
			var none Row
			yield(none, err)
			return
		}
		columnar.Rows[Row](ctx, file)(yield)
	}
}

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
	// A VoidCell is a row of the table void: the mean gas in one cell of a grid over the crop.
	VoidCell = table.VoidCell
	// A Profile is a row of the table profiles: one quantity in one bin of height.
	Profile = table.Profile
	// A Sequence is a row of the table sequences: one recording as a whole.
	Sequence = table.Sequence
	// An AuditSize is a row of the table audit: how well the drawn bubbles of one size were measured.
	AuditSize = table.AuditSize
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

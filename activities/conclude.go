package activities

import (
	"context"
	"errors"
	"io"
	"iter"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/census"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/refine"
)

// concludeStage joins the spans of the stage refine: it numbers the tracks through the sequence,
// learns the attenuation, and gives the volumes. Its output has a concludedFrame for each frame,
// and its receipt says what the film has told.
type concludeStage struct {
	merged      sealed.Object
	stretches   []toldUpTo
	refined     []sealed.Object
	provisional bool // a task of the stage learn lacked a frame that it may get next time
	given       census.Given
}

// A toldUpTo is what the stage learn has found in the frames up to a number.
type toldUpTo struct {
	last     int64
	findings film.Findings
}

// A concludedFrame is one frame's rows of the tables frames, bubbles, tracks and events. Its points
// include those that bridge missing frames before it.
type concludedFrame struct {
	table.Frame
	frameBubbles
	framePoints
	frameEvents
}

// frameEvents is one frame's rows of the table events.
type frameEvents struct {
	Events []table.Event `json:"events"`
}

func (j *job) gatherConclude(ctx context.Context) (stage, error) {
	merged, err := j.outputOf(ctx, plan.Merge)
	if err != nil {
		return nil, err
	}
	sequence := j.part.Sequence
	s := concludeStage{merged: merged, given: census.Given{
		PixelSizeMM:      sequence.PixelSizeMM,
		FrameRateHz:      sequence.FrameRateHz,
		AttenuationPerMM: sequence.AttenuationPerMM,
		MinAreaPx:        sequence.Logical.MinAreaPx,
		Shutter:          sequence.Shutter(j.part.Images.Size.Y),
		View:             sequence.View(),
		WantsBackground:  film.WantsBackground(sequence.Background, j.part.Images.Count),
	}}
	for i, stretch := range j.part.Stretches {
		receipt, err := j.run.Receipt(ctx, j.task.Part, plan.Learn, i)
		if err != nil {
			return nil, err
		}
		s.stretches = append(s.stretches, toldUpTo{stretch.Last, *receipt.Stretch})
		s.provisional = s.provisional || receipt.Provisional
	}
	for i := range j.part.Tasks(plan.Refine) {
		receipt, err := j.run.Receipt(ctx, j.task.Part, plan.Refine, i)
		if err != nil {
			return nil, err
		}
		s.refined = append(s.refined, receipt.Output)
	}
	return s, nil
}

func (s concludeStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	all := census.New(s.given)
	for _, stretch := range s.stretches {
		all.AddStretch(stretch.last, stretch.findings)
	}
	logGases, err := s.weighTracks(ctx, t, all)
	if err != nil {
		return journal.Receipt{}, err
	}
	volumes := volumeScale{all.AttenuationPerMM(), s.given.PixelSizeMM, logGases}
	strays := 0
	err = columnar.WriteStream(w, func(emit func(concludedFrame) error) error {
		return s.eachFrame(ctx, t, volumes, func(row concludedFrame) error {
			if row.Status == table.StatusOK {
				strays += row.recount()
			}
			all.AddFrame(row.Detections, row.Points)
			return emit(row)
		})
	})
	// A sequence's tallies are added up, and that of the stage merge has counted the strays as bubbles.
	tally := journal.Tally{Bubbles: -strays, List: warning.ListOf(all.Warnings()...), Provisional: s.provisional}
	return journal.Receipt{Tally: tally, Learned: new(all.Summary())}, err
}

// recount takes the strays out of a frame's counts, as candidates that the fit did not accept, and
// returns how many there were.
func (f *concludedFrame) recount() (strays int) {
	strays = int(*f.Bubbles) - len(f.Detections)
	*f.Bubbles -= int64(strays)
	*f.SegmentsSignificant -= int64(strays)
	return strays
}

// eachFrame passes each frame of the stage merge, with its rows from the stage refine.
func (s concludeStage) eachFrame(
	ctx context.Context, t tools, volumes volumeScale, use func(concludedFrame) error,
) error {
	var readErr error
	enough := errors.New("no more rows are wanted")
	next, stop := iter.Pull(func(yield func(refinedFrame) bool) {
		readErr = eachRefined(ctx, t, s.refined, func(frame refinedFrame, tracks *numbering) error {
			volumes.apply(&frame, tracks)
			frame.Events = volumes.describeEvents(frame.Events, tracks)
			if !yield(frame) {
				return enough
			}
			return nil
		})
	})
	defer stop()
	refined, more := next()
	return eachRow(ctx, t.objects, s.merged, func(frame table.Frame) error {
		row := concludedFrame{Frame: frame}
		for more && refined.Frame <= frame.Frame {
			row.Detections = append(row.Detections, refined.Bubbles...)
			row.Points = append(row.Points, refined.Points...)
			row.Events = append(row.Events, refined.Events...)
			refined, more = next()
		}
		if readErr != nil {
			return readErr
		}
		return use(row)
	})
}

// weighTracks adds the tracks to the census, and returns the logarithm of each one's gas, by its number.
func (s concludeStage) weighTracks(ctx context.Context, t tools, all *census.Census) ([]refine.Measurement, error) {
	var logGases []refine.Measurement
	err := eachRefined(ctx, t, s.refined, func(row windowOpening, tracks *numbering) error {
		logGases = append(logGases, make([]refine.Measurement, tracks.count-int64(len(logGases)))...)
		for i, track := range row.Tracks {
			if track.Points > 0 {
				logGases[tracks.inWindow[i]].Add(refine.Measured(track.LogGas, track.LogGasError))
				all.AddTrack(census.Track{
					Points:              int(track.Points),
					LogGas:              track.LogGas,
					LogAttenuation:      track.LogAttenuation,
					LogAttenuationError: track.LogAttenuationError,
					IsLost:              track.IsLost,
					SpeedStep:           track.Measurement,
				})
			}
		}
		for _, sensitivity := range row.Sensitivities {
			all.AddSensitivity(sensitivity)
		}
		return nil
	})
	return logGases, err
}

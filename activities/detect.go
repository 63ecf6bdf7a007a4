package activities

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/beam"
)

// detectStage has a steps.Detector find the bubbles in some frames. Under the method fit those are a tracking range,
// and a steps.Follower fits its tracks as the frames pass, so that no picture is stored.
// The output has the sections that journal.Detected names.
type detectStage struct {
	batch       measuredBatch
	own         frames.Range // the frames in its margins get no rows
	detection   steps.Detection
	backgrounds []storedBackground // nil under the method mrif, which takes each frame alone
	tracking    *steps.Tracking    // nil if the bubbles are not followed
	// beam lacks the usual beam, which only the stage merge can tell. The stage refine checks whether that mattered.
	beam    beam.Judge
	isAgain bool // in the stage refine, where no frame may fail that did not fail before
}

// A frameRow is a frame without its pictures, and with its content. Under the method fit it has no detections either.
type frameRow struct {
	steps.DetectedFrame
	frameContent
}

// frameContent is the columns of a frameRow that the manifest's fingerprint is taken of.
type frameContent struct {
	Name        []byte `json:"name"` // of the file, which need not be valid text
	Digest      string `json:"digest"`
	Cause       string `json:"cause"`
	Provisional bool   `json:"provisional"`
}

func (j *job) gatherDetect(ctx context.Context) (stage, error) {
	if j.plan.Purpose != plan.Bubbles {
		batch, err := j.gatherMeasuredBatch(ctx)
		return observeStage{batch, j.experiment()}, err
	}
	return j.gatherDetection(ctx)
}

func (j *job) gatherDetection(ctx context.Context) (detectStage, error) {
	batch, err := j.gatherMeasuredBatch(ctx)
	if err != nil {
		return detectStage{}, err
	}
	own := frames.WholeFilm
	if j.part.TrackingRanges != nil && j.task.Probe == nil {
		own = j.part.TrackingRanges[j.task.Index].Range
	}
	backgrounds, err := j.gatherBackgrounds(ctx, batch.frames.frames)
	return j.detectStage(batch, own, backgrounds), err
}

// detectStage returns the stage for a tracking range. For frames.WholeFilm, the stage follows no bubbles.
func (j *job) detectStage(batch measuredBatch, own frames.Range, backgrounds []storedBackground) detectStage {
	s := detectStage{batch: batch, own: own, detection: j.settings().ForDetection(), backgrounds: backgrounds}
	if own != frames.WholeFilm {
		s.tracking, s.beam = new(j.settings().ForTracking(own)), j.settings().BeamJudge(beam.Reading{})
	}
	return s
}

func (s detectStage) write(ctx context.Context, w io.Writer, t tools) (receipt journal.Receipt, err error) {
	var details journal.Detected
	var rows []frameRow
	var openings []steps.Opening
	sections := sealed.NewSectionWriter(w)
	details.Followed, err = addRows(sections, func(emit func(steps.FollowedFrame) error) (err error) {
		follow := s.follower(ctx, &details, func(row steps.FollowedFrame) error {
			if row.Opens {
				openings = append(openings, row.Opening)
			}
			return emit(row)
		})
		receipt, err = s.eachFrame(ctx, t, func(frame namedFrame, row steps.DetectedFrame) error {
			if s.own.IsFor(frame.number) {
				rows = append(rows, s.rowOf(frame, row, t.files.contentOf(frame)))
			}
			return follow(row)
		})
		return err
	})
	if err == nil {
		details.Openings, err = addAll(sections, openings)
	}
	if err == nil {
		details.Frames, err = addAll(sections, rows)
	}
	// A frame that failed only now has a row that counts bubbles, and none would be in the tables.
	if err == nil && s.isAgain && receipt.Provisional {
		err = plan.BadInput{Err: fmt.Errorf("frames %d to %d: a file changed or became unreadable during the run; "+
			"repeat the run", s.own.From, s.own.To)}
	}
	return journal.Detect.With(receipt, details), err
}

func (s detectStage) rowOf(frame namedFrame, row steps.DetectedFrame, c content) frameRow {
	if s.tracking != nil {
		row = row.Brief().Detected()
	}
	return frameRow{row, frameContent{[]byte(frame.file), c.Digest, c.Cause, c.Provisional}}
}

// follower returns the function that takes each frame for the tracks, and keeps details.Dimmest up to date.
func (s detectStage) follower(
	ctx context.Context, details *journal.Detected, emit func(steps.FollowedFrame) error,
) func(steps.DetectedFrame) error {
	if s.tracking == nil {
		return func(steps.DetectedFrame) error { return nil }
	}
	follower := steps.NewFollower(*s.tracking, s.beam, emit)
	return func(row steps.DetectedFrame) error {
		if steps.HasBeam(s.beam, row.Frame) {
			details.Dimmest = new(steps.BeamOf(row.Frame).Least(details.Dimmest))
		}
		return follower.Add(ctx, row)
	}
}

// errShared ends the reading of frames where another task has detected in the next.
var errShared = errors.New("the next frame's detection is shared")

// eachFrame passes the row of each frame after the lead-in, and counts those that the stage is for. It reads only the
// frames that no other task of this process has just detected in.
func (s detectStage) eachFrame(
	ctx context.Context, t tools, use func(namedFrame, steps.DetectedFrame) error,
) (receipt journal.Receipt, err error) {
	defer t.shared.makeRoom(s.batch.frames.size)()
	all := slices.Concat(s.batch.frames.leadIn, s.batch.frames.frames)
	next := len(s.batch.frames.leadIn)
	withLeadIn := func(i int) []namedFrame { return all[max(i-steps.LeadIn(s.detection.Settings.Method), 0) : i+1] }
	setup := fingerprint.OfFields([]any{s.batch.calibration, s.detection, s.batch.frames.size, s.batch.frames.decoding})
	key := func(i int) string { return s.keyOf(t, setup, withLeadIn(i)) }
	pass := func(d detection) error {
		frame := all[next]
		if d.usesLeft > 0 && !d.fault.IsProvisional() && s.isShared(frame.number) {
			d.readings = t.files.readingsOf(numbersOf(withLeadIn(next))...)
			t.shared.keep(key(next), d)
		}
		next++
		receipt.Provisional = receipt.Provisional || d.fault.IsProvisional()
		if s.own.IsFor(frame.number) {
			receipt.Bubbles += len(d.row.Detections)
			t.count(&receipt, frame.label, d.fault)
			t.onFrame(d.row)
		}
		return use(frame, d.row)
	}

	for next < len(all) && (err == nil || errors.Is(err, errShared)) {
		if d, isKept := t.shared.take(key(next)); isKept && t.files.note(d.readings...) {
			err = pass(d)
			continue
		}
		leadIn := withLeadIn(next)
		err = s.detectFrom(ctx, t, &receipt, leadIn[:len(leadIn)-1], all[next:], func(d detection) error {
			if err := pass(d); err != nil || next == len(all) || !t.shared.has(key(next)) {
				return err
			}
			return errShared
		})
	}
	return receipt, err
}

// detectFrom reads some frames in a row, and passes their detections.
func (s detectStage) detectFrom(
	ctx context.Context, t tools, receipt *journal.Receipt, leadIn, own []namedFrame, use func(detection) error,
) error {
	calibration, err := s.batch.loadCalibration(ctx, t)
	if err != nil {
		return err
	}
	detector := &t.workspace().detector
	detector.Start(s.detection, calibration)
	backgrounds := backgroundReader{objects: t.objects, stored: s.backgrounds}
	first := own[0].number
	return s.batch.raw(t).Each(ctx, numbersOf(slices.Concat(leadIn, own)), func(frame frames.Frame) error {
		background, err := backgrounds.of(ctx, max(frame.Number, first))
		if err != nil {
			return err
		}
		if frame.Number < first {
			fault := detector.Remember(frame, first, background)
			receipt.Provisional = receipt.Provisional || fault.IsProvisional()
			return nil
		}
		row, fault := detector.Detect(frame, background)
		d := detection{row: row, fault: fault}
		if !receipt.Provisional { // else the frame before may have failed by chance
			d.usesLeft = t.sharedUses
		}
		return use(d)
	})
}

package activities

import (
	"context"
	"fmt"
	"io"
	"math"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/beam"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/refine"
	"github.com/bubblescan/bubblescan/pipeline"
)

// legStage does the work of detectStage and refineStage at once, on a leg and its margins, so that no
// picture is stored. Its output has rows of legRow.
//
// Only the stage merge can tell the usual beam. So the task of the stage detect takes the beam as on,
// unless a frame is no brighter than the dark. The task of the stage refine checks that guess, and
// does the leg again only if the guess may be wrong.
type legStage struct {
	detect detectStage
	spans  []refinedSpan
	beam   beam.Judge
	inputs []string // as in journal.Leg
	// isAgain is set in the stage refine. The frames that failed in the stage detect then have their
	// faults, and no other frame may fail.
	isAgain bool
}

// A legRow is a row of the stage refine, with the rows of the table frames that are due by then.
type legRow struct {
	refinedFrame
	legFrames
}

type legFrames struct {
	Frames []table.Frame `json:"frames"`
}

func (j *job) gatherLeg(ctx context.Context) (legStage, error) {
	detect, err := j.gatherDetection(ctx)
	if err != nil {
		return legStage{}, err
	}
	leg := j.part.Legs[j.task.Index]
	s := legStage{detect: detect, beam: j.beamJudge(beam.Reading{})}
	for i, frame := range detect.batch.frames.frames {
		detect.batch.frames.frames[i].inMargin = !leg.IsFor(frame.number)
	}
	for _, span := range j.part.SpansOf(leg) {
		s.spans = append(s.spans, j.refinedSpan(span))
	}
	for batch := leg.FirstBatch; batch <= leg.LastBatch; batch++ {
		list, err := j.gatherBatch(ctx, batch)
		if err != nil {
			return legStage{}, err
		}
		if leg.IsFor(list.frames[0].number) {
			s.inputs = append(s.inputs, list.inputFingerprint())
		}
	}
	return s, nil
}

// gatherLegAgain returns the input of the stage refine for a leg, given the receipt of the stage merge.
func (j *job) gatherLegAgain(ctx context.Context, merged journal.Receipt) (stage, error) {
	first, err := j.run.Receipt(ctx, j.task.Part, plan.Detect, j.task.Index)
	if err != nil {
		return nil, err
	}
	judge := j.beamJudge(merged.UsualBeam)
	// If a frame is too dim or too quiet, then so is a reading with the least of both figures.
	hadBeam := first.Leg.Dimmest == nil || judge.WhyOff(*first.Leg.Dimmest) == ""
	if hadBeam && !first.Leg.Unrefined {
		return earlierOutput{first.Output}, nil
	}

	s, err := j.gatherLeg(ctx)
	if err != nil {
		return nil, err
	}
	s.beam, s.isAgain = judge, true
	failures := map[int64]fault{}
	err = eachRow(ctx, j.folder.Objects(), merged.Output, func(row table.Frame) error {
		if row.Status == table.StatusFailed {
			failures[row.Frame] = fault{Cause: *row.Error}
		}
		return nil
	})
	for _, frames := range [][]namedFrame{s.detect.batch.frames.leadIn, s.detect.batch.frames.frames} {
		for i, frame := range frames {
			if failure, failed := failures[frame.number]; failed {
				frames[i].content = content{fault: failure}
			}
		}
	}
	return s, err
}

func (s legStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	var receipt journal.Receipt
	pass := legPass{stage: s, leg: journal.Leg{Inputs: s.inputs}}
	err := columnar.WriteStream(w, func(emit func(legRow) error) (err error) {
		pass.start(emit)
		receipt, err = s.detect.eachFrame(ctx, t, func(row table.Frame, _ []pipeline.Bubble, p *film.Picture) error {
			return pass.add(ctx, row, p)
		})
		if err != nil || len(pass.due) == 0 {
			return err
		}
		return pass.emit(refinedFrame{Frame: math.MinInt64})
	})
	// A frame that failed only now has a row that counts bubbles, and none would be in the tables.
	if err == nil && s.isAgain && receipt.Provisional {
		err = plan.BadInput{Err: fmt.Errorf("frames %d to %d: a file changed or became unreadable during the run; "+
			"repeat the run", s.spans[0].from, s.spans[len(s.spans)-1].to)}
	}
	receipt.Bubbles = pass.bubbles
	receipt.Leg = &pass.leg
	return receipt, err
}

// A legPass is the state of legStage.write.
type legPass struct {
	stage    legStage
	refiners []*refiner
	emit     func(refinedFrame) error

	due     []table.Frame // of the leg's own frames, those that are not yet written
	bubbles int           // in the leg's own frames
	leg     journal.Leg
}

func (p *legPass) start(emit func(legRow) error) {
	p.emit = func(refined refinedFrame) error {
		row := legRow{refined, legFrames{p.due}}
		p.due = nil
		return emit(row)
	}
	for _, span := range p.stage.spans {
		p.refiners = append(p.refiners, span.start(p.emit))
	}
}

// add takes the next frame. A span ends before the next has filled a window, so the rows come in order.
func (p *legPass) add(ctx context.Context, row table.Frame, picture *film.Picture) error {
	spans := p.stage.spans
	if spans[0].options.First <= row.Frame && row.Frame <= spans[len(spans)-1].options.Last {
		p.due = append(p.due, row)
		if row.Bubbles != nil {
			p.bubbles += int(*row.Bubbles)
		}
	}
	frame := refine.Frame{Number: row.Frame}
	if hasBeam(p.stage.beam, row) {
		frame.Picture = picture
		p.noteBeam(beamOf(row))
	}
	for _, refiner := range p.refiners {
		err := refiner.add(ctx, frame)
		if plan.IsBadInput(err) && !p.stage.isAgain {
			p.leg.Unrefined = true
			p.refiners = nil
			return nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *legPass) noteBeam(reading beam.Reading) { p.leg.Dimmest = dimmer(p.leg.Dimmest, reading) }

// dimmer returns the lesser level and the lesser noise of two readings. The first may be nil.
func dimmer(least *beam.Reading, reading beam.Reading) *beam.Reading {
	if least != nil {
		reading = beam.Reading{Level: min(least.Level, reading.Level), Noise: min(least.Noise, reading.Noise)}
	}
	return &reading
}

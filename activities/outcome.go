package activities

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// An outcome is how a sequence ended.
type outcome struct {
	results.Sequence
	part    plan.Part
	outputs map[plan.Kind]sealed.Object // of the stages that have one task
	// The rest is zero for a sequence that failed, and in a validation.
	numbers table.Population
	judged  journal.Detailed[journal.Judged] // with the warnings that compare sequences
}

// compared returns the sequence with its numbers.
func (o outcome) compared() compare.Sequence {
	return compare.Sequence{Sequence: o.Sequence, Numbers: o.numbers}
}

// ofEachSequence returns what read makes of each sequence, given the index of its part and why that was given up, if
// it was. The values are sorted by the sequences' names, as the tables are. ofEachSequence fails if no sequence
// succeeded, since there is then nothing worth replacing earlier results with.
func ofEachSequence[T any](
	ctx context.Context, j *job, read func(ctx context.Context, part int, cause string) (T, error),
) ([]T, error) {
	const readsAtOnce = 32 // hide the latency of S3
	parts := j.plan.SequencesByName()
	all, failures := make([]T, len(parts)), make([]error, len(parts))
	err := parallel.Each(ctx, len(parts), readsAtOnce, func(ctx context.Context, i int) error {
		cause, err := j.run.Failure(ctx, parts[i])
		if err != nil {
			return err
		}
		if cause != "" {
			failures[i] = fmt.Errorf("sequence %q: %s", j.plan.Parts[parts[i]].Name, cause)
		}
		all[i], err = read(ctx, parts[i], cause)
		return err
	})
	if err == nil && !slices.Contains(failures, nil) {
		err = plan.BadInput{Err: errors.Join(failures...)}
	}
	return all, err
}

// outcomes returns those of all sequences, as ofEachSequence does.
func (j *job) outcomes(ctx context.Context) ([]outcome, error) {
	all, err := ofEachSequence(ctx, j, j.outcome)
	if err != nil {
		return nil, err
	}
	var scales verdict.Scales
	for _, o := range all {
		scales.Add(o.Name, o.Learned)
	}
	for i := range all {
		all[i].judged.Warn(scales.Disagreement(all[i].Name))
		all[i].decide(j.plan.Purpose)
	}
	return all, nil
}

// decide marks the warnings that the user accepts, and gives the verdict. A validation has none.
func (o *outcome) decide(purpose plan.Purpose) {
	o.Accept(o.AcceptWarnings)
	o.judged.Accept(o.AcceptWarnings)
	if purpose == plan.Bubbles {
		o.Finding = verdict.NewFinding(o.Tally, o.judged.Warnings(), o.judged.Details.FaintOrHidden)
	}
}

// outcome takes the index of a sequence's part, and why that was given up, if it was.
func (j *job) outcome(ctx context.Context, index int, cause string) (outcome, error) {
	part := j.plan.Parts[index]
	o := outcome{
		Sequence: results.Sequence{Sequence: *part.Sequence, FrameSize: results.Size(part.Images.Size), Error: cause},
		part:     part,
		outputs:  map[plan.Kind]sealed.Object{},
	}
	o.List = part.Images.List
	if cause != "" {
		o.FramesFailed = part.Images.Count
		return o, nil
	}

	// The stage that joins the batches passes on their tallies and the fingerprint of their frames.
	o.Inputs = map[string]string{}
	for _, stage := range part.Stages {
		if stage.Kind.IsSplit() || slices.Contains(withoutTally, stage.Kind) {
			continue
		}
		receipt, err := o.addDetails(ctx, j.run, index, stage.Kind)
		if err != nil {
			return outcome{}, err
		}
		if stage.Kind == plan.Judge { // the manifest keeps its warnings apart from the tally's
			continue
		}
		o.Add(receipt.Tally)
		o.outputs[stage.Kind] = receipt.Output
		if receipt.Input != "" {
			o.Inputs["frames"] = receipt.Input
		}
	}
	o.Pictures = cmp.Or(o.outputs[plan.Clip], o.outputs[plan.Reference])
	o.AuditPictures = o.outputs[plan.Audit]
	if err := j.addCalibration(ctx, &o); err != nil {
		return outcome{}, err
	}
	return o, nil
}

// withoutTally are the stages that add nothing to an outcome, so that their receipts need not be read for it.
var withoutTally = []plan.Kind{plan.Encode, plan.Profile, plan.Draw}

// addDetails returns the receipt of the one task of a stage, and adds that receipt's details to the outcome.
func (o *outcome) addDetails(ctx context.Context, run journal.Run, part int, kind plan.Kind) (journal.Receipt, error) {
	switch kind {
	case plan.Conclude:
		concluded, err := journal.Conclude.Receipt(ctx, run, part, 0)
		o.Learned = concluded.Details.Summary
		return concluded.Receipt, err
	case plan.Trace:
		traced, err := journal.Trace.Receipt(ctx, run, part, 0)
		o.numbers = traced.Details
		return traced.Receipt, err
	case plan.Judge:
		judged, err := journal.Judge.Receipt(ctx, run, part, 0)
		o.judged = judged
		return judged.Receipt, err
	case plan.Audit:
		audited, err := journal.Audit.Receipt(ctx, run, part, 0)
		o.Audited = &audited.Details
		return audited.Receipt, err
	}
	return run.Receipt(ctx, part, kind, 0)
}

// addCalibration adds to an outcome what became of the sequence's darks, flats, drained vessel and mask.
func (j *job) addCalibration(ctx context.Context, o *outcome) error {
	if o.part.Mask != nil {
		o.Inputs[campaign.MaskKey] = fingerprint.OfJSON(o.part.Mask)
	}
	for _, mean := range []string{plan.MeanDark, plan.MeanFlat, plan.MeanEmpty} {
		if _, has := o.part.Calibration[mean]; !has {
			continue
		}
		receipt, err := j.meanReceipt(ctx, o.part, mean)
		if err != nil {
			return err
		}
		o.Inputs[mean] = receipt.Input
		o.Provisional = o.Provisional || receipt.Provisional
		for _, w := range receipt.Warnings() {
			o.Warn(w.About(mean))
		}
		if receipt.FramesFailed > 0 {
			o.Warn(warning.New(warning.UnreadableCalibration, "%s: %d of %d images are left out of the mean (%s)",
				mean, receipt.FramesFailed, receipt.Total(), strings.Join(receipt.Failures, "; ")).WithKey(mean))
		}
	}
	return nil
}

// gatherManifest returns the run's manifest as far as its tables.
func (j *job) gatherManifest(ctx context.Context) (*results.Manifest, error) {
	outcomes, err := j.outcomes(ctx)
	if err != nil {
		return nil, err
	}
	m := j.manifestOf(outcomes)
	err = j.addTables(ctx, m, plan.Table, j.plan.Tables())
	if err == nil && j.plan.Purpose == plan.Bubbles {
		err = j.addTables(ctx, m, plan.Overview, plan.OverviewTables)
	}
	return m, err
}

// manifestOf returns a manifest without tables.
func (j *job) manifestOf(outcomes []outcome) *results.Manifest {
	m := results.NewManifest(j.plan)
	for _, o := range outcomes {
		m.AddSequence(o.Sequence)
	}
	return m
}

// addTables enters in a manifest the tables that a stage has written, one in each task.
func (j *job) addTables(ctx context.Context, m *results.Manifest, kind plan.Kind, names []string) error {
	for i, name := range names {
		if err := j.addFile(ctx, m, table.FileName(name), kind, i); err != nil {
			return err
		}
	}
	return nil
}

// addFile enters in a manifest the output of a task of the campaign's own part.
func (j *job) addFile(ctx context.Context, m *results.Manifest, name string, kind plan.Kind, index int) error {
	receipt, err := journal.Stage[journal.Written](kind).Receipt(ctx, j.run, j.task.Part, index)
	m.Files[name] = results.File{Object: receipt.Output, Rows: receipt.Details.Rows}
	return err
}

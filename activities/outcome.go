package activities

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// An outcome is how a sequence ended.
type outcome struct {
	results.Sequence
	part    plan.Part
	outputs map[plan.Kind]sealed.Object // of the stages that have one task
	// population is nil for a sequence that failed, and in a validation.
	population *table.Population
}

// outcomes returns those of all sequences, sorted by name as the tables are. It fails if no
// sequence succeeded, since there is then nothing worth replacing earlier results with.
func (j *job) outcomes(ctx context.Context) ([]outcome, error) {
	var all []outcome
	var failures []error
	for i, part := range j.plan.Parts {
		if part.Sequence == nil {
			continue
		}
		o, err := j.outcome(ctx, i)
		if err != nil {
			return nil, err
		}
		all = append(all, o)
		if o.Error != "" {
			failures = append(failures, fmt.Errorf("sequence %q: %s", o.Name, o.Error))
		}
	}
	if len(failures) == len(all) {
		return nil, plan.BadInput{Err: errors.Join(failures...)}
	}
	slices.SortFunc(all, func(a, b outcome) int { return strings.Compare(a.Name, b.Name) })
	return all, nil
}

func (j *job) outcome(ctx context.Context, index int) (outcome, error) {
	cause, err := j.run.Failure(ctx, index)
	if err != nil {
		return outcome{}, err
	}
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
		if stage.Kind.IsSplit() {
			continue
		}
		receipt, err := j.run.Receipt(ctx, index, stage.Kind, 0)
		if err != nil {
			return outcome{}, err
		}
		o.Add(receipt.Tally)
		o.outputs[stage.Kind] = receipt.Output
		o.Learned = cmp.Or(receipt.Learned, o.Learned)
		o.population = cmp.Or(receipt.Population, o.population)
		if receipt.Input != "" {
			o.Inputs["frames"] = receipt.Input
		}
	}
	o.Pictures = cmp.Or(o.outputs[plan.Clip], o.outputs[plan.Reference])
	if err := j.addCalibration(ctx, &o); err != nil {
		return outcome{}, err
	}
	return o, nil
}

// addCalibration adds to an outcome what became of the sequence's darks and flats.
func (j *job) addCalibration(ctx context.Context, o *outcome) error {
	for _, mean := range []string{plan.MeanDark, plan.MeanFlat} {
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
	m := results.NewManifest(j.plan)
	for _, o := range outcomes {
		m.AddSequence(o.Sequence)
	}
	for i, name := range j.plan.Tables() {
		receipt, err := j.run.Receipt(ctx, j.task.Part, plan.Table, i)
		if err != nil {
			return nil, err
		}
		m.Files[table.FileName(name)] = results.File{Object: receipt.Output, Rows: receipt.Rows}
	}
	return m, nil
}

package activities

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// An outcome is how a sequence ended.
type outcome struct {
	results.Sequence
	part    plan.Part
	outputs map[plan.Kind]results.Output // of the stages after the batches
}

// outcomes returns those of all sequences, sorted by name as the tables are.
// If none succeeded, there is nothing worth replacing earlier results with.
func (j *job) outcomes(ctx context.Context) (all []outcome, err error) {
	var failures []error
	for i, part := range j.plan.Parts {
		if part.Sequence == nil {
			continue
		}
		o, err := j.outcome(ctx, i)
		if err != nil {
			return nil, err
		}
		if all = append(all, o); o.Error != "" {
			failures = append(failures, fmt.Errorf("sequence %q: %s", o.Name, o.Error))
		}
	}
	if len(failures) == len(all) {
		return nil, plan.BadInput{Err: errors.Join(failures...)}
	}
	slices.SortFunc(all, func(a, b outcome) int { return strings.Compare(a.Name, b.Name) })
	return all, nil
}

func (j *job) outcome(ctx context.Context, index int) (o outcome, err error) {
	part := j.plan.Parts[index]
	o = outcome{results.Sequence{Sequence: *part.Sequence}, part, map[plan.Kind]results.Output{}}
	o.Warnings = slices.Clone(part.Images.Warnings)
	if o.Error, err = j.folder.Failure(ctx, j.Run.ID, index); o.Error != "" || err != nil {
		o.FramesFailed = part.Images.Count
		return o, err
	}
	o.Inputs = map[string]string{}
	for _, stage := range part.Stages[1:] {
		r, err := j.receipt(ctx, index, stage.Kind, 0)
		if err != nil {
			return o, err
		}
		o.Add(r.Tally)
		o.outputs[stage.Kind], o.Inputs["frames"] = r.Output, cmp.Or(o.Inputs["frames"], r.Input)
	}
	o.Pictures = cmp.Or(o.outputs[plan.Clip], o.outputs[plan.Reference])
	means, err := j.calibrationReceipts(ctx, part)
	for _, key := range slices.Sorted(maps.Keys(means)) {
		o.Provisional = o.Provisional || means[key].Provisional
		if o.Inputs[key] = means[key].Input; means[key].FramesFailed > 0 {
			o.Warnings = append(o.Warnings, calibrationWarning(key, means[key]))
		}
	}
	return o, err
}

// publish makes the run's tables the folder's results.
func (j *job) publish(ctx context.Context) (results.Receipt, error) {
	m, err := j.manifest(ctx)
	page, pageErr := j.own(ctx, plan.Report)
	if err := cmp.Or(err, pageErr); err != nil {
		return results.Receipt{}, err
	}
	m.Files[results.ReportName] = results.File{Output: page}
	if j.plan.Purpose != plan.Bubbles {
		summary, err := j.own(ctx, plan.Summarise)
		if err != nil {
			return results.Receipt{}, err
		}
		m.Files[results.SummaryName] = results.File{Output: summary}
	}
	return results.Receipt{}, j.folder.Publish(ctx, j.Run.ID, m)
}

// report draws the report from the tables.
func (j *job) report(ctx context.Context) (results.Receipt, error) {
	m, err := j.manifest(ctx)
	if err != nil {
		return results.Receipt{}, err
	}
	return j.produce(ctx, results.OutputName(j.Kind, ".html", m), func(w io.Writer, _ *results.Receipt) error { return report.Write(ctx, w, j.folder, m) })
}

func (j *job) manifest(ctx context.Context) (*results.Manifest, error) {
	outcomes, err := j.outcomes(ctx)
	if err != nil {
		return nil, err
	}
	m := results.NewManifest(j.plan)
	for _, o := range outcomes {
		m.Sequences = append(m.Sequences, o.Sequence)
	}
	for i, name := range j.plan.Tables() {
		r, err := j.receipt(ctx, j.Part, plan.Table, i)
		if err != nil {
			return nil, err
		}
		m.Files[name+".parquet"] = results.File{Output: r.Output, Rows: r.Rows}
	}
	return m, nil
}

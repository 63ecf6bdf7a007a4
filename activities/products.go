package activities

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/output/compare"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// reportStage writes the report's overview, from what the stage draw has made of each sequence.
type reportStage struct {
	manifest *results.Manifest // without tables
	numbers  []table.Population
	drawings []drawing
}

// A drawing is the output of the stage draw and its gist. It is zero for a sequence that was given up.
type drawing struct {
	html sealed.Object
	gist string
}

func (j *job) drawings(ctx context.Context) ([]drawing, error) {
	return ofEachSequence(ctx, j, func(ctx context.Context, part int, cause string) (drawing, error) {
		if cause != "" {
			return drawing{}, nil
		}
		receipt, err := journal.Draw.Receipt(ctx, j.run, part, 0)
		return drawing{receipt.Output, string(receipt.Details)}, err
	})
}

func (j *job) gatherReport(ctx context.Context) (stage, error) {
	if j.plan.Purpose != plan.Bubbles {
		manifest, err := j.gatherManifest(ctx)
		return validationReportStage{manifest}, err
	}
	outcomes, err := j.outcomes(ctx)
	if err != nil {
		return nil, err
	}
	s := reportStage{manifest: j.manifestOf(outcomes)}
	for _, o := range outcomes {
		s.numbers = append(s.numbers, o.numbers)
	}
	s.drawings, err = j.drawings(ctx)
	return s, err
}

func (s reportStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	all := make([]report.Drawn, len(s.drawings))
	for i, d := range s.drawings {
		all[i].Sequence = compare.Sequence{Sequence: s.manifest.Sequences[i], Numbers: s.numbers[i]}
		all[i].Gist = []byte(d.gist)
		switch {
		case d == drawing{}:
		case report.HasPages(s.manifest):
			all[i].Page = results.PageName(d.html)
		default:
			var figures bytes.Buffer
			if err := t.objects.Copy(ctx, &figures, d.html); err != nil {
				return journal.Receipt{}, err
			}
			all[i].Figures = figures.Bytes()
		}
	}
	return journal.Receipt{}, report.WriteOverview(w, s.manifest, all)
}

// validationReportStage draws the report of a validation from the table and pictures that a manifest names.
type validationReportStage struct {
	manifest *results.Manifest
}

func (s validationReportStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	reader := results.NewReader(t.objects, s.manifest)
	// A page without its pictures would be kept under the name of the whole one.
	if err := reader.CheckPictures(ctx); err != nil {
		return journal.Receipt{}, err
	}
	return journal.Receipt{}, report.Write(ctx, w, reader, report.Pages{})
}

// summariseStage writes the means of a validation as JSON, from the table that a manifest names.
type summariseStage struct {
	manifest *results.Manifest
}

func (j *job) gatherSummarise(ctx context.Context) (stage, error) {
	manifest, err := j.gatherManifest(ctx)
	return summariseStage{manifest}, err
}

func (s summariseStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	rows := results.NewCursor[table.Validation](ctx, results.NewReader(t.objects, s.manifest), table.Validations)
	summaries := map[string]validation.Summary{}
	for _, sequence := range s.manifest.Sequences {
		summaries[sequence.Name] = validation.Summarise(rows.Rows(sequence.Name))
	}
	if err := rows.Close(); err != nil {
		return journal.Receipt{}, err
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return journal.Receipt{}, encoder.Encode(summaries)
}

// publish makes the run's tables and report the folder's results.
func (j *job) publish(ctx context.Context) error {
	m, err := j.gatherManifest(ctx)
	if err != nil {
		return err
	}
	if j.plan.Purpose != plan.Bubbles {
		if err := j.addFile(ctx, m, results.SummaryName, plan.Summarise, 0); err != nil {
			return err
		}
	}
	if err := j.addFile(ctx, m, results.ReportName, plan.Report, 0); err != nil {
		return err
	}
	if report.HasPages(m) {
		drawings, err := j.drawings(ctx)
		if err != nil {
			return err
		}
		for _, d := range slices.DeleteFunc(drawings, func(d drawing) bool { return d == drawing{} }) {
			m.Files[results.PageName(d.html)] = results.File{Object: d.html}
		}
	}
	return j.folder.Publish(ctx, j.task.Run.ID, m)
}

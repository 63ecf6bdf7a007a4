package report

import (
	"context"
	"html/template"
	"io"
	"iter"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/output/picture"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// meanImageQuality is a high JPEG quality, which the one picture of an experiment can afford.
const meanImageQuality = 92

// Places in validation.Methods, of the references that the mean image shows.
const (
	globalMethod = 0
	fitMethod    = 2
)

// A validationPage is what the template "validation" shows.
type validationPage struct {
	*results.Manifest
	Experiments []*experiment
	Methods     []string
	Settings    []settingRow
}

// An experiment is all that the page of a validation shows of a sequence.
type experiment struct {
	results.Sequence
	validation.Summary
	MeanImage  template.URL // empty for a moving body
	Histograms []row
	SpeedPlots []row // none for a still body
}

func writeValidation(ctx context.Context, w io.Writer, from *results.Reader) error {
	rows := results.NewCursor[table.Validation](ctx, from, table.Validations)
	defer rows.Close()
	p := validationPage{
		Manifest: from.Manifest,
		Methods:  validation.Methods[:],
		Settings: settingRows(from.Sequences),
	}
	for _, s := range from.Sequences {
		e := newExperiment(s, rows.Rows(s.Name))
		clip, err := readClip(ctx, from, s)
		if err != nil {
			return err
		}
		e.MeanImage, err = meanImage(&clip)
		if err != nil {
			return err
		}
		p.Experiments = append(p.Experiments, e)
	}
	if err := rows.Err(); err != nil {
		return err
	}
	return templates.ExecuteTemplate(w, "validation", p)
}

func newExperiment(s results.Sequence, rows iter.Seq[table.Validation]) *experiment {
	var samples methodSamples
	e := &experiment{Sequence: s}
	e.Summary = validation.Summarise(samples.collecting(rows))
	e.Histograms = chartLayout.rows(s.Name, samples.histograms()...)
	e.SpeedPlots = chartLayout.rows(s.Name, samples.speedPlots()...)
	return e
}

// meanImage draws the reference outlines on the clip's one frame, if the clip has it.
func meanImage(clip *Clip) (template.URL, error) {
	if len(clip.Frames) == 0 {
		return "", nil
	}
	if err := clip.decode(); err != nil {
		return "", err
	}
	canvas := clip.canvas(0, clipSidePx)
	canvas.Outline(*clip.References[globalMethod], picture.Orange)
	canvas.Outline(*clip.References[fitMethod], picture.Sky)
	return jpegURL(canvas, meanImageQuality), nil
}

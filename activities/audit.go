package activities

import (
	"context"
	"encoding/json"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/method/audit"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/output/report"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// This file has the three stages of package audit.

// An auditedFilm is the part of a stage's input that runs the method on some frames.
type auditedFilm struct {
	batch    measuredBatch
	settings steps.Settings
}

func (j *job) auditSettings() steps.Settings {
	settings := j.settings()
	settings.Vessel.DepthMM = j.part.Sequence.Vessel.DepthMM // the walls flatten a drawn bubble also under mrif
	return settings
}

func (j *job) gatherAuditedFilm(ctx context.Context, numbers []int64) (f auditedFilm, err error) {
	f.settings = j.auditSettings()
	if f.batch.calibration, err = j.gatherCalibration(ctx); err == nil {
		f.batch.frames, err = j.gatherFrames(ctx, numbers)
	}
	return f, err
}

func (f auditedFilm) open(ctx context.Context, t tools) (audit.Film, error) {
	c := f.batch.calibration
	dark, err := c.readInView(ctx, t, c.dark, c.alignment.Dark)
	if err != nil {
		return audit.Film{}, err
	}
	calibration, err := f.batch.loadCalibration(ctx, t)
	return audit.Film{
		Source:      f.batch.raw(t),
		Dark:        dark,
		Calibration: calibration,
		Settings:    f.settings,
		Detector:    &t.workspace().detector,
	}, err
}

// surveyStage designs a sequence's audit. Its output is an audit.Design as JSON.
type surveyStage struct {
	merged   sealed.Object
	rows     finalRows
	zigzagHz float64
	keys     audit.Settings
	film     auditedFilm // has frames only under the method mrif, whose rows tell too little
}

func (j *job) gatherSurvey(ctx context.Context) (stage, error) {
	s := surveyStage{keys: j.part.Sequence.Audit, film: auditedFilm{settings: j.auditSettings()}}
	traced, err := journal.Trace.Receipt(ctx, j.run, j.task.Part, 0)
	if err != nil {
		return nil, err
	}
	s.zigzagHz = table.OrZero(traced.Details.MeanZigzagHz)
	if s.merged, err = j.outputOf(ctx, plan.Merge); err != nil {
		return nil, err
	}
	if s.rows, err = j.gatherFinalRows(ctx); err != nil || s.rows.areFitted() {
		return s, err
	}
	survey, err := s.start(ctx, j.folder.Objects())
	if err == nil {
		s.film, err = j.gatherAuditedFilm(ctx, survey.Numbers())
	}
	return s, err
}

func (s surveyStage) start(ctx context.Context, objects sealed.Store) (*audit.Survey, error) {
	return audit.NewSurvey(rowsOf[table.Frame](ctx, objects, s.merged), s.film.settings, s.keys)
}

func (s surveyStage) write(ctx context.Context, w io.Writer, t tools) (receipt journal.Receipt, err error) {
	survey, err := s.start(ctx, t.objects)
	if err != nil {
		return journal.Receipt{}, err
	}
	learned := s.rows.Summary
	if s.rows.areFitted() {
		err = s.rows.tracked(ctx, t.objects)(func(row steps.TrackedFrame) error {
			survey.AddFrame(row.Frame)
			for _, point := range row.Points {
				survey.AddTrack(point)
			}
			return nil
		})
	} else {
		var opened audit.Film
		if opened, err = s.film.open(ctx, t); err == nil {
			learned, receipt.Provisional, err = survey.Fit(ctx, opened)
		}
	}
	if err != nil {
		return journal.Receipt{}, err
	}
	return receipt, json.NewEncoder(w).Encode(survey.Design(learned, s.zigzagHz))
}

// injectStage does audit.Run on one excerpt. Its output is an injected as JSON.
type injectStage struct {
	design  audit.Design
	excerpt int
	film    auditedFilm
}

// injected is an audit.Outcome whose specimen has become pictures.
type injected struct {
	Trials   []audit.Trial    `json:"trials"`
	Specimen *report.Specimen `json:"specimen"`
}

func (j *job) gatherDesign(ctx context.Context) (audit.Design, error) {
	surveyed, err := j.outputOf(ctx, plan.Survey)
	if err != nil {
		return audit.Design{}, err
	}
	return readJSON[audit.Design](ctx, j.folder.Objects(), surveyed)
}

func (j *job) gatherInject(ctx context.Context) (stage, error) {
	design, err := j.gatherDesign(ctx)
	if err != nil {
		return nil, err
	}
	s := injectStage{design: design, excerpt: j.task.Index}
	s.film, err = j.gatherAuditedFilm(ctx, design.Excerpts[s.excerpt].Numbers())
	return s, err
}

func (s injectStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	opened, err := s.film.open(ctx, t)
	if err != nil {
		return journal.Receipt{}, err
	}
	outcome, err := audit.Run(ctx, opened, s.design, s.excerpt)
	if err != nil {
		return journal.Receipt{}, err
	}
	output := injected{Trials: outcome.Trials, Specimen: report.NewSpecimen(outcome.Specimen)}
	return journal.Receipt{Tally: journal.Tally{Provisional: outcome.Provisional}}, json.NewEncoder(w).Encode(output)
}

// auditStage does audit.Conclude. Its output is a report.Audit as JSON, and its receipt has the summary and the
// warnings.
type auditStage struct {
	design      audit.Design
	injected    []sealed.Object
	provisional bool // a task of the stage inject lacked a frame that it may get next time
}

func (j *job) gatherAudit(ctx context.Context) (stage, error) {
	design, err := j.gatherDesign(ctx)
	if err != nil {
		return nil, err
	}
	receipts, err := receiptsOf(ctx, j, journal.Inject)
	return auditStage{design, outputsOf(receipts), totalOf(receipts).Provisional}, err
}

func (s auditStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	var trials []audit.Trial
	output := report.Audit{FilmDiametersMM: s.design.FilmDiametersMM}
	for _, object := range s.injected {
		excerpt, err := readJSON[injected](ctx, t.objects, object)
		if err != nil {
			return journal.Receipt{}, err
		}
		trials = append(trials, excerpt.Trials...)
		if excerpt.Specimen.ShowsMore(output.Specimen) {
			output.Specimen = excerpt.Specimen
		}
	}
	concluded := audit.Conclude(s.design, trials)
	output.Rows = concluded.Rows
	tally := journal.Tally{List: warning.ListOf(concluded.Warnings...), Provisional: s.provisional}
	return journal.Audit.With(journal.Receipt{Tally: tally}, concluded.Summary), json.NewEncoder(w).Encode(output)
}

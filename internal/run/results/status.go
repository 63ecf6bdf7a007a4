package results

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// Status is how far the latest run has come. Done and failed frames add up to the total at its end.
type Status struct {
	State        string           `json:"state"`
	Error        string           `json:"error,omitempty"`
	Campaign     string           `json:"campaign"`
	FramesTotal  int              `json:"frames_total"`
	FramesDone   int              `json:"frames_done"`
	FramesFailed int              `json:"frames_failed"`
	FramesReused int              `json:"-"`
	FramesPerS   float64          `json:"frames_per_s,omitempty"`
	SecondsLeft  float64          `json:"seconds_left,omitempty"`
	Sequences    []SequenceStatus `json:"sequences"`
	Cluster      *ClusterStatus   `json:"cluster,omitempty"`
}

// ClusterStatus is what only a cluster's head knows of a run.
type ClusterStatus struct {
	Workers  []string `json:"workers"`
	Retrying []string `json:"retrying,omitempty"` // batches that have failed so far, with their causes
	// AwaitsUpload is set while the client has frames left to send.
	AwaitsUpload bool `json:"awaits_upload,omitempty"`
}

// SequenceStatus is how far one sequence has come.
type SequenceStatus struct {
	Name        string `json:"name"`
	FramesTotal int    `json:"frames_total"`
	Tally
	Error string `json:"error,omitempty"`
}

func (s *Status) add(sequence SequenceStatus) {
	s.Sequences = append(s.Sequences, sequence)
	s.FramesTotal += sequence.FramesTotal
	s.FramesDone += sequence.FramesDone
	s.FramesFailed += sequence.FramesFailed
}

// Status describes complete results.
func (m *Manifest) Status() *Status {
	status := &Status{State: Done, Campaign: m.Campaign}
	for _, s := range m.Sequences {
		status.add(SequenceStatus{s.Name, s.FramesDone + s.FramesFailed, s.Tally, s.Error})
	}
	return status
}

// Status describes the latest run, whether it has ended or not.
func (f *Folder) Status(ctx context.Context) (*Status, error) {
	m, manifestErr := f.Manifest(ctx)
	if manifestErr != nil && !storeio.Unusable(manifestErr) {
		return nil, manifestErr
	}
	record, err := f.Record(ctx)
	if storeio.Unusable(err) {
		record.State = Done // only the manifest can tell
	} else if err != nil {
		return nil, err
	}
	if record.State == Done {
		if manifestErr != nil {
			return nil, manifestErr
		}
		return m.Status(), nil
	}
	watcher := f.Watch(record)
	status, err := watcher.Status(ctx)
	if err != nil || status.State != Running {
		return status, err
	}
	// A process that was killed could not record it. Where no lock tells, silence does.
	if used, known := f.inUse(); known && !used || !known && time.Since(watcher.latest) > 15*time.Minute {
		status.State, status.FramesPerS, status.SecondsLeft = Stopped, 0, 0
	}
	return status, nil
}

// A Watcher follows a run through its receipts, reading each one once.
type Watcher struct {
	folder  *Folder
	record  Record
	plan    *plan.Plan
	batches map[string]batch // by the stem of the receipt's name
	ended   map[int]SequenceStatus
	latest  time.Time
}

type batch struct {
	Receipt
	at time.Time
}

// Watch returns a watcher of a run.
func (f *Folder) Watch(record Record) *Watcher {
	return &Watcher{folder: f, record: record, batches: map[string]batch{}, ended: map[int]SequenceStatus{}, latest: record.Started}
}

// Status reads what is new.
func (w *Watcher) Status(ctx context.Context) (_ *Status, err error) {
	if w.plan == nil {
		if w.plan, err = w.folder.Plan(ctx, w.record.ID); err != nil {
			return nil, err
		}
	}
	status := &Status{State: w.record.State, Error: w.record.Error, Campaign: w.plan.Campaign}
	for i, part := range w.plan.Parts {
		if part.Sequence == nil {
			continue
		}
		sequence, ok := w.ended[i]
		if !ok {
			if sequence, err = w.sequence(ctx, i); err != nil {
				return nil, err
			}
		}
		status.add(sequence)
	}
	w.estimate(status)
	return status, nil
}

func (w *Watcher) sequence(ctx context.Context, part int) (SequenceStatus, error) {
	images := w.plan.Parts[part].Images
	s := SequenceStatus{Name: w.plan.Parts[part].Name, FramesTotal: images.Count, Tally: Tally{Warnings: images.Warnings}}
	entries, err := w.folder.Store.List(ctx, runName(w.record.ID, part))
	if err != nil {
		return s, err
	}
	var reads errgroup.Group
	reads.SetLimit(16)
	found, stems := make([]batch, len(entries)), make([]string, len(entries))
	for i, entry := range entries {
		stem, _, _ := strings.Cut(entry.Name, ".")
		if path.Base(stem) == "failure" {
			reads.Go(func() (err error) {
				s.Error, err = w.folder.Failure(ctx, w.record.ID, part)
				return err
			})
		}
		if !strings.HasPrefix(path.Base(stem), fmt.Sprint(plan.Detect, "-")) || i > 0 && stems[i-1] == stem {
			continue
		}
		if stems[i], found[i] = stem, w.batches[stem]; found[i].at.IsZero() {
			reads.Go(func() (err error) {
				found[i].at = entry.Modified
				found[i].Receipt, err = storeio.ReadJSON[Receipt](ctx, w.folder.Store, entry.Name)
				return err
			})
		}
	}
	if err := reads.Wait(); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return s, err
	}
	for i, stem := range stems {
		if stem != "" {
			w.batches[stem] = found[i]
			s.Add(found[i].Tally)
		}
	}
	if s.Error != "" {
		s.Tally = Tally{FramesFailed: s.FramesTotal}
	}
	if s.FramesDone+s.FramesFailed == s.FramesTotal {
		w.ended[part] = s
	}
	return s, nil
}

// estimate takes the rate from the batches of the last minutes.
func (w *Watcher) estimate(s *Status) {
	now := time.Now()
	span, recent := min(now.Sub(w.record.Started), 3*time.Minute), 0
	for _, b := range w.batches {
		frames := b.FramesDone + b.FramesFailed
		if b.at.After(w.latest) {
			w.latest = b.at
		}
		if b.Reused {
			s.FramesReused += frames
		} else if now.Sub(b.at) <= span {
			recent += frames
		}
	}
	if s.State == Running && recent > 0 {
		s.FramesPerS = float64(recent) / cmp.Or(span, time.Second).Seconds()
		s.SecondsLeft = float64(s.FramesTotal-s.FramesDone-s.FramesFailed) / s.FramesPerS
	}
}

// Package progress tells how far a run has come, from the records in its results folder.
package progress

import (
	"context"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
)

// Status is how far a run has come. Done and failed frames add up to the total at its end.
// It is what the command status prints as JSON.
type Status struct {
	State        string  `json:"state"`                  // journal.Running, journal.Done and so on
	Error        string  `json:"error,omitempty"`        // why the run failed, or has no verdict
	Campaign     string  `json:"campaign"`               // the campaign's name
	FramesTotal  int     `json:"frames_total"`           // in all sequences
	FramesDone   int     `json:"frames_done"`            // so far
	FramesFailed int     `json:"frames_failed"`          // so far
	FramesReused int     `json:"-"`                      // of the done and failed ones, by an earlier run
	FramesPerS   float64 `json:"frames_per_s,omitempty"` // lately; 0 unless the run is under way
	SecondsLeft  float64 `json:"seconds_left,omitempty"` // at that rate

	// Provisional is set for a run that watches, or has watched and made no tables. FramesTotal then counts
	// the frames that have come so far.
	Provisional bool     `json:"provisional,omitempty"`
	Waiting     []string `json:"waiting,omitempty"` // what that run waits for

	warning.List // about the campaign as a whole

	// Verdict is the worst of the sequences' verdicts, and empty if they have none.
	Verdict string `json:"verdict,omitempty"`

	// Tasks are those that are under way, the oldest first. Of a large run, only the oldest are listed.
	Tasks []journal.RunningTask `json:"tasks,omitempty"`

	Sequences []SequenceStatus `json:"sequences"`         // each one's share of the counts
	Cluster   *ClusterStatus   `json:"cluster,omitempty"` // nil unless the run is open on a cluster
}

// ClusterStatus is what only a cluster's head knows of a run.
type ClusterStatus struct {
	Algorithm int  `json:"algorithm"`          // the run's algorithm version; only workers of that version take it
	InPlace   bool `json:"in_place,omitempty"` // workers must share the folders of the frames

	Workers   []string             `json:"workers"`              // the live ones of that version, as PID@HOST
	LastHeard map[string]time.Time `json:"last_heard,omitempty"` // when each of them last asked for work
	// OtherWorkers counts the live workers of each other algorithm version. It is nil unless Workers is empty.
	OtherWorkers map[int]int `json:"other_workers,omitempty"`

	// Tasks are for Status.Tasks.
	Tasks []journal.RunningTask `json:"-"`
	// Narrowed is set once workers have died twice on a task of the run, so that it is narrowed down.
	Narrowed bool `json:"narrowed,omitempty"`
	// Narrowing lists the steps of narrowing down that wait for a worker. Those that run have a note in Tasks.
	Narrowing []string `json:"narrowing,omitempty"`

	Retrying []string         `json:"retrying,omitempty"` // tasks that have failed so far, with their causes
	Unshared []UnsharedFolder `json:"unshared,omitempty"` // what the run needs, and none of Workers can read
	// AwaitsUpload is set while the client has frames left to send.
	AwaitsUpload bool `json:"awaits_upload,omitempty"`
}

// An UnsharedFolder holds frames that are to be read in place.
type UnsharedFolder struct {
	Folder string `json:"folder"` // as the client sees it
	Cause  string `json:"cause"`  // why one of the workers cannot read the frames
}

// SequenceStatus is how far one sequence has come.
type SequenceStatus struct {
	Name        string `json:"name"`         // the sequence's
	FramesTotal int    `json:"frames_total"` // that the sequence has
	journal.Tally
	Error string `json:"error,omitempty"` // why the whole sequence failed
	// Verdict is good, check or failed. It is empty until the results are complete, and for a
	// validation. With the verdict, its warnings join those of the tally.
	Verdict string `json:"verdict,omitempty"`
	// FaintOrHidden counts the measurements that only the table tracks has. It comes with the verdict.
	FaintOrHidden int `json:"faint_or_hidden,omitempty"`
	// Live is nil unless the Status is Provisional.
	Live *LiveStatus `json:"live,omitempty"`
}

func (s *Status) add(sequence SequenceStatus) {
	s.Sequences = append(s.Sequences, sequence)
	s.FramesTotal += sequence.FramesTotal
	s.FramesDone += sequence.FramesDone
	s.FramesFailed += sequence.FramesFailed
}

// OfManifest describes complete results.
func OfManifest(m *results.Manifest) *Status {
	status := &Status{State: journal.Done, Campaign: m.Campaign, List: m.List}
	for _, s := range m.Sequences {
		sequence := SequenceStatus{
			Name:          s.Name,
			FramesTotal:   s.Total(),
			Tally:         s.Tally,
			Error:         s.Error,
			Verdict:       s.Verdict,
			FaintOrHidden: s.FaintOrHidden,
		}
		sequence.List = warning.ListOf(s.AllWarnings()...)
		status.add(sequence)
	}
	status.Verdict = status.worstVerdict()
	return status
}

// OfFolder describes a folder's latest run, whether it has ended or not.
func OfFolder(ctx context.Context, folder *results.Folder) (*Status, error) {
	manifest, manifestErr := folder.Manifest(ctx)
	if manifestErr != nil && !storeio.Unusable(manifestErr) {
		return nil, manifestErr
	}
	record, err := journal.Latest(ctx, folder.Store)
	if err != nil && !storeio.Unusable(err) {
		return nil, err
	}
	// Without a record, only the manifest can tell.
	if err != nil || record.State == journal.Done {
		if manifestErr != nil {
			return nil, manifestErr
		}
		return ofResults(ctx, folder, manifest), nil
	}

	snapshot, err := live.OfRun(ctx, folder.Store, record.ID)
	if err == nil {
		return ofWatch(ctx, folder, record, snapshot), nil
	}
	if !storeio.Unusable(err) {
		return nil, err
	}

	watcher := Watch(folder, record)
	status, err := watcher.Status(ctx)
	if err != nil {
		return nil, err
	}
	if status.State == journal.Running && wasKilled(folder, watcher.lastSign) {
		status.State = journal.Stopped
		status.FramesPerS = 0
		status.SecondsLeft = 0
	}
	if status.State == journal.Running {
		status.Tasks = watcher.run.Running(ctx)
	}
	return status, nil
}

// longestSilence is far more than a batch takes.
const longestSilence = 15 * time.Minute

// wasKilled reports whether a run's process has ended without recording it. The folder's lock
// tells that, and where there is no lock, a long silence does.
func wasKilled(folder *results.Folder, lastSign time.Time) bool {
	if used, known := folder.InUse(); known {
		return !used
	}
	return time.Since(lastSign) > longestSilence
}

// ofResults describes a folder's complete results.
func ofResults(ctx context.Context, folder *results.Folder, m *results.Manifest) *Status {
	err := results.NewReader(folder.Objects(), m).AddMissingVerdicts(ctx)
	status := OfManifest(m) // the counts need no table
	if err != nil {
		status.Error = "there is no verdict, since the tables cannot be read: " + err.Error()
	}
	return status
}

// NamesWith returns the names of the sequences that have a verdict.
func (s *Status) NamesWith(v verdict.Verdict) (names []string) {
	for _, sequence := range s.Sequences {
		if sequence.Verdict == string(v) {
			names = append(names, sequence.Name)
		}
	}
	return names
}

// worstVerdict is empty if no sequence has a verdict.
func (s *Status) worstVerdict() string {
	for _, v := range []verdict.Verdict{verdict.Failed, verdict.Check, verdict.Good} {
		if len(s.NamesWith(v)) > 0 {
			return string(v)
		}
	}
	return ""
}

// HasWarnings reports whether the campaign or a sequence has a warning that is not accepted.
func (s *Status) HasWarnings() bool {
	isDoubted := func(sequence SequenceStatus) bool { return warning.AnyUnaccepted(sequence.Warnings()) }
	return warning.AnyUnaccepted(s.Warnings()) || slices.ContainsFunc(s.Sequences, isDoubted)
}

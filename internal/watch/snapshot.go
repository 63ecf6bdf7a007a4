package watch

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/run/live"
)

// report shows and stores a snapshot again and again. A full disk does not end the watch, since the user
// can mend that while the camera goes on.
func (w *watching) report(ctx context.Context) {
	var writeErr error
	for wait := time.Duration(0); parallel.Sleep(ctx, wait); wait = snapshotPause {
		snapshot := w.snapshot()
		shown := snapshot
		if writeErr != nil {
			shown.Warn(warning.New(warning.StatusNotSaved, "status and view show nothing new: %v", writeErr))
		}
		w.Show(shown)
		writeErr = live.Write(ctx, w.Results.Store, snapshot)
	}
}

func (w *watching) snapshot() live.Snapshot {
	// Of the sequences before, the last frame must do, or the snapshot would grow with the campaign.
	const withLatestFrames = 3
	w.mu.Lock()
	defer w.mu.Unlock()
	now := time.Now()
	s := live.Snapshot{Campaign: w.name, Updated: now.UTC(), Run: w.RunID, List: warning.ListOf(w.warnings...)}
	for i, f := range w.latestFilms() {
		s.Accept(f.sequence.AcceptWarnings)
		if f.root == "" && f.absence == "" { // the first poll is under way
			continue
		}
		if f.absence != "" && f.meter.Seen() == 0 {
			s.Waiting = append(s.Waiting, f.sequence.Name+": frames: "+f.absence)
			continue
		}
		sequence := f.describe(now, i < withLatestFrames)
		if _, waiting := w.calibrationOf(f.sequence); waiting != "" && f.opening == due {
			s.Waiting = append(s.Waiting, f.sequence.Name+": "+waiting)
		}
		s.Sequences = append(s.Sequences, sequence)
	}
	slices.Sort(s.Waiting)
	slices.SortFunc(s.Sequences, func(a, b live.Sequence) int { return cmp.Compare(a.Name, b.Name) })
	return s
}

// describe returns the film's part of a snapshot.
func (f *watchedFilm) describe(now time.Time, withLatestFrames bool) live.Sequence {
	const maxBehind = 5 * time.Second // more than a background range takes to fill and be measured
	s := f.meter.Sequence(now, withLatestFrames)
	s.Files = f.files
	s.QuietS = now.Sub(cmp.Or(f.changedAt, now)).Seconds()
	s.BehindS = f.longestWait(now, true).Seconds()
	ofGaps := warning.Collect(f.gaps.warning(), f.timeline.Warning())
	s.List = warning.ListOf(slices.Concat(f.setupWarnings, f.fileWarnings, ofGaps, s.Warnings())...)
	if f.absence != "" { // a server is away, or the files are out of reach
		s.Warn(warning.New(warning.UnreachableFolder, "new frames cannot be looked for: %s", f.absence))
	}
	switch behind := f.longestWait(now, false); {
	case f.trouble != "":
		s.Warn(warning.New(warning.NotMeasuring, "no frame is measured: %s", f.trouble))
	case behind > maxBehind && f.stages != nil:
		s.Warn(warning.New(warning.BehindCamera,
			"behind the camera by %.0f s, with %d frames to do; the newest are measured first",
			behind.Seconds(), s.FramesSeen-s.Total()))
	}
	s.Accept(f.sequence.AcceptWarnings)
	return s
}

// longestWait returns how long the first frame that is not measured has waited.
func (f *watchedFilm) longestWait(now time.Time, withBacklog bool) time.Duration {
	waitIn := func(arrived []*arrivedFrame) time.Duration {
		if len(arrived) == 0 || !withBacklog && arrived[len(arrived)-1].isBacklog {
			return 0
		}
		for _, s := range arrived {
			if s.isAwaited() && (withBacklog || !s.isBacklog) {
				return now.Sub(s.Listed)
			}
		}
		return 0
	}
	longest := waitIn(f.frames)
	for _, p := range f.toDetect {
		longest = max(longest, waitIn(p.frames))
	}
	return longest
}

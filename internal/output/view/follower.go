package view

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// maxSnapshotAge is how old a snapshot may be, and still count as that of a run whose lock cannot be
// seen from here. A run writes one each second or so; the rest is room for two machines' clocks.
const maxSnapshotAge = 30 * time.Second

// A status is what the page asks for each second, to learn that it must read the rest anew.
type status struct {
	Version string `json:"version"` // changes when the version does
	Notice  string `json:"notice"`  // why what is shown may not be the latest; mostly empty
}

// A follower keeps up with a results folder, in which runs begin and end.
type follower struct {
	lifetime context.Context // of the server; the versions read with it
	open     storeio.Opener
	folder   *results.Folder

	shown   atomic.Pointer[shown]
	reading sync.Mutex // is held while the folder is read
}

type shown struct {
	version
	status
	// outdated names the published results that were there while a run watched; "" if there were none.
	outdated string
}

func follow(ctx context.Context, open storeio.Opener, folder *results.Folder) (*follower, error) {
	f := &follower{lifetime: ctx, open: open, folder: folder}
	first, err := f.read(ctx, shown{})
	f.shown.Store(&first)
	return f, err
}

func (f *follower) current() version { return f.shown.Load().version }

func (s *Server) status(ctx context.Context, _ *query) (any, error) {
	return s.follows.refresh(ctx, false), nil
}

// refresh reads the folder. With mustReopen, it reads the published results anew even if the manifest is
// the same. If the folder cannot be read, the version stays, and the notice says why.
func (f *follower) refresh(ctx context.Context, mustReopen bool) status {
	f.reading.Lock()
	defer f.reading.Unlock()
	before := *f.shown.Load()
	remembered := before
	if mustReopen {
		remembered.Version = ""
	}
	next, err := f.read(ctx, remembered)
	if err != nil {
		next = before
		next.Notice = "What is shown may be out of date: " + err.Error()
	}
	f.shown.Store(&next)
	return next.status
}

// read returns what is to be shown now. It reuses what has not changed since the reading before.
func (f *follower) read(ctx context.Context, before shown) (shown, error) {
	manifest, manifestErr := f.folder.Manifest(ctx)
	id := ""
	if manifestErr == nil {
		id = fingerprint.OfJSON(manifest)
	}
	snapshot, snapshotErr := live.Read(ctx, f.folder.Store)
	earlier, wasWatched := before.version.(*watched)
	hasEnded := manifestErr == nil && f.hasFinished(ctx) && f.wasPublishedAfterSnapshot(ctx)
	switch {
	case snapshotErr == nil && !hasEnded && (time.Since(snapshot.Updated) < maxSnapshotAge || f.isInUse()):
		next := shown{status: status{Version: fingerprint.OfJSON(snapshot)}, version: before.version, outdated: id}
		next.Notice = noticeOf(snapshot)
		if next.Version != before.Version {
			next.version = newWatched(f.lifetime, f.open, snapshot, earlier)
		}
		return next, nil
	case wasWatched && id == before.outdated && f.isInUse():
		before.Notice = finishingNotice
		return before, nil
	case wasWatched && errors.Is(manifestErr, fs.ErrNotExist):
		before.Notice = "The run has stopped. These are its last provisional frames; repeat it to make the tables."
		return before, nil
	case manifestErr != nil:
		return shown{}, manifestErr
	}
	return f.publishedAs(ctx, id, manifest, before)
}

const finishingNotice = "The run has stopped watching, and is making the tables. They will show here by themselves."

// noticeOf returns what a watching run says of the campaign as a whole.
func noticeOf(snapshot live.Snapshot) string {
	switch {
	case snapshot.Finishing:
		return finishingNotice
	case len(snapshot.Sequences) == 0 && len(snapshot.Waiting) > 0:
		return "Waiting: " + snapshot.Waiting[0]
	}
	return strings.Join(snapshot.Messages, "; ")
}

func (f *follower) publishedAs(ctx context.Context, id string, m *results.Manifest, before shown) (shown, error) {
	if m.Purpose != plan.Bubbles {
		return shown{}, fmt.Errorf("%s holds a validation, which has no bubbles to view; open its %s",
			f.folder.Location, results.ReportName)
	}
	next := shown{version: before.version, status: status{Version: id}}
	if f.folder.HasUnfinishedRun(ctx) {
		next.Notice = "The latest run has not finished. These are the results of the one before."
	}
	if id == before.Version {
		return next, nil
	}
	var err error
	next.version, err = openPublished(f.lifetime, f.open, results.NewReader(f.folder.Objects(), m))
	return next, err
}

// hasFinished reports whether no run is known to have begun after the one that published.
func (f *follower) hasFinished(ctx context.Context) bool {
	record, err := journal.Latest(ctx, f.folder.Store)
	return err != nil || record.State == journal.Done
}

// wasPublishedAfterSnapshot compares the files' times, which are both by the file system's clock.
func (f *follower) wasPublishedAfterSnapshot(ctx context.Context) bool {
	snapshot, snapshotErr := f.folder.Store.Stat(ctx, live.FileName)
	manifest, manifestErr := f.folder.Store.Stat(ctx, results.ManifestName)
	return snapshotErr == nil && manifestErr == nil && manifest.Modified.After(snapshot.Modified)
}

func (f *follower) isInUse() bool {
	used, _ := f.folder.InUse()
	return used
}

package watch

import (
	"context"
	"errors"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/storage"
)

// calibrationFiles is the darks, the flats or the drained vessel at one location, as a watch has last seen them.
type calibrationFiles struct {
	stamp     string // changes with the files
	absence   string // why there are none
	count     int
	lookedAt  time.Time
	changedAt time.Time // zero if the files are as they were at the first look
}

// isComplete reports whether the camera seems to have written the last of the files.
func (c calibrationFiles) isComplete() bool {
	const rest = 2 * time.Second // more than the usual exposure; a later file only costs work
	return c.lookedAt.Sub(c.changedAt) >= rest
}

// lookAtCalibrations returns the darks and flats of some sequences by their locations, and reports
// whether any have changed.
func lookAtCalibrations(
	ctx context.Context, open storeio.Opener, before map[string]calibrationFiles, sequences []campaign.Sequence,
) (all map[string]calibrationFiles, haveChanged bool) {
	const pauseForEachFile = 2 * time.Millisecond // so ten thousand darks take little of a file server
	all = map[string]calibrationFiles{}
	for _, s := range sequences {
		for _, location := range []string{s.Dark, s.Flat, s.UsedVessel().Empty} {
			if _, isDone := all[location]; isDone || location == "" {
				continue
			}
			files, isKnown := before[location]
			all[location] = files
			if time.Since(files.lookedAt) < time.Duration(files.count)*pauseForEachFile {
				continue
			}
			stamp, count, err := source.Stamp(ctx, open, location)
			if isKnown && errors.Is(err, storage.ErrUnavailable) {
				continue
			}
			now := calibrationFiles{stamp: stamp, count: count, lookedAt: time.Now(), changedAt: files.changedAt}
			if err != nil {
				now.absence = err.Error()
			}
			if isKnown && stamp != files.stamp {
				now.changedAt = now.lookedAt
				haveChanged = true
			}
			all[location] = now
		}
	}
	return all, haveChanged
}

// calibrationOf returns a text that changes with a sequence's darks and flats, or else what is waited for.
func (w *watching) calibrationOf(s campaign.Sequence) (stamp, waiting string) {
	for _, set := range []struct{ key, location string }{
		{plan.MeanDark, s.Dark}, {plan.MeanFlat, s.Flat}, {plan.MeanEmpty, s.UsedVessel().Empty},
	} {
		files := w.calibrations[set.location]
		switch {
		case set.location == "":
		case files.absence != "":
			return "", set.key + ": " + files.absence
		case !files.isComplete():
			return "", set.key + ": the images are still coming"
		}
		stamp += files.stamp
	}
	return stamp, ""
}

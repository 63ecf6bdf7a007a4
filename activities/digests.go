package activities

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// This file caches the digests of the frames that a task has read. A later run finds the task's output through them,
// and reads no frame whose file has the same version.

// SettlingTime is how long after a file's change the next one might not show in its time. It is the
// step of the coarsest clock, that of FAT.
//
// Deprecated: see GrowingFilm.
const SettlingTime = 2 * time.Second

func (f *frameFiles) numbers() []int64 { return slices.Sorted(maps.Keys(f.listed)) }

// digestsNames returns where the task's digests are cached: by the frames' folder, so that a sequence may be renamed,
// and by the part's name, so that the folder may be copied.
func (j *job) digestsNames() (names []string) {
	var files []string
	numbers := j.files.numbers()
	for _, number := range numbers {
		files = append(files, j.files.listed[number].Name)
	}
	images := j.part.Images
	for _, owner := range []string{images.Location, j.part.Name} {
		key := fingerprint.OfJSON(j.task.Kind, owner, images.Size, images.Decoding, numbers, files)
		names = append(names, results.CacheName("digests", key, ".json.gz"))
	}
	return names
}

// cachedReadings returns the different lists of what the task's frames held in earlier runs.
func (j *job) cachedReadings(ctx context.Context) (lists [][]reading, _ error) {
	for _, name := range j.digestsNames() {
		cached, err := storeio.ReadJSON[[]reading](ctx, j.folder.Store, name)
		if err == nil {
			lists = append(lists, cached)
		} else if !storeio.Unusable(err) {
			return nil, err
		}
	}
	return slices.CompactFunc(lists, slices.Equal), nil
}

// isCurrent reports whether a cached reading is of the very file that is listed.
func (f *frameFiles) isCurrent(cached reading) bool {
	return cached.Version == f.versionOf(f.listed[cached.Number])
}

// confirm reports whether the frames still hold what some cached readings say. It reads the files of another version
// for their digests, up to the first that differs.
func (j *job) confirm(ctx context.Context, cached []reading) (areSame bool, err error) {
	readings := slices.Clone(cached)
	for i, before := range cached {
		if j.files.isCurrent(before) {
			continue
		}
		readings[i], err = j.files.digest(ctx, &j.workspace().reading.Reader, j.files.listed[before.Number])
		if err != nil || readings[i].content != before.content {
			return false, err
		}
	}
	if !slices.Equal(readings, cached) {
		j.cacheReadings(ctx, readings)
	}
	return true, nil
}

// cacheReadings stores readings while the job goes on, so that it does not wait for the disk.
func (j *job) cacheReadings(ctx context.Context, readings []reading) {
	for _, name := range j.digestsNames() {
		// Without the cache the task is only done again, and a store's fault shows with the output.
		j.caching.Go(func() { _ = storeio.WriteJSON(ctx, j.folder.Store, name, readings) })
	}
}

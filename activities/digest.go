package activities

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// digest returns what each of the files holds. The digests of files on a disk are cached by the
// files' sizes and times, so that a resumed run need not read the frames that it has done.
func (j *job) digest(ctx context.Context, folder source.Folder, files []source.Frame) ([]content, error) {
	if folder.Remote != "" { // the listing gives the digests
		return j.readDigests(ctx, folder, files)
	}
	name := results.DigestsName(j.part.Images, files)
	contents, err := storeio.ReadJSON[[]content](ctx, j.folder.Store, name)
	if !storeio.Unusable(err) {
		return contents, err
	}
	young := slices.ContainsFunc(files, isYoung)
	contents, err = j.readDigests(ctx, folder, files)
	if err != nil {
		return nil, err
	}
	if young || slices.ContainsFunc(contents, func(c content) bool { return c.Provisional }) {
		return contents, nil
	}
	j.cacheDigests(ctx, name, slices.Clone(contents))
	return contents, nil
}

// cacheDigests stores digests while the job goes on, so that it does not wait for the disk.
func (j *job) cacheDigests(ctx context.Context, name string, contents []content) {
	if j.caching == nil {
		j.caching = new(sync.WaitGroup)
	}
	j.caching.Go(func() {
		// Without the cache the frames are only read again, and a store's fault shows with the output.
		_ = storeio.WriteJSON(ctx, j.folder.Store, name, contents)
	})
}

// SettlingTime is how long after a file's change the next one might not show in its time. It is the
// step of the coarsest clock, that of FAT.
//
// Deprecated: see GrowingFilm.
const SettlingTime = 2 * time.Second

func isYoung(file source.Frame) bool { return time.Since(file.Modified).Abs() < SettlingTime }

func (j *job) readDigests(ctx context.Context, folder source.Folder, files []source.Frame) ([]content, error) {
	contents := make([]content, len(files))
	for i, file := range files {
		digest, err := j.workspace().reading.Reader.Digest(ctx, folder, file)
		if j.part.Images.InPlace && hasChanged(ctx, folder, file) {
			err = storeio.ErrChanged
		}
		if err == nil {
			contents[i].Digest = digest
			continue
		}
		contents[i].fault, err = faultOf(ctx, err)
		if err != nil {
			return nil, err
		}
	}
	return contents, nil
}

// hasChanged reports whether a file is not the one that the plan lists. Hours may lie between the plan
// and a worker's first look at a file. Any later change shows in the digest.
func hasChanged(ctx context.Context, folder source.Folder, file source.Frame) bool {
	now, err := folder.Store.Stat(ctx, file.Name)
	return err == nil && (now.Size != file.Size || !isSameTime(now.Modified, file.Modified))
}

// isSameTime allows for two machines that see a file system through different protocols.
func isSameTime(a, b time.Time) bool {
	if a.Nanosecond() == 0 || b.Nanosecond() == 0 { // one protocol may know only seconds
		return a.Unix() == b.Unix()
	}
	return a.Sub(b).Abs() < time.Microsecond
}

package results

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/storage"
)

// stagingFolder exists only during a publication, or after one that was killed. It holds the copies that are about
// to be put at the top of the folder, and those that were taken from there. It is not under work/, which may be
// deleted, or lead to another file system.
const stagingFolder = ".bubblescan-publishing"

// stagedName returns the name in stagingFolder of the manifest's copy with a name. It goes by the content, so the
// copies of two runs never take each other's place.
func (m *Manifest) stagedName(name string) string {
	return stagingFolder + "/" + fingerprint.OfJSON(name, m.Files[name].SHA256, m.asRunText(name))
}

func (m *Manifest) asRunText(name string) string {
	if !slices.Contains(asRunNames, name) {
		return ""
	}
	return m.asRun()[name]
}

// topCopies returns the names of the manifest's files that the next run uses again: all but those named by content.
func (m *Manifest) topCopies() []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(m.Files)), maps.Keys(m.asRun()))
	slices.Sort(names)
	return slices.DeleteFunc(names, func(name string) bool {
		return contentCopy.MatchString(name) || !isCopyName(name) && !slices.Contains(asRunNames, name)
	})
}

// A replacement puts the copies of later results in the place of those of earlier ones. It stages all later copies,
// takes all earlier ones away, commits, and only then puts the later ones in. So the copies at the top of the
// folder are at every moment of the manifest there, although some may be absent.
type replacement struct {
	*Folder
	earlier *Manifest // nil if the folder has none that can be read
	later   *Manifest
	commit  func(context.Context) error // makes later the folder's manifest
}

func (r replacement) do(ctx context.Context) error {
	if storepath.IsRemote(r.Location) {
		return r.onS3(ctx)
	}
	return r.onDisk(ctx)
}

// outdated returns the names that must be absent at the commit. Any other table is the user's.
func (r replacement) outdated() []string {
	names := slices.Concat(r.later.topCopies(), asRunNames)
	if r.earlier != nil {
		names = append(names, r.earlier.topCopies()...)
	} else {
		names = append(names, ReportName, SummaryName)
		for name := range table.RowTypes {
			names = append(names, table.FileName(name))
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// write writes the content of a later copy, and fails if that is damaged.
func (r replacement) write(ctx context.Context, w io.Writer, name string) error {
	if file, isProduct := r.later.Files[name]; isProduct {
		return r.Objects().Copy(ctx, w, file.Object)
	}
	_, err := io.WriteString(w, r.later.asRunText(name))
	return err
}

// isShared reports whether both results have the same content under a name.
func (r replacement) isShared(name string) bool {
	return r.earlier != nil && r.earlier.stagedName(name) == r.later.stagedName(name)
}

func (r replacement) onDisk(ctx context.Context) error {
	names := r.later.topCopies()
	err := eachFile(ctx, names, func(ctx context.Context, name string) error {
		return r.Store.Put(ctx, r.later.stagedName(name), func(w io.Writer) error { return r.write(ctx, w, name) })
	})
	if err != nil {
		r.unstage(names)
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	ctx = context.WithoutCancel(ctx) // Ctrl-C waits for a few renames
	if err := r.takeAwayAndCommit(ctx); err != nil {
		return err
	}
	for _, name := range names {
		if err := r.rename(r.later.stagedName(name), name); err != nil {
			return err
		}
	}
	return nil
}

// takeAwayAndCommit moves the earlier copies to stagingFolder, where a Reader finds them. After a failure it moves
// them back.
func (r replacement) takeAwayAndCommit(ctx context.Context) (err error) {
	var taken []string
	defer func() {
		for i := 0; err != nil && i < len(taken); i++ {
			_ = r.rename(r.earlier.stagedName(taken[i]), taken[i]) // the first error is the one to report
		}
	}()
	for _, name := range r.outdated() {
		if r.earlier == nil || r.isShared(name) { // the staged file is whole, and the earlier copy may not be
			err = r.Store.Delete(ctx, name)
		} else {
			err = r.rename(name, r.earlier.stagedName(name))
		}
		if err == nil && r.earlier != nil {
			taken = append(taken, name)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return r.commit(ctx)
}

// unstage gives back the room that staged copies take. A shared one may be the last copy of the earlier results.
func (r replacement) unstage(names []string) {
	for _, name := range names {
		if !r.isShared(name) {
			_ = os.Remove(storepath.Join(r.Location, r.later.stagedName(name))) // clean removes what stays
		}
	}
}

// rename moves a file within a folder on disk.
func (f *Folder) rename(from, to string) error {
	from = filepath.Join(f.Location, from)
	if stat, err := os.Lstat(from); err == nil && stat.IsDir() {
		return fmt.Errorf("%s is a folder, where the results need a file; move it away", from)
	}
	return renameFile(from, filepath.Join(f.Location, to))
}

// renameFile is a variable so that a test can fail each rename, as it fails each call of the store.
var renameFile = os.Rename

// onS3 stages a copy in its Put, which sends nothing before the whole content is written. So each table is read once.
func (r replacement) onS3(ctx context.Context) error {
	names := r.later.topCopies()
	staged := make(chan struct{}, len(names))
	committed := make(chan struct{})
	group, ctx := errgroup.WithContext(ctx)
	for _, name := range names {
		group.Go(func() error {
			return r.Store.Put(ctx, name, func(w io.Writer) error {
				if err := r.write(ctx, w, name); err != nil {
					return err
				}
				staged <- struct{}{}
				return await(ctx, committed)
			})
		})
	}
	group.Go(func() error {
		if err := r.saveEarlier(ctx); err != nil {
			return err
		}
		for range names {
			if err := await(ctx, staged); err != nil {
				return err
			}
		}
		if err := eachFile(ctx, r.outdated(), r.Store.Delete); err != nil {
			return err
		}
		if err := r.commit(ctx); err != nil {
			return err
		}
		close(committed)
		return nil
	})
	return group.Wait()
}

func await(ctx context.Context, event <-chan struct{}) error {
	select {
	case <-event:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// saveEarlier copies to stagingFolder each earlier table that work/ no longer holds, as after clean.
func (r replacement) saveEarlier(ctx context.Context) error {
	if r.earlier == nil {
		return nil
	}
	return eachFile(ctx, r.earlier.topCopies(), func(ctx context.Context, name string) error {
		file := r.earlier.Files[name]
		if !tableCopy.MatchString(name) { // no command reads the others
			return nil
		}
		if exists, err := storeio.Exists(ctx, r.Store, file.Path); exists || err != nil {
			return err
		}
		err := r.copyFrom(ctx, r.Folder, sealed.Object{Path: name, SHA256: file.SHA256}, r.earlier.stagedName(name))
		if storeio.Unusable(err) { // it was saved by an earlier attempt, or is lost already
			return nil
		}
		return err
	})
}

// removeStaged removes stagingFolder.
func (f *Folder) removeStaged(ctx context.Context) error {
	if !storepath.IsRemote(f.Location) {
		return os.RemoveAll(filepath.Join(f.Location, stagingFolder))
	}
	files, err := f.Store.List(ctx, stagingFolder)
	if err != nil {
		return err
	}
	return eachFile(ctx, files, func(ctx context.Context, file storage.Info) error {
		return f.Store.Delete(ctx, file.Name)
	})
}

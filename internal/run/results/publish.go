package results

import (
	"cmp"
	"context"
	"io"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
)

// Publish makes the files of the run with an ID the folder's results. It copies them out of work/,
// and writes the manifest last, so that a crash leaves the earlier results readable.
func (f *Folder) Publish(ctx context.Context, id string, m *Manifest) error {
	return f.publish(ctx, id, m, m)
}

// publish is Publish, with the value that is stored as the manifest.
func (f *Folder) publish(ctx context.Context, id string, m *Manifest, stored any) error {
	isMirror, err := f.isMirror(ctx)
	if err == nil && !isMirror {
		err = cmp.Or(f.removeOutdatedAudit(ctx, m), f.writeCopies(ctx, m), f.writeAsRun(ctx, m))
	}
	if err != nil {
		return err
	}
	if err := storeio.WriteJSON(ctx, f.Store, ManifestName, stored); err != nil {
		return err
	}
	if storepath.IsRemote(f.Location) && !isMirror {
		if err := f.reconcileCopies(ctx); err != nil {
			return err
		}
	}
	return f.Run(id).Mark(ctx, journal.Published)
}

// removeOutdatedAudit keeps the audit of earlier results from standing beside tables that it says nothing of.
func (f *Folder) removeOutdatedAudit(ctx context.Context, m *Manifest) error {
	if m.HasTable(table.Audit) {
		return nil
	}
	if earlier, _ := f.Manifest(ctx); earlier == nil || !earlier.HasTable(table.Audit) { // such a file is the user's
		return nil
	}
	return f.Store.Delete(ctx, table.FileName(table.Audit))
}

// reconcileCopies makes the copies agree with the manifest. S3 has no lock, so two runs may have
// published at once, and the copies may be a mix of both.
func (f *Folder) reconcileCopies(ctx context.Context) error {
	const maxTries = 5 // only yet another run that publishes calls for a further one
	for range maxTries {
		latest, err := f.Manifest(ctx)
		if err != nil {
			return err
		}
		if f.copiesAreWhole(ctx, latest) {
			break
		}
		if err := f.writeCopies(ctx, latest); err != nil {
			return err
		}
	}
	return nil
}

// eachFile calls do for several files at a time, and returns the first error.
func eachFile[File any](ctx context.Context, files []File, do func(context.Context, File) error) error {
	const filesAtOnce = 16 // all tables side by side, and the latency of a thousand small files hidden
	return parallel.Each(ctx, len(files), filesAtOnce, func(ctx context.Context, i int) error {
		return do(ctx, files[i])
	})
}

func (f *Folder) writeCopies(ctx context.Context, m *Manifest) error {
	reader := NewReader(f.Objects(), m)
	return eachFile(ctx, slices.Sorted(maps.Keys(m.Files)), func(ctx context.Context, name string) error {
		if contentCopy.MatchString(name) && reader.HasWholeCopy(ctx, name) {
			return nil
		}
		return f.copyFrom(ctx, f, m.Files[name].Object, name)
	})
}

// copyFrom stores a folder's object here under a name, unless the object is damaged.
func (f *Folder) copyFrom(ctx context.Context, from *Folder, o sealed.Object, name string) error {
	return f.Store.Put(ctx, name, func(w io.Writer) error { return from.Objects().Copy(ctx, w, o) })
}

func (f *Folder) copiesAreWhole(ctx context.Context, m *Manifest) bool {
	return nil == eachFile(ctx, slices.Collect(maps.Keys(m.Files)), func(ctx context.Context, name string) error {
		return f.Objects().Check(ctx, sealed.Object{Path: name, SHA256: m.Files[name].SHA256})
	})
}

// Settled reports whether the folder's results are whole, with no failure that another try might mend.
func (f *Folder) Settled(ctx context.Context) bool {
	m, err := f.Manifest(ctx)
	if err != nil {
		return false
	}
	for _, s := range m.Sequences {
		if s.Provisional || s.Error != "" {
			return false
		}
	}
	if eachFile(ctx, m.objects(), f.Objects().Check) != nil {
		return false
	}
	isMirror, _ := f.isMirror(ctx)
	return isMirror || f.copiesAreWhole(ctx, m)
}

// Tidy removes the records, tables and pictures of the runs before the one with an ID. The outputs
// of batches stay, so that going back to earlier settings costs little. Without the folder's lock
// Tidy does nothing, since another run may need those files.
func (f *Folder) Tidy(ctx context.Context, id string) error {
	m, err := f.Manifest(ctx)
	if err != nil || !f.locked {
		return err
	}
	if err := f.Store.Delete(ctx, live.FileName); err != nil { // a watch that was killed has left it
		return err
	}
	current := map[string]bool{f.Run(id).Folder(): true}
	folders := map[string]bool{journal.RunsFolder: true}
	for _, o := range m.objects() {
		current[o.Path] = true
		// The folder of a provisional output is this run's own.
		if !strings.HasPrefix(o.Path, journal.RunsFolder) {
			folders[path.Dir(o.Path)] = true
		}
	}
	if err := f.addPieces(ctx, id, folders, current); err != nil {
		return err
	}
	outdated := func(name string) bool { return !current[strings.TrimSuffix(name, sealed.SealSuffix)] }
	for folder := range folders {
		if err := f.removeFrom(ctx, folder, outdated); err != nil {
			return err
		}
	}
	for _, folder := range contentFolders {
		if err := f.removeFrom(ctx, folder, m.isOutdatedCopy); err != nil {
			return err
		}
	}
	return nil
}

// removeFrom removes the unwanted files and folders in a folder on disk.
func (f *Folder) removeFrom(ctx context.Context, folder string, unwanted func(name string) bool) error {
	entries, err := f.Store.List(ctx, folder)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if !unwanted(entry.Name) {
			continue
		}
		if err := os.RemoveAll(storepath.Join(f.Location, entry.Name)); err != nil {
			return err
		}
	}
	return nil
}

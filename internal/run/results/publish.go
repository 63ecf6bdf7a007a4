package results

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/basic/parallel"
	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
)

// Publish makes the files of the run with an ID the folder's results. Wherever it is stopped, commands read either
// the earlier results or these, the copies at the top of the folder are of one run, and another call finishes the work.
func (f *Folder) Publish(ctx context.Context, id string, m *Manifest) error {
	var stored bytes.Buffer
	encoder := json.NewEncoder(&stored)
	encoder.SetEscapeHTML(false) // people read the manifest
	if err := encoder.Encode(m); err != nil {
		return err
	}
	return f.publish(ctx, id, Snapshot{Manifest: m, stored: stored.Bytes()})
}

func (f *Folder) publish(ctx context.Context, id string, s Snapshot) error {
	commit := func(ctx context.Context) error { return storeio.WriteJSON(ctx, f.Store, ManifestName, s.stored) }
	isMirror, err := f.isMirror(ctx)
	if err != nil {
		return err
	}
	if isMirror {
		err = commit(ctx)
	} else {
		err = f.replaceCopies(ctx, id, s, commit)
	}
	if err != nil {
		return err
	}
	return f.Run(id).Mark(ctx, journal.Published)
}

// replaceCopies puts the copies of a run's results in the place of the folder's, and calls commit in between.
func (f *Folder) replaceCopies(ctx context.Context, id string, s Snapshot, commit func(context.Context) error) error {
	earlier, err := f.Manifest(ctx)
	if err != nil && !storeio.Unusable(err) {
		return err
	}
	if err := f.writeContentCopies(ctx, s.Manifest); err != nil {
		return err
	}
	if err := storeio.Write(ctx, f.Store, s.authorName(id), nil); err != nil {
		return err
	}
	if err := (replacement{f, earlier, s.Manifest, commit}).do(ctx); err != nil {
		return err
	}
	if storepath.IsRemote(f.Location) {
		if err := f.reconcileCopies(ctx, s); err != nil {
			return err
		}
	}
	return f.removeStaged(ctx)
}

// fingerprint tells the snapshot's manifest from others, however its text is laid out.
func (s Snapshot) fingerprint() string { return fingerprint.OfJSON(s.stored) }

// authorName returns the name of an empty file which says that the run with an ID has begun to publish the snapshot.
func (s Snapshot) authorName(id string) string {
	return stagingFolder + "/" + fingerprint.OfJSON(id, s.fingerprint())
}

// reconcileCopies makes the copies agree with the manifest, after those of a snapshot were written. S3 has no lock,
// so another run may have published meanwhile. The run whose manifest was replaced then writes the other's copies.
func (f *Folder) reconcileCopies(ctx context.Context, written Snapshot) error {
	const maxTries = 5 // only yet another run that publishes calls for a further one
	isCommitted := func(context.Context) error { return nil }
	for range maxTries {
		latest, err := f.snapshot(ctx)
		if err != nil || latest.fingerprint() == written.fingerprint() {
			return err
		}
		if err := (replacement{f, written.Manifest, latest.Manifest, isCommitted}).do(ctx); err != nil {
			return err
		}
		written = latest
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

// writeContentCopies writes the copies that are named by their content, and so disturb no other results.
func (f *Folder) writeContentCopies(ctx context.Context, m *Manifest) error {
	reader := NewReader(f.Objects(), m)
	return eachFile(ctx, slices.Sorted(maps.Keys(m.Files)), func(ctx context.Context, name string) error {
		if !contentCopy.MatchString(name) || reader.HasWholeCopy(ctx, name) {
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
	err := eachFile(ctx, slices.Collect(maps.Keys(m.Files)), func(ctx context.Context, name string) error {
		return f.Objects().Check(ctx, sealed.Object{Path: name, SHA256: m.Files[name].SHA256})
	})
	return err == nil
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

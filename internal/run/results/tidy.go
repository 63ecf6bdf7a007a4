package results

import (
	"context"
	"os"
	"path"
	"regexp"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
)

// picturesCopy matches what picturesCopyName returns, and so nothing that a user has put beside it.
var picturesCopy = regexp.MustCompile(`^` + picturesFolder + `/[0-9a-f]{64}\.json$`)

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
	outdated := func(name string) bool { return !current[strings.TrimSuffix(name, sealed.SealSuffix)] }
	for folder := range folders {
		if err := f.removeFrom(ctx, folder, outdated); err != nil {
			return err
		}
	}
	return f.removeFrom(ctx, picturesFolder, func(name string) bool {
		_, isCurrent := m.Files[name]
		return !isCurrent && picturesCopy.MatchString(name)
	})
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

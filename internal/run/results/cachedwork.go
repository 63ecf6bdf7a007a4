package results

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/storage"
)

// The names that runs of any version give to files under work/. Nothing else there is ever removed.
var (
	// An output of a task, its seal, or a list of digests: work/KIND/FINGERPRINT.EXTENSION.
	outputName = regexp.MustCompile(`^work/[a-z][a-z0-9_-]*/[0-9a-f]{32}(\.[a-z0-9]+)+$`)
	// A run's record, with the run's ID and the name within the run's folder.
	recordName = regexp.MustCompile(`^work/runs/(\d{8}-\d{6}-[a-z0-9]+)/(.+)$`)
	// What a process that was killed has left of a file.
	partialName = regexp.MustCompile(`^work/(.+/)?\.bubblescan-partial-[A-Z0-9]+$`)
)

// ownNames are the files directly under work/, which say whose the folder is and how its run stands.
var ownNames = []string{markerName, lockName, holderName, mirrorName, WorkFolder + "/run.json"}

// CacheName returns the name of a file under work/ that this algorithm version makes from an input.
func CacheName(folder, inputFingerprint, extension string) string {
	return WorkFolder + "/" + folder + "/" + fingerprint.OfJSON(plan.Algorithm, inputFingerprint) + extension
}

// CachedWork is the files of a folder that only spare a later run some work.
type CachedWork struct {
	Files     []storage.Info       // that may be removed, unless a run is open
	Results   storeio.Amount       // the files under work/ that stay because they are part of the results
	Foreign   []string             // the names of links, and of files under work/ that no run wrote
	LastWrite map[string]time.Time // when each run, by its ID, last wrote a record

	folder *Folder
}

// Products says whether the tables and pictures under work/ count as cached work.
type Products bool

const (
	// KeepProducts suits a folder that clients fetch from, since clients of the first release read only
	// work/.
	KeepProducts Products = true
	// DropCopiedProducts counts each product as cached work whose copy outside work/ is whole.
	DropCopiedProducts Products = false
)

// IsMarked reports whether the folder has bubblescan's marker.
func (f *Folder) IsMarked(ctx context.Context) (bool, error) {
	return storeio.Exists(ctx, f.Store, markerName)
}

// CheckCleanable refuses a folder that is not bubblescan's, or whose cached work lies elsewhere.
func (f *Folder) CheckCleanable(ctx context.Context) error {
	ours, err := f.isOurs(ctx)
	if err != nil {
		return err
	}
	if !ours {
		return fmt.Errorf("%s is no results folder of bubblescan; name the folder that was given to run --out",
			f.Location)
	}
	for _, name := range []string{WorkFolder, lockName} {
		if !storepath.IsRemote(f.Location) && f.isLink(name) {
			return fmt.Errorf("%s is a link, and clean follows none; remove what it leads to yourself",
				storepath.Join(f.Location, name))
		}
	}
	return nil
}

// RunIDs returns the IDs of the runs that have records in a folder on S3, the oldest first.
func (f *Folder) RunIDs(ctx context.Context) ([]string, error) {
	entries, err := f.Store.List(ctx, journal.RunsFolder)
	var ids []string
	for _, entry := range entries {
		if entry.IsFolder {
			ids = append(ids, path.Base(entry.Name))
		}
	}
	return ids, err
}

// CachedWork finds the folder's cached work. It changes nothing.
func (f *Folder) CachedWork(ctx context.Context, products Products) (*CachedWork, error) {
	files, links, err := f.walk(ctx, WorkFolder)
	if err != nil {
		return nil, err
	}
	var copies []storage.Info
	for _, folder := range append([]string{stagingFolder}, contentFolders...) {
		inFolder, _, err := f.walk(ctx, folder)
		if err != nil {
			return nil, err
		}
		copies = append(copies, inFolder...)
	}
	// The manifest is read after the files are listed, so that it names all that a run published meanwhile.
	m, err := f.Manifest(ctx)
	if errors.Is(err, fs.ErrNotExist) {
		m = &Manifest{}
		copies = nil // they may be all that is left of results
	} else if err != nil {
		return nil, err
	}
	needed := f.neededProducts(ctx, m, products)

	cache := &CachedWork{Foreign: links, LastWrite: map[string]time.Time{}, folder: f}
	for _, file := range files {
		cache.classify(file, needed)
	}
	// The command report may have drawn the report anew, with pages that the manifest does not name.
	isRedrawn := !NewReader(f.Objects(), m).HasWholeCopy(ctx, ReportName)
	for _, file := range copies {
		if isRedrawn && path.Dir(file.Name) == pagesFolder {
			continue
		}
		isStaged := func(name string) bool { return m.stagedName(name) == file.Name }
		isLeftOver := path.Dir(file.Name) == stagingFolder && !slices.ContainsFunc(m.topCopies(), isStaged)
		if isLeftOver || m.isOutdatedCopy(file.Name) {
			cache.Files = append(cache.Files, file)
		}
	}
	cache.Files = sealsFirst(cache.Files)
	slices.Sort(cache.Foreign)
	return cache, ctx.Err()
}

// sealsFirst orders files so that a run that begins during their removal soon finds no output to reuse.
func sealsFirst(files []storage.Info) []storage.Info {
	var seals, others []storage.Info
	for _, file := range files {
		if strings.HasSuffix(file.Name, sealed.SealSuffix) {
			seals = append(seals, file)
		} else {
			others = append(others, file)
		}
	}
	return append(seals, others...)
}

// neededProducts returns the names of the files under work/ without which the results are not whole.
func (f *Folder) neededProducts(ctx context.Context, m *Manifest, products Products) map[string]bool {
	reader := NewReader(f.Objects(), m)
	var mu sync.Mutex
	needed := map[string]bool{}
	// The only error is that of the context, which the caller returns.
	_ = eachFile(ctx, m.objects(), func(ctx context.Context, o sealed.Object) error {
		name := m.copyName(o)
		// The command report may draw the report's copy anew, and the command fetch needs the run's own.
		mayBeFetched := name == ReportName && storepath.IsRemote(f.Location)
		if products == KeepProducts || mayBeFetched || !f.isOwnFile(name) || !reader.HasWholeCopy(ctx, name) {
			mu.Lock()
			defer mu.Unlock()
			needed[o.Path] = true
		}
		return nil
	})
	return needed
}

// isOwnFile is false for a name that is empty or goes through a link, which may lead into work/.
func (f *Folder) isOwnFile(name string) bool {
	if name == "" {
		return false
	}
	return storepath.IsRemote(f.Location) || !f.isLink(name) && !f.isLink(path.Dir(name))
}

// classify counts a file under work/ as part of the results, as cached work, or as foreign.
func (c *CachedWork) classify(file storage.Info, needed map[string]bool) {
	var id, withinRun string
	if match := recordName.FindStringSubmatch(file.Name); match != nil {
		id, withinRun = match[1], match[2]
	}
	if id != "" && file.Modified.After(c.LastWrite[id]) {
		c.LastWrite[id] = file.Modified
	}
	switch {
	case needed[strings.TrimSuffix(file.Name, sealed.SealSuffix)]:
		c.Results.Add(storeio.AmountOf(file))
	case partialName.MatchString(file.Name), outputName.MatchString(file.Name), file.Name == live.FileName:
		c.Files = append(c.Files, file)
	case slices.Contains(ownNames, file.Name), id != "" && outlastsRun(withinRun):
	case id != "":
		c.Files = append(c.Files, file)
	default:
		c.Foreign = append(c.Foreign, file.Name)
	}
}

// outlastsRun reports whether a record is read after its run's end. That holds for the plan and the
// marks, which lie at the top of the run's folder, and for the receipts by which ResultsOf finds the
// run's results.
func outlastsRun(record string) bool {
	if !strings.Contains(record, "/") {
		return true
	}
	kind, _, _ := strings.Cut(path.Base(record), "-")
	return slices.Contains(productKinds, plan.Kind(kind))
}

// Remove removes the cached work, as far as it is confirmed. It returns what it has removed, also
// together with an error.
func (c *CachedWork) Remove(ctx context.Context, confirm storeio.Confirm) (storeio.Amount, error) {
	if storepath.IsRemote(c.folder.Location) {
		return storeio.DeleteAll(ctx, c.Files, confirm, c.folder.Store.Delete)
	}
	// A root keeps the removals inside, also where a folder has become a link since it was listed.
	root, err := os.OpenRoot(c.folder.Location)
	if err != nil {
		return storeio.Amount{}, err
	}
	defer root.Close()
	defer c.removeEmptyFolders(root)
	return storeio.DeleteAll(ctx, c.Files, confirm, func(_ context.Context, name string) error {
		if err := root.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s: %w", c.folder.Location, err)
		}
		return nil
	})
}

func (c *CachedWork) removeEmptyFolders(root *os.Root) {
	folders := map[string]bool{}
	for _, file := range c.Files {
		for folder := path.Dir(file.Name); strings.Contains(folder, "/"); folder = path.Dir(folder) {
			folders[folder] = true
		}
	}
	// Backwards, each folder comes before the one that holds it.
	for _, folder := range slices.Backward(slices.Sorted(maps.Keys(folders))) {
		_ = root.Remove(folder) // it fails for a folder that still has files
	}
}

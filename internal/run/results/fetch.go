package results

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/run/plan"
)

// ErrReplaced is the error for a run whose folder now holds the results of another.
var ErrReplaced = errors.New("a later run into the same folder has replaced its results")

// productKinds are the kinds of task whose outputs a manifest names at the top of the folder.
var productKinds = []plan.Kind{plan.Table, plan.Summarise, plan.Report, plan.Overview}

// A Snapshot is a folder's results at one moment. Its files are read by their checksums, so a run
// that publishes later cannot mix its own into them.
type Snapshot struct {
	*Manifest
	folder *Folder
	stored json.RawMessage // the manifest's text, with any keys that this version does not know
}

// ResultsOf returns the folder's results if they are what the finished run with an ID has made, and
// else ErrReplaced. A manifest does not name its run, so that run's receipts tell.
func (f *Folder) ResultsOf(ctx context.Context, id string) (Snapshot, error) {
	s, err := f.snapshot(ctx)
	if err != nil {
		return Snapshot{}, err
	}
	products, err := f.productsOf(ctx, id)
	if errors.Is(err, fs.ErrNotExist) {
		return Snapshot{}, fmt.Errorf("its records are gone from %s, so the results there may be another run's",
			f.Location)
	}
	if err != nil {
		return Snapshot{}, err
	}
	published := s.objects()
	for _, product := range products {
		if !slices.Contains(published, product) {
			return Snapshot{}, ErrReplaced
		}
	}
	return s, nil
}

// productsOf returns the tables, the report and any summary that the run with an ID has made.
func (f *Folder) productsOf(ctx context.Context, id string) ([]sealed.Object, error) {
	run := f.Run(id)
	p, err := run.Plan(ctx)
	if err != nil {
		return nil, err
	}
	var products []sealed.Object
	for i, part := range p.Parts {
		for _, stage := range part.Stages {
			if !slices.Contains(productKinds, stage.Kind) {
				continue
			}
			for index := range stage.Tasks {
				receipt, err := run.Receipt(ctx, i, stage.Kind, index)
				if err != nil {
					return nil, err
				}
				products = append(products, receipt.Output)
			}
		}
	}
	return products, nil
}

// Fetch publishes here, as those of the run with an ID, the latest results of another folder.
func (f *Folder) Fetch(ctx context.Context, id string, from *Folder) error {
	s, err := from.snapshot(ctx)
	if err != nil {
		return err
	}
	return f.Receive(ctx, id, s)
}

// Receive publishes here, as those of the run with an ID, the results of another folder.
func (f *Folder) Receive(ctx context.Context, id string, s Snapshot) error {
	if err := s.checkNames(); err != nil {
		return err
	}
	err := eachFile(ctx, s.objects(), func(ctx context.Context, o sealed.Object) error {
		err := f.copyFrom(ctx, s.folder, o, o.Path)
		if name := s.copyName(o); storeio.Unusable(err) && name != "" {
			err = f.copyFrom(ctx, s.folder, sealed.Object{Path: name, SHA256: o.SHA256}, o.Path)
		}
		return err
	})
	if err != nil {
		return err
	}
	earlier, _ := f.Manifest(ctx) // nil unless the folder has results
	if err := f.publish(ctx, id, s); err != nil || earlier == nil {
		return err
	}
	// Tidy does this only where it has a lock.
	return eachFile(ctx, slices.Collect(maps.Keys(earlier.Files)), func(ctx context.Context, name string) error {
		if !s.isOutdatedCopy(name) {
			return nil
		}
		return f.Store.Delete(ctx, name)
	})
}

// checkNames refuses a manifest that would have files written where a run writes none.
func (s Snapshot) checkNames() error {
	refuse := func(name string) error {
		return fmt.Errorf("%s names %q, which is no file of a run; repeat the run to repair it",
			storepath.Join(s.folder.Location, ManifestName), name)
	}
	for name := range s.Files {
		if !isCopyName(name) {
			return refuse(name)
		}
	}
	for _, o := range s.objects() {
		if o.Path != path.Clean(o.Path) || !strings.HasPrefix(path.Dir(o.Path), WorkFolder+"/") {
			return refuse(o.Path)
		}
	}
	return nil
}

// tableCopy also matches the tables that a later release may add.
var tableCopy = regexp.MustCompile(`^[a-z_]+\.parquet$`)

// isCopyName reports whether a run may copy a product to a name.
func isCopyName(name string) bool {
	return name == ReportName || name == SummaryName || tableCopy.MatchString(name) || contentCopy.MatchString(name)
}

// copyName returns the name of an object's copy outside work/, or "" if it has none.
func (m *Manifest) copyName(o sealed.Object) string {
	for name, file := range m.Files {
		if file.Object == o {
			return name
		}
	}
	return ""
}

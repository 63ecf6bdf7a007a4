package results

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/version"
)

const manifestName = "manifest.json"

// Names at the top of the folder.
const (
	ReportName  = "report.html"
	SummaryName = "validation.json"
)

// A Manifest describes complete results.
type Manifest struct {
	stamp
	ProgramVersion   string          `json:"program_version"`
	AlgorithmVersion int             `json:"algorithm_version"`
	Campaign         string          `json:"campaign"`
	Purpose          plan.Purpose    `json:"purpose"`
	Sequences        []Sequence      `json:"sequences"`
	Files            map[string]File `json:"files"` // by the name of the copy at the top
}

// A Sequence is one recording: its settings as resolved, and how it went.
type Sequence struct {
	campaign.Sequence
	Inputs map[string]string `json:"input_fingerprints,omitempty"` // of the frames, the dark and the flat
	Tally
	Error    string `json:"error,omitempty"`   // why the whole sequence failed
	Pictures Output `json:"pictures,omitzero"` // of some frames, for the report
}

// A File is a table or another product of a run.
type File struct {
	Output
	Rows int `json:"rows,omitempty"`
}

// NewManifest returns a manifest of this program's making.
func NewManifest(p *plan.Plan) *Manifest {
	return &Manifest{ourStamp, version.String(), plan.Algorithm, p.Campaign, p.Purpose, nil, map[string]File{}}
}

// outputs lists all that the manifest names.
func (m *Manifest) outputs() (all []Output) {
	for _, file := range m.Files {
		all = append(all, file.Output)
	}
	for _, s := range m.Sequences {
		if s.Pictures.Path != "" {
			all = append(all, s.Pictures)
		}
	}
	return all
}

// TopNames lists what a run puts at the top of the folder, beside the manifest.
func TopNames() (names []string) {
	for _, name := range table.Names {
		names = append(names, name+".parquet")
	}
	return append(names, ReportName, SummaryName, table.Validations+".parquet")
}

// Publish copies a manifest's files to the top, and then writes it.
func (f *Folder) Publish(ctx context.Context, id string, m *Manifest) error {
	if err := f.copyToTop(ctx, m); err != nil {
		return err
	}
	if err := storeio.WriteJSON(ctx, f.Store, manifestName, m); err != nil {
		return err
	}
	// S3 has no lock, so another run may have published meanwhile. The last to end puts the copies in step with the manifest.
	for tries := 0; storepath.IsRemote(f.Location) && tries < 5; tries++ {
		latest, err := f.Manifest(ctx)
		if err == nil && f.copiesAreWhole(ctx, latest) {
			break
		}
		if err == nil {
			err = f.copyToTop(ctx, latest)
		}
		if err != nil {
			return err
		}
	}
	return f.Mark(ctx, id, Published)
}

func (f *Folder) copyToTop(ctx context.Context, m *Manifest) error {
	for _, name := range slices.Sorted(maps.Keys(m.Files)) {
		if err := f.Store.Put(ctx, name, func(w io.Writer) error { return f.Copy(ctx, w, m.Files[name].Output) }); err != nil {
			return err
		}
	}
	return nil
}

func (f *Folder) copiesAreWhole(ctx context.Context, m *Manifest) bool {
	for name, file := range m.Files {
		if f.Copy(ctx, io.Discard, Output{name, file.SHA256}) != nil {
			return false
		}
	}
	return true
}

// Fetch publishes here the results that a run left in another folder.
func (f *Folder) Fetch(ctx context.Context, id string, from *Folder) error {
	m, err := from.Manifest(ctx)
	if err != nil {
		return err
	}
	for _, o := range m.outputs() {
		if err := f.Store.Put(ctx, o.Path, func(w io.Writer) error { return from.Copy(ctx, w, o) }); err != nil {
			return err
		}
	}
	return f.Publish(ctx, id, m)
}

// Settled reports whether the folder's results are whole, with no failure that another try might mend.
func (f *Folder) Settled(ctx context.Context) bool {
	m, err := f.Manifest(ctx)
	if err != nil || slices.ContainsFunc(m.Sequences, func(s Sequence) bool { return s.Provisional || s.Error != "" }) {
		return false
	}
	return f.copiesAreWhole(ctx, m) && !slices.ContainsFunc(m.outputs(), func(o Output) bool { return f.Copy(ctx, io.Discard, o) != nil })
}

// Manifest returns the latest complete results.
func (f *Folder) Manifest(ctx context.Context) (*Manifest, error) {
	s, err := storeio.ReadJSON[stamp](ctx, f.Store, manifestName)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if _, err := f.Store.Stat(ctx, markerName); err == nil {
			return nil, absent(f.Location + " holds a run that has not finished; wait for it, or repeat its command to go on")
		}
		return nil, absent(f.Location + " holds no results; name the folder that was given to run --out")
	case errors.Is(err, storeio.ErrDamaged):
		return nil, fmt.Errorf("%s: %w; repeat the run to repair it", f.Location, err)
	case err != nil:
		return nil, err
	case s.FormatVersion <= FormatVersion && s.Program != ourStamp.Program:
		return nil, absent(storepath.Join(f.Location, manifestName) + " is not from bubblescan")
	}
	if err := f.checkVersion(s); err != nil {
		return nil, err
	}
	return storeio.ReadJSON[*Manifest](ctx, f.Store, manifestName)
}

// absent is fs.ErrNotExist in better words.
type absent string

func (a absent) Error() string { return string(a) }
func (absent) Unwrap() error   { return fs.ErrNotExist }

// Table checks one of a manifest's tables, and opens it.
func (f *Folder) Table(ctx context.Context, m *Manifest, name string) (*table.Reader, error) {
	name += ".parquet"
	file, ok := m.Files[name]
	if !ok {
		return nil, fmt.Errorf("%s holds no %s", f.Location, name)
	}
	reader, err := f.openTable(ctx, file.Output)
	if errors.Is(err, fs.ErrNotExist) { // work/ may have been deleted to save space
		if reader, err = f.openTable(ctx, Output{name, file.SHA256}); errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s is missing; repeat the run to repair it", storepath.Join(f.Location, name))
		}
	}
	return reader, err
}

// openTable checks a Parquet output, and opens it.
func (f *Folder) openTable(ctx context.Context, o Output) (*table.Reader, error) {
	info, err := f.Store.Stat(ctx, o.Path)
	if err != nil {
		return nil, err
	}
	if err := f.Copy(ctx, io.Discard, o); err != nil {
		return nil, err
	}
	return table.NewReader(storeio.ReaderAt(ctx, f.Store, info))
}

// Tidy removes the records and tables of the runs before this one. Batches
// stay, so that going back to earlier settings costs nothing. Without the lock
// it does nothing, since another run may need them.
func (f *Folder) Tidy(ctx context.Context, id string) error {
	m, err := f.Manifest(ctx)
	if err != nil || !f.locked {
		return err
	}
	keep := []string{runName(id)}
	folders := []string{path.Dir(keep[0])}
	for _, o := range m.outputs() {
		keep, folders = append(keep, o.Path), append(folders, path.Dir(o.Path))
	}
	slices.Sort(folders)
	for _, folder := range slices.Compact(folders) {
		entries, err := f.Store.List(ctx, folder)
		for _, entry := range entries {
			if !slices.Contains(keep, strings.TrimSuffix(entry.Name, sealSuffix)) {
				err = errors.Join(err, os.RemoveAll(storepath.Join(f.Location, entry.Name)))
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

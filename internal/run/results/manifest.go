package results

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"regexp"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/method/audit"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/verdict"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/version"
)

// A Manifest describes complete results.
type Manifest struct {
	stamp
	ProgramVersion   string       `json:"program_version"`   // of the bubblescan that wrote them
	AlgorithmVersion int          `json:"algorithm_version"` // its plan.Algorithm
	Campaign         string       `json:"campaign"`          // the campaign's name
	Purpose          plan.Purpose `json:"purpose"`           // what the run measured
	Sequences        []Sequence   `json:"sequences"`         // sorted by name, as the tables are
	warning.List                  // about the campaign file
	// CampaignFile is the absolute path of the file that was run. It is empty up to algorithm version 13.
	CampaignFile string `json:"campaign_file,omitempty"`

	// Files holds the run's products under work/, by the names of their copies outside it.
	Files map[string]File `json:"files"`
}

// A Sequence is one recording: its settings as resolved, and how it went.
type Sequence struct {
	campaign.Sequence
	// Inputs holds fingerprints of the images under the keys "frames", "dark", "flat", "vessel.empty" and "mask".
	Inputs map[string]string `json:"input_fingerprints,omitempty"`
	// FrameSize is that of a whole stored frame. It is zero if no frame could be read, and in the
	// results of earlier releases.
	FrameSize Size `json:"frame_size,omitzero"`
	journal.Tally
	// Finding is zero for a validation, and in the results of the first release.
	journal.Finding
	Error    string        `json:"error,omitempty"`   // why the whole sequence failed
	Pictures sealed.Object `json:"pictures,omitzero"` // of some frames, for the report
	// Learned is what the film told of itself. It is nil under the method mrif, for a validation, and
	// in the results of algorithm versions 1 and 2.
	Learned *film.Summary `json:"learned,omitempty"`
	// Audited is the gist of the sequence's audit, and AuditPictures what the report shows of it. Both are zero
	// in a run without --audit.
	Audited       *audit.Summary `json:"audited,omitempty"`
	AuditPictures sealed.Object  `json:"audit_pictures,omitzero"`
}

// A Size is that of an image.
type Size struct {
	X int `json:"width"`  // in pixels
	Y int `json:"height"` // in pixels
}

// A File is a table or another product of a run.
type File struct {
	sealed.Object
	Rows int `json:"rows,omitempty"` // of a table
}

// NewManifest returns a manifest of this program's making, without sequences and files.
func NewManifest(p *plan.Plan) *Manifest {
	return &Manifest{
		stamp:            ourStamp,
		ProgramVersion:   version.String(),
		AlgorithmVersion: plan.Algorithm,
		Campaign:         p.Campaign,
		CampaignFile:     p.CampaignFile,
		Purpose:          p.Purpose,
		List:             p.List,
		Files:            map[string]File{},
	}
}

// AddSequence adds a sequence, and its pictures to the files.
func (m *Manifest) AddSequence(s Sequence) {
	m.Sequences = append(m.Sequences, s)
	for _, pictures := range []sealed.Object{s.Pictures, s.AuditPictures} {
		if pictures.Path != "" {
			m.Files[picturesCopyName(pictures)] = File{Object: pictures}
		}
	}
}

// HasTable reports whether the results have a file of the table with a name.
func (m *Manifest) HasTable(name string) bool {
	_, has := m.Files[table.FileName(name)]
	return has
}

// PredatesEvents reports whether the results are of a release that did not look for merges and splits.
func (m *Manifest) PredatesEvents() bool {
	return m.Purpose == plan.Bubbles && !m.HasTable(table.Events)
}

// picturesCopyName goes by the content, so that new pictures do not overwrite those of the results
// that are still current, and no sequence's name becomes part of a path.
func picturesCopyName(pictures sealed.Object) string {
	return picturesFolder + "/" + pictures.SHA256 + ".json"
}

// PageName returns the name of the copy of a page that the report links to, as a key of Manifest.Files. Like that
// of pictures, the name goes by the content.
func PageName(page sealed.Object) string { return pagesFolder + "/" + page.SHA256 + ".html" }

// contentFolders hold the copies that are named by their content.
var contentFolders = []string{picturesFolder, pagesFolder}

// contentCopy matches what picturesCopyName and PageName return, and so nothing that a user has put beside it.
var contentCopy = regexp.MustCompile(
	`^(` + picturesFolder + `/[0-9a-f]{64}\.json|` + pagesFolder + `/[0-9a-f]{64}\.html)$`)

// isOutdatedCopy reports whether a file is a copy of pictures or of a page that only other results have.
func (m *Manifest) isOutdatedCopy(name string) bool {
	_, isCurrent := m.Files[name]
	return !isCurrent && contentCopy.MatchString(name)
}

// objects lists all that the manifest names under work/.
func (m *Manifest) objects() []sealed.Object {
	var all []sealed.Object
	for _, file := range m.Files {
		all = append(all, file.Object)
	}
	// A manifest of algorithm version 1 does not have its pictures among the files.
	for _, s := range m.Sequences {
		if s.Pictures.Path != "" && !slices.Contains(all, s.Pictures) {
			all = append(all, s.Pictures)
		}
	}
	return all
}

// Manifest returns the latest complete results. If there are none, the error wraps fs.ErrNotExist.
func (f *Folder) Manifest(ctx context.Context) (*Manifest, error) {
	s, err := f.snapshot(ctx)
	return s.Manifest, err
}

// snapshot reads the manifest.
func (f *Folder) snapshot(ctx context.Context) (Snapshot, error) {
	stored, err := storeio.ReadJSON[json.RawMessage](ctx, f.Store, ManifestName)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return Snapshot{}, f.explainAbsence(ctx)
	case errors.Is(err, storeio.ErrDamaged):
		return Snapshot{}, fmt.Errorf("%s: %w; repeat the run to repair it", f.Location, err)
	case err != nil:
		return Snapshot{}, err
	}
	// The stamp comes first, since the rest of a newer format might not parse.
	var s stamp
	if err := f.parseManifest(stored, &s); err != nil {
		return Snapshot{}, err
	}
	if err := f.checkVersion(s); err != nil {
		return Snapshot{}, err
	}
	if s.Program != ourStamp.Program {
		return Snapshot{}, absentError(storepath.Join(f.Location, ManifestName) + " is not from bubblescan")
	}
	var m *Manifest
	if err := f.parseManifest(stored, &m); err != nil {
		return Snapshot{}, err
	}
	return Snapshot{m, f, stored}, nil
}

func (f *Folder) parseManifest(stored []byte, into any) error {
	if err := json.Unmarshal(stored, into); err != nil {
		return fmt.Errorf("%s: %s is %w (%s); repeat the run to repair it",
			f.Location, ManifestName, storeio.ErrDamaged, err.Error())
	}
	return nil
}

func (f *Folder) explainAbsence(ctx context.Context) error {
	if _, err := f.Store.Stat(ctx, markerName); err == nil {
		return absentError(f.Location + " holds a run that has not finished; " +
			"wait for it, or repeat its command to go on")
	}
	return absentError(f.Location + " holds no results; name the folder that was given to run --out")
}

// An absentError is fs.ErrNotExist in better words.
type absentError string

func (e absentError) Error() string { return string(e) }
func (absentError) Unwrap() error   { return fs.ErrNotExist }

// AllWarnings returns the warnings of the tally, and then those of the finding.
func (s Sequence) AllWarnings() []warning.Warning {
	further := warning.List{Messages: s.FurtherWarnings, Coded: s.FurtherCoded}
	return append(s.Warnings(), further.Warnings()...)
}

// WarningRows returns some warnings as a sequence's rows of the table warnings.
func WarningRows(sequence string, warnings []warning.Warning) (rows []table.Warning) {
	for _, w := range warnings {
		rows = append(rows, table.Warning{
			Sequence: sequence,
			Code:     table.NullIfEmpty(string(w.Code)),
			Frame:    w.Frame,
			XPx:      w.XPx,
			YPx:      w.YPx,
			Key:      table.NullIfEmpty(w.Key),
			Message:  w.Message,
			Accepted: w.Accepted,
		})
	}
	return rows
}

// WarningRows returns the table warnings.
func (m *Manifest) WarningRows() []table.Warning {
	rows := WarningRows("", m.Warnings())
	for _, s := range m.Sequences {
		rows = append(rows, WarningRows(s.Name, s.AllWarnings())...)
	}
	return rows
}

// warningsFromManifest stands in for the table warnings, which validations and earlier releases lack.
func (r *Reader) warningsFromManifest(ctx context.Context) (*columnar.Parquet, error) {
	if err := r.AddMissingVerdicts(ctx); err != nil {
		return nil, err
	}
	var file bytes.Buffer
	if err := columnar.WriteParquetWith(&file, r.WarningRows(), nil); err != nil {
		return nil, err
	}
	return columnar.OpenParquet(io.NewSectionReader(bytes.NewReader(file.Bytes()), 0, int64(file.Len())))
}

// AddMissingVerdicts judges the tables of the first release, which stored no verdicts, and enters the
// findings in the reader's manifest. It leaves other results as they are.
func (r *Reader) AddMissingVerdicts(ctx context.Context) error {
	lacksVerdict := func(s Sequence) bool { return s.Verdict == "" }
	if r.Purpose != plan.Bubbles || !slices.ContainsFunc(r.Sequences, lacksVerdict) {
		return nil
	}
	frames := NewCursor[table.Frame](ctx, r, table.Frames)
	bubbles := NewCursor[table.Bubble](ctx, r, table.Bubbles)
	tracks := NewCursor[table.Track](ctx, r, table.Tracks)
	var findings []journal.Finding
	for _, s := range r.Sequences {
		evidence := verdict.NewEvidence(s.Settings, s.View(), s.Learned)
		for row := range frames.Rows(s.Name) {
			evidence.AddFrame(row)
		}
		for row := range bubbles.Rows(s.Name) {
			evidence.AddBubble(row)
		}
		for row := range tracks.Rows(s.Name) {
			evidence.AddTrack(row)
		}
		findings = append(findings, evidence.Judge(s.Tally).Finding(s.Tally))
	}
	if err := errors.Join(frames.Close(), bubbles.Close(), tracks.Close()); err != nil {
		return err
	}
	for i, finding := range findings {
		r.Sequences[i].Finding = finding
	}
	return nil
}

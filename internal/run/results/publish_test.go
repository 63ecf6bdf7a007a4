package results

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/storage"
)

// A faultyStore fails its operation with some number, and if it is killed, all later ones. As on S3, a Put takes
// effect only after its content is written.
type faultyStore struct {
	storage.Store
	failAt   int
	isKilled bool

	mu    sync.Mutex
	count int
	gets  map[string]int
}

func (s *faultyStore) next() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.count++
	if s.count == s.failAt || s.isKilled && s.count > s.failAt {
		return syscall.ENOSPC
	}
	return nil
}

func (s *faultyStore) Get(ctx context.Context, name string, at, length int64) (io.ReadCloser, storage.Info, error) {
	if err := s.next(); err != nil {
		return nil, storage.Info{}, err
	}
	s.mu.Lock()
	s.gets[name]++
	s.mu.Unlock()
	return s.Store.Get(ctx, name, at, length)
}

func (s *faultyStore) Stat(ctx context.Context, name string) (storage.Info, error) {
	if err := s.next(); err != nil {
		return storage.Info{}, err
	}
	return s.Store.Stat(ctx, name)
}

func (s *faultyStore) List(ctx context.Context, folder string) ([]storage.Info, error) {
	if err := s.next(); err != nil {
		return nil, err
	}
	return s.Store.List(ctx, folder)
}

func (s *faultyStore) Put(ctx context.Context, name string, write func(io.Writer) error) error {
	return s.Store.Put(ctx, name, func(w io.Writer) error {
		if err := write(w); err != nil {
			return err
		}
		return s.next()
	})
}

func (s *faultyStore) Delete(ctx context.Context, name string) error {
	if err := s.next(); err != nil {
		return err
	}
	return s.Store.Delete(ctx, name)
}

// faulty returns a view of a folder whose operations go through a faultyStore, renames included, until restore.
func faulty(f *Folder, failAt int, isKilled bool) (view *Folder, store *faultyStore, restore func()) {
	store = &faultyStore{Store: f.Store, failAt: failAt, isKilled: isKilled, gets: map[string]int{}}
	renameFile = func(from, to string) error {
		if err := store.next(); err != nil {
			return err
		}
		return os.Rename(from, to)
	}
	return &Folder{Location: f.Location, Store: store}, store, func() { renameFile = os.Rename }
}

// The runs of these tests. Only the first has an audit, and only the second a summary.
var filesOfRun = map[string][]string{
	"one": {"audit.parquet", "frames.parquet", "tracks.parquet", ReportName},
	"two": {"frames.parquet", "tracks.parquet", ReportName, SummaryName},
}

// madeInFull is made with all files of filesOfRun, each of which holds the run's ID in plain text.
func madeInFull(t *testing.T, f *Folder, id string) *Manifest {
	m := made(t, f, id, "a")
	m.Campaign, m.CampaignFile = "of-"+id, "/campaign.toml"
	for _, name := range filesOfRun[id] {
		o, err := f.Objects().Write(t.Context(), "work/table/"+id+name, func(w io.Writer) error {
			row := table.Frame{Moment: table.Moment{Sequence: "a"}, File: id}
			return columnar.WriteParquetWith(w, []table.Frame{row}, nil)
		})
		check(t, err)
		m.Files[name] = File{Object: o}
	}
	return m
}

// expectOneRun checks that commands read all tables of one run, and that every file at the top is that run's.
// It returns the run's ID, and the names of the files that are absent.
func expectOneRun(t *testing.T, f *Folder) (id string, absent []string) {
	t.Helper()
	reader, err := f.Read(t.Context())
	check(t, err)
	id = strings.TrimPrefix(reader.Campaign, "of-")
	check(t, reader.CheckPictures(t.Context()))
	for _, name := range filesOfRun[id] {
		if tableName, isTable := strings.CutSuffix(name, ".parquet"); isTable {
			cursor := NewCursor[table.Frame](t.Context(), reader, tableName)
			rows := slices.Collect(cursor.Rows("a"))
			if err := cursor.Close(); err != nil || len(rows) != 1 || rows[0].File != id {
				t.Fatalf("the table %s of the run %s has %v, error %v", name, id, rows, err)
			}
		}
	}
	for _, name := range slices.Concat(filesOfRun["one"], filesOfRun["two"], []string{campaign.AsRunName}) {
		var text strings.Builder
		err := storeio.Copy(t.Context(), &text, f.Store, name)
		isAsRun := name == campaign.AsRunName
		switch {
		case err != nil && (isAsRun || slices.Contains(filesOfRun[id], name)):
			absent = append(absent, name)
		case err != nil:
		case isAsRun && !strings.Contains(text.String(), "of-"+id), !isAsRun && !reader.HasWholeCopy(t.Context(), name):
			t.Fatalf("%s is not of the run %s", name, id)
		}
	}
	return id, absent
}

// folderOn returns a new folder, and its directory. One "on S3" lies in a directory too, and gets only the calls
// of a Store.
func folderOn(t *testing.T, medium string) (f *Folder, dir string) {
	f = openAt(t, t.TempDir())
	dir = f.Location
	if medium == "S3" {
		f.Location = "s3://bucket/results"
	}
	return f, dir
}

func TestAPublicationThatEndsAtAnyOperationLeavesTheResultsOfOneRun(t *testing.T) {
	source := claimed(t)
	check(t, source.Publish(t.Context(), "two", madeInFull(t, source, "two")))
	for _, medium := range []string{"disk", "S3"} {
		for _, how := range []string{"run fails", "run killed", "run killed after clean", "fetch killed after clean"} {
			t.Run(medium+" "+how, func(t *testing.T) {
				seen := map[string]bool{}
				for failAt, hasFailed := 1, true; hasFailed; failAt++ {
					var id string
					id, hasFailed = interruptPublication(t, source, medium, how, failAt)
					seen[fmt.Sprint(id, hasFailed)] = true
				}
				if !seen["onetrue"] || !seen["twotrue"] {
					t.Errorf("not both sides of the commit were reached: %v", seen)
				}
			})
		}
	}
}

// interruptPublication replaces the run one by the run two, with a fault at one operation, and then repeats that.
// It returns the run that the fault left, and whether the publication had as many operations.
func interruptPublication(t *testing.T, source *Folder, medium, how string, failAt int) (string, bool) {
	ctx := t.Context()
	f, dir := folderOn(t, medium)
	check(t, f.Publish(ctx, "one", madeInFull(t, f, "one")))
	if strings.HasSuffix(how, "after clean") {
		check(t, os.RemoveAll(filepath.Join(dir, WorkFolder)))
	}
	check(t, journal.SetLatest(ctx, f.Store, journal.Record{ID: "two", State: journal.Running}))
	publish := func(to *Folder) error { return to.Fetch(ctx, "two", source) }
	if strings.HasPrefix(how, "run") {
		m := madeInFull(t, f, "two")
		publish = func(to *Folder) error { return to.Publish(ctx, "two", m) }
	}

	var first string
	var isReached bool
	for attempt := range 2 { // the second begins with what the first has left
		view, store, restore := faulty(f, failAt, strings.Contains(how, "killed"))
		err := publish(view)
		restore()
		id, absent := expectOneRun(t, f)
		if err == nil && (id != "two" || len(absent) > 0) {
			t.Fatalf("a fault at %d gave no error, the run %s, and no %v", failAt, id, absent)
		}
		if medium == "disk" && how == "run fails" && attempt == 0 && id == "one" && len(absent) > 0 {
			t.Fatalf("a failure at %d took away %v", failAt, absent)
		}
		if attempt == 0 {
			first, isReached = id, store.count >= failAt
		}
		if id == "one" && !f.HasUnfinishedRun(ctx) || id == "two" && len(absent) > 0 && f.HasUnfinishedRun(ctx) {
			t.Fatalf("after a fault at %d, the results of %s are taken for the other run's", failAt, id)
		}
	}

	check(t, publish(f))
	staged, err := f.Store.List(ctx, stagingFolder)
	if id, absent := expectOneRun(t, f); id != "two" || len(absent)+len(staged) > 0 || err != nil {
		t.Fatalf("after a fault at %d, repeating gave the run %s without %v, and left %v", failAt, id, absent, staged)
	}
	return first, isReached
}

func TestAPublicationReadsEachTableOnceAndKeepsWholePictures(t *testing.T) {
	for _, medium := range []string{"disk", "S3"} {
		f, _ := folderOn(t, medium)
		m := madeInFull(t, f, "one")
		check(t, f.Publish(t.Context(), "one", m))
		view, store, restore := faulty(f, 0, false)
		check(t, view.Publish(t.Context(), "one", m))
		restore()
		want := map[string]int{picturesCopyName(m.Sequences[0].Pictures): 1}
		for _, name := range filesOfRun["one"] {
			want[m.Files[name].Path] = 1
		}
		delete(store.gets, ManifestName)
		if !maps.Equal(store.gets, want) {
			t.Errorf("on %s, these were read: %v", medium, store.gets)
		}
	}
}

func TestADamagedTableLeavesTheEarlierCopiesInPlace(t *testing.T) {
	for _, medium := range []string{"disk", "S3"} {
		f, _ := folderOn(t, medium)
		check(t, f.Publish(t.Context(), "one", madeInFull(t, f, "one")))
		m := madeInFull(t, f, "two")
		check(t, storeio.Write(t.Context(), f.Store, m.Files["tracks.parquet"].Path, []byte("damaged")))
		err := f.Publish(t.Context(), "two", m)
		if id, absent := expectOneRun(t, f); !errors.Is(err, storeio.ErrDamaged) || id != "one" || len(absent) > 0 {
			t.Errorf("on %s: the run %s without %v, error %v", medium, id, absent, err)
		}
	}
}

// overtaken is a store in which something else happens before the first table is put.
type overtaken struct {
	storage.Store
	meanwhile func()
}

func (s overtaken) Put(ctx context.Context, name string, write func(io.Writer) error) error {
	return s.Store.Put(ctx, name, func(w io.Writer) error {
		err := write(w)
		if tableCopy.MatchString(name) {
			s.meanwhile()
		}
		return err
	})
}

func TestOfTwoRunsThatPublishAtOnceOnS3TheLastManifestGetsItsCopies(t *testing.T) {
	f, _ := folderOn(t, "S3")
	one, two := madeInFull(t, f, "one"), madeInFull(t, f, "two")
	var otherErr error
	other := sync.OnceFunc(func() { otherErr = f.Publish(t.Context(), "two", two) })
	slow := &Folder{Location: f.Location, Store: overtaken{f.Store, other}}
	check(t, slow.Publish(t.Context(), "one", one))
	if id, absent := expectOneRun(t, f); id != "two" || len(absent) > 0 || otherErr != nil {
		t.Errorf("the run %s without %v, error %v", id, absent, otherErr)
	}
}

func TestAnOpenTableNeverGivesRowsOfTheCopyThatReplacesIt(t *testing.T) {
	f := claimed(t)
	check(t, f.Publish(t.Context(), "one", madeInFull(t, f, "one")))
	check(t, os.RemoveAll(f.path("work/table")))
	reader, err := f.Read(t.Context())
	check(t, err)
	cursor := NewCursor[table.Frame](t.Context(), reader, table.Frames)
	check(t, f.Publish(t.Context(), "two", madeInFull(t, f, "two")))
	if rows := slices.Collect(cursor.Rows("a")); len(rows) > 0 || cursor.Close() == nil {
		t.Errorf("got %v", rows)
	}
}

func TestWhatARunWritesAfterWorkIsDeletedIsNotTakenForTheUsers(t *testing.T) {
	const hash = "0123456789abcdef0123456789abcdef"
	const receipt = "work/runs/20270102-030405-abcdefgh/2/detect-7.json "
	for names, isOurs := range map[string]bool{
		receipt + "work/detect/" + hash + ".gz":                        true,
		"work/detect/" + hash + ".gz.seal.gz":                          true,
		"report-pictures/" + hash + hash + ".json":                     true,
		receipt + "work/notes.txt":                                     false,
		receipt + "tracks.parquet":                                     false,
		"work/cache/" + hash + ".json":                                 false,
		"work/run.json":                                                false,
		"report-pages/" + hash + hash + ".html report-pages/mine.html": false,
	} {
		f := openAt(t, t.TempDir())
		for name := range strings.FieldsSeq(names) {
			check(t, storeio.Write(t.Context(), f.Store, name, nil))
		}
		if err := f.CheckWritable(t.Context()); (err == nil) != isOurs {
			t.Errorf("%s: error %v", names, err)
		}
	}
}

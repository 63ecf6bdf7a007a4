package results

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/storage"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openAt(t *testing.T, location string) *Folder {
	f, err := Open(func(location string) (storage.Store, error) { return storage.Open(location, nil) }, location)
	check(t, err)
	return f
}

// claimed returns a new folder whose lock the test holds.
func claimed(t *testing.T) *Folder {
	f := openAt(t, t.TempDir())
	release, err := f.Claim(t.Context(), lockPatience)
	check(t, err)
	t.Cleanup(release)
	return f
}

const lockPatience = 100 * time.Millisecond

func (f *Folder) path(name string) string { return filepath.Join(f.Location, name) }

// made writes under work/ what the run with an ID would, and returns its manifest. The table frames
// has a row for each of the sequence names, and the pictures are the ID.
func made(t *testing.T, f *Folder, id string, rowsOf ...string) *Manifest {
	frames, err := f.Objects().Write(t.Context(), "work/table/"+id, func(w io.Writer) error {
		_, err := columnar.WriteParquet(w, func(emit func(table.Frame) error) error {
			for i, name := range rowsOf {
				check(t, emit(table.Frame{Moment: table.Moment{Sequence: name, Frame: int64(i)}, File: id}))
			}
			return nil
		})
		return err
	})
	check(t, err)
	pictures, err := f.Objects().Write(t.Context(), "work/clip/"+id, func(w io.Writer) error {
		_, err := io.WriteString(w, id)
		return err
	})
	check(t, err)
	m := NewManifest(&plan.Plan{})
	m.Files["frames.parquet"] = File{Object: frames}
	m.AddSequence(Sequence{Pictures: pictures})
	return m
}

// current returns the IDs of the runs whose table and pictures the folder gives.
func current(t *testing.T, f *Folder) string {
	reader, err := f.Read(t.Context())
	check(t, err)
	var ids strings.Builder
	cursor := NewCursor[table.Frame](t.Context(), reader, table.Frames)
	for row := range cursor.Rows("a") {
		ids.WriteString(row.File + " ")
	}
	check(t, cursor.Close())
	check(t, reader.Pictures(t.Context(), reader.Sequences[0], func(r io.Reader) error {
		_, err := io.Copy(&ids, r)
		return err
	}))
	return ids.String()
}

func TestTablesAndPicturesOutlastWork(t *testing.T) {
	f := claimed(t)
	check(t, f.Publish(t.Context(), "one", made(t, f, "one", "a")))
	fetched := claimed(t)
	check(t, fetched.Fetch(t.Context(), "one", f))
	for _, folder := range []*Folder{f, fetched} {
		check(t, os.RemoveAll(folder.path(WorkFolder)))
		if got := current(t, folder); got != "one one" {
			t.Errorf("got %q", got)
		}
	}

	check(t, os.RemoveAll(f.path(picturesFolder)))
	reader, err := f.Read(t.Context())
	check(t, err)
	if err := reader.CheckPictures(t.Context()); !errors.Is(err, ErrNoPictures) {
		t.Errorf("error %v", err)
	}
}

func TestAPublicationThatFailsLeavesTheEarlierResults(t *testing.T) {
	f := claimed(t)
	check(t, f.Publish(t.Context(), "one", made(t, f, "one", "a")))
	second := made(t, f, "two", "a")
	check(t, os.WriteFile(f.path("work/clip/two"), []byte("damaged"), 0o600))
	if err := f.Publish(t.Context(), "two", second); !errors.Is(err, storeio.ErrDamaged) {
		t.Errorf("error %v", err)
	}
	if got := current(t, f); got != "one one" {
		t.Errorf("got %q", got)
	}
}

func TestTidyRemovesOnlyWhatEarlierRunsPublished(t *testing.T) {
	f := claimed(t)
	check(t, f.Publish(t.Context(), "one", made(t, f, "one", "a")))
	second := made(t, f, "two", "a")
	check(t, f.Publish(t.Context(), "two", second))
	for _, name := range []string{"work/detect/batch", picturesFolder + "/mine.json", "work/table/two.seal.gz"} {
		check(t, storeio.Write(t.Context(), f.Store, name, nil))
	}
	check(t, f.Tidy(t.Context(), "two"))

	var left []string
	check(t, fs.WalkDir(os.DirFS(f.Location), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			left = append(left, name)
		}
		return err
	}))
	want := []string{
		"frames.parquet", "manifest.json", picturesCopyName(second.Sequences[0].Pictures), "report-pictures/mine.json",
		"work/bubblescan.json", "work/clip/two", "work/detect/batch", "work/lock", "work/lock.json",
		"work/runs/two/published",
		"work/table/two", "work/table/two.seal.gz",
	}
	if !slices.Equal(left, want) {
		t.Errorf("left %q", left)
	}
}

func TestResultsAreSettledOnlyIfWholeAndFinal(t *testing.T) {
	for accident, happen := range map[string]func(*Manifest){
		"":                    func(*Manifest) {},
		"a provisional frame": func(m *Manifest) { m.Sequences[0].Provisional = true },
		"a failed sequence":   func(m *Manifest) { m.Sequences[0].Error = "no flat" },
		"lost pictures":       func(m *Manifest) { m.Sequences[0].Pictures = sealed.Object{Path: "gone"} },
	} {
		f := claimed(t)
		m := made(t, f, "one", "a")
		happen(m)
		check(t, f.Publish(t.Context(), "one", m))
		if got := f.Settled(t.Context()); got != (accident == "") {
			t.Errorf("after %q, settled is %v", accident, got)
		}
	}
}

func TestACursorGivesEachSequenceItsOwnRows(t *testing.T) {
	f := claimed(t)
	reader := NewReader(f.Objects(), made(t, f, "one", "a", "a", "b", "d", "d", "d", "e"))
	cursor := NewCursor[table.Frame](t.Context(), reader, table.Frames)
	var got []int64
	for _, name := range []string{"a", "c", "d", "e", "f"} { // b is passed over, and c and f have no rows
		for row := range cursor.Rows(name) {
			got = append(got, row.Frame)
			if row.Frame == 4 {
				break
			}
		}
	}
	if err := cursor.Close(); err != nil || !slices.Equal(got, []int64{0, 1, 3, 4, 6}) {
		t.Errorf("got %v, error %v", got, err)
	}
	if err := NewCursor[table.Track](t.Context(), reader, table.Tracks).Close(); err == nil {
		t.Error("a table that is absent gave no error")
	}
}

func TestAFolderIsClaimedOnceAndNeverOverTheUsersFiles(t *testing.T) {
	other := openAt(t, claimed(t).Location)
	if _, err := other.Claim(t.Context(), lockPatience); !errors.Is(err, ErrBusy) {
		t.Errorf("error %v", err)
	}
	if used, known := other.InUse(); !used || !known {
		t.Errorf("used %v, known %v", used, known)
	}
	for name, refused := range map[string]bool{
		"notes.txt":             false,
		"tracks.parquet":        true,
		"work/notes.txt":        true,
		"report-pictures/a.png": true,
	} {
		f := openAt(t, t.TempDir())
		check(t, storeio.Write(t.Context(), f.Store, name, nil))
		if err := f.CheckWritable(t.Context()); (err != nil) != refused || f.Owns(f.path(name)) != refused {
			t.Errorf("%s: error %v, owned %v", name, err, f.Owns(f.path(name)))
		}
	}
}

package export_test

import (
	"bytes"
	"image"
	"image/png"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/output/export"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
)

// A film is a sequence to export.
type film struct {
	name       string
	frames     []int64
	withBubble []int64 // the frames that show the square
	tracks     []table.Track
}

// clock is a frame number that is a time in milliseconds since 1970.
const clock = 1_700_000_000_000

// square is a bubble of 4 × 4 pixels.
var square = table.Shape{
	ContourXPx: []float32{11.5, 15.5, 15.5, 11.5},
	ContourYPx: []float32{21.5, 21.5, 25.5, 25.5},
}

func newStore(t *testing.T) (dir string, store storage.Store) {
	t.Helper()
	dir = t.TempDir()
	store, err := storage.Open(dir, func(string) string { return "" })
	if err != nil {
		t.Fatal(err)
	}
	return dir, store
}

// resultsOf stores the tables of films, which must be sorted by name.
func resultsOf(t *testing.T, films ...film) export.Source {
	t.Helper()
	var sequences []results.Sequence
	var frames []table.Frame
	var bubbles []table.Bubble
	var tracks []table.Track
	for _, f := range films {
		var s results.Sequence
		s.Name = f.name
		s.Crop = campaign.Crop{X: 10, Y: 20, Width: 8, Height: 8}
		s.FrameSize = results.Size{X: 40, Y: 30}
		s.PixelSizeMM, s.FrameRateHz = 0.12, 100
		s.FramesDone = len(f.frames)
		sequences = append(sequences, s)
		for _, number := range f.frames {
			frames = append(frames, table.Frame{Moment: table.Moment{Sequence: f.name, Frame: number}})
		}
		for _, number := range f.withBubble {
			moment := table.Moment{Sequence: f.name, Frame: number}
			bubbles = append(bubbles, table.Bubble{Moment: moment, Shape: square})
		}
		for _, row := range f.tracks {
			row.Sequence = f.name
			tracks = append(tracks, row)
		}
	}
	objects := sealed.NewStore(newStore(t))
	files := map[string]results.File{
		table.FileName(table.Frames):  writeTable(t, objects, table.Frames, frames),
		table.FileName(table.Bubbles): writeTable(t, objects, table.Bubbles, bubbles),
		table.FileName(table.Tracks):  writeTable(t, objects, table.Tracks, tracks),
	}
	return export.Source{Results: results.NewReader(objects, &results.Manifest{Sequences: sequences, Files: files})}
}

func writeTable[Row any](t *testing.T, objects sealed.Store, name string, rows []Row) results.File {
	t.Helper()
	source := func(emit func(Row) error) error {
		for _, row := range rows {
			if err := emit(row); err != nil {
				return err
			}
		}
		return nil
	}
	object, err := objects.Write(t.Context(), table.FileName(name), func(w io.Writer) error {
		_, err := columnar.WriteParquet(w, source)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return results.File{Object: object}
}

func TestMasksAreOfTheChosenSequenceAndFrames(t *testing.T) {
	from := resultsOf(t,
		film{name: "a", frames: []int64{0, 1}},
		film{name: "b", frames: []int64{0, 1, 2, 3, 4}, withBubble: []int64{0, 2, 4}})
	from.Sequence, from.FirstFrame, from.LastFrame = "b", new(int64(1)), new(int64(3))
	dir, store := newStore(t)
	if err := export.Masks(t.Context(), store, from, func(string) {}); err != nil {
		t.Fatal(err)
	}
	wantMasks(t, dir, map[string]int{"b/mask_000001.png": 0, "b/mask_000002.png": 16, "b/mask_000003.png": 0})
}

// wantMasks compares the masks in all folders of dir with the white pixels that each should have.
func wantMasks(t *testing.T, dir string, want map[string]int) {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(dir, "*", "mask_*"))
	if err != nil {
		t.Fatal(err)
	}
	got := map[string]int{}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		mask, err := png.Decode(bytes.NewReader(data))
		if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		name := filepath.Base(filepath.Dir(path)) + "/" + filepath.Base(path)
		got[name] = bytes.Count(mask.(*image.Gray).Pix, []byte{255})
	}
	if !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func sayNothing(string) {}

func TestMissingAndEmptyFramesGetBlackMasks(t *testing.T) {
	from := resultsOf(t, film{name: "a", frames: []int64{3, 4, 7, 8}, withBubble: []int64{4, 7}})
	dir, to := newStore(t)
	if err := export.Masks(t.Context(), to, from, sayNothing); err != nil {
		t.Fatal(err)
	}
	wantMasks(t, dir, map[string]int{
		"a/mask_000003.png": 0,
		"a/mask_000004.png": 16,
		"a/mask_000005.png": 0,
		"a/mask_000006.png": 0,
		"a/mask_000007.png": 16,
		"a/mask_000008.png": 0,
	})
}

func TestMasksShowTheTableThatIsAskedFor(t *testing.T) {
	bridged := trackRow(1, 0, nil)
	from := resultsOf(t, film{name: "a", frames: []int64{0, 1}, withBubble: []int64{0}, tracks: []table.Track{bridged}})
	for ofTracks, want := range map[bool]map[string]int{
		false: {"a/mask_000000.png": 16, "a/mask_000001.png": 0},
		true:  {"a/mask_000000.png": 0, "a/mask_000001.png": 16},
	} {
		from.Tracks = ofTracks
		dir, to := newStore(t)
		if err := export.Masks(t.Context(), to, from, sayNothing); err != nil {
			t.Fatal(err)
		}
		wantMasks(t, dir, want)
	}
}

func TestAnExportRemovesOlderMasksAndNothingElse(t *testing.T) {
	dir, to := newStore(t)
	for _, name := range []string{"a/mask_000009.png", "a/notes.txt"} {
		if err := storeio.Write(t.Context(), to, name, []byte("old")); err != nil {
			t.Fatal(err)
		}
	}
	from := resultsOf(t, film{name: "a", frames: []int64{0}})
	if err := export.Masks(t.Context(), to, from, sayNothing); err != nil {
		t.Fatal(err)
	}
	wantMasks(t, dir, map[string]int{"a/mask_000000.png": 0})
	if _, err := to.Stat(t.Context(), "a/notes.txt"); err != nil {
		t.Error(err)
	}
}

func TestARefusedSequenceDoesNotStopTheOthers(t *testing.T) {
	from := resultsOf(t,
		film{name: "a"},
		film{name: "b", frames: []int64{0, 1200}, withBubble: []int64{0}},
		film{name: "c", frames: []int64{0, 1}, withBubble: []int64{1}},
	)
	dir, to := newStore(t)
	err := export.Masks(t.Context(), to, from, sayNothing)
	for _, want := range []string{
		`"a" is not written: none of its frames was processed`,
		`"b" is not written: its 2 frames are numbered from 0 to 1200`,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	wantMasks(t, dir, map[string]int{"c/mask_000000.png": 0, "c/mask_000001.png": 16})
}

func TestMasksOfNegativeFramesSortInTimeAndAreRemovedLikeOthers(t *testing.T) {
	dir, to := newStore(t)
	for _, c := range []struct {
		film film
		want map[string]int
	}{
		{film{name: "a", frames: []int64{-2, -1, 1}, withBubble: []int64{-2, 1}}, map[string]int{
			"a/mask_000000_frame-000002.png": 16,
			"a/mask_000001_frame-000001.png": 0,
			"a/mask_000002_frame+000000.png": 0,
			"a/mask_000003_frame+000001.png": 16,
		}},
		{film{name: "a", frames: []int64{clock, clock + 1}, withBubble: []int64{clock}}, map[string]int{
			"a/mask_1700000000000.png": 16,
			"a/mask_1700000000001.png": 0,
		}},
		{film{name: "a", frames: []int64{0}}, map[string]int{"a/mask_000000.png": 0}},
	} {
		if err := export.Masks(t.Context(), to, resultsOf(t, c.film), sayNothing); err != nil {
			t.Fatal(err)
		}
		wantMasks(t, dir, c.want)
	}
}

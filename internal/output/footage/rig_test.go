package footage_test

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/bubblescan/bubblescan/activities"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/output/footage"
	"github.com/bubblescan/bubblescan/internal/phantom"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/storage"
	"github.com/bubblescan/bubblescan/workflows"
)

const rigCampaign = `pixel_size_mm = 0.12
frame_rate_hz = 100
batch_frames = 4

[[sequence]]
name = "chain"
frames = "frames"
dark = "dark"
flat = "flat"
`

// A rig is a drawn film in a folder, and the results of a run on it.
type rig struct {
	testing.TB
	dir    string
	camera phantom.Camera
	reader *results.Reader
}

func newRig(tb testing.TB, camera phantom.Camera, frames int, draw func(number int) []float32) *rig {
	r := &rig{TB: tb, dir: tb.TempDir(), camera: camera}
	r.must(camera.WriteCalibration(r.dir))
	r.must(camera.WriteFrames(r.path("frames"), frames, draw))
	r.must(os.WriteFile(r.path("campaign.toml"), []byte(rigCampaign), 0o600))
	return r
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) path(name string) string { return filepath.Join(r.dir, name) }

func (r *rig) frameFile(number int) string { return r.path(fmt.Sprintf("frames/frame_%d.tif", number)) }

func (r *rig) remove(names ...string) {
	for _, name := range names {
		r.must(os.RemoveAll(r.path(name)))
	}
}

func openStore(location string) (storage.Store, error) { return storage.Open(location, nil) }

func (r *rig) sequence(sets ...string) *campaign.Campaign {
	c, err := campaign.Load(r.path("campaign.toml"), sets)
	r.must(err)
	return c
}

// run does a run with some keys set. It first ages the files, since a run keeps no digests of fresh ones.
func (r *rig) run(sets ...string) {
	r.Helper()
	ctx, anHourAgo := r.Context(), time.Now().Add(-time.Hour)
	r.must(filepath.WalkDir(r.path("frames"), func(file string, _ fs.DirEntry, _ error) error {
		return os.Chtimes(file, anHourAgo, anHourAgo)
	}))
	p, err := plan.Make(ctx, r.sequence(sets...), plan.Bubbles, openStore)
	r.must(err)
	folder, err := results.Open(openStore, r.path("out"))
	r.must(err)
	record, err := journal.Begin(ctx, folder.Store, p)
	r.must(err)
	r.must(journal.SetLatest(ctx, folder.Store, record))
	const jobs = 2
	run := plan.Run{Results: folder.Location, ID: record.ID}
	r.must(workflows.RunLocal(ctx, activities.New(openStore), run, p, jobs, func(plan.Task, int, bool) {}))
	r.reader, err = folder.Read(ctx)
	r.must(err)
}

func (r *rig) open() (*footage.Film, error) {
	return footage.Open(r.Context(), openStore, r.reader, r.reader.Sequences[0])
}

func (r *rig) film() *footage.Film {
	r.Helper()
	film, err := r.open()
	r.must(err)
	return film
}

// tracks returns the rows of the table tracks in upright pixels, by frame.
func (r *rig) tracks() map[int64][]table.Track {
	s, byFrame := r.reader.Sequences[0], map[int64][]table.Track{}
	rows := results.NewCursor[table.Track](context.Background(), r.reader, table.Tracks)
	for row := range rows.Rows(s.Name) {
		byFrame[row.Frame] = append(byFrame[row.Frame], table.ToUpright(s.View()).Track(row))
	}
	r.must(rows.Close())
	return byFrame
}

// withAndWithoutWork runs a test on results whose work/ is there, and on ones where it is deleted.
func withAndWithoutWork(t *testing.T, newResults func(*testing.T) *rig, test func(*testing.T, *rig)) {
	t.Run("with work", func(t *testing.T) { test(t, newResults(t)) })
	t.Run("without work", func(t *testing.T) {
		r := newResults(t)
		r.remove("out/work")
		test(t, r)
	})
}

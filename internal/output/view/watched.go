package view

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/bubblescan/bubblescan/internal/basic/cache"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/output/footage"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/results"
)

// A snapshot has only some dozens of frames, which a camera replaces within a second. So that a user
// can stop and look, the frames of earlier snapshots are kept: the newest, and those around the one that
// was asked for last. Together they take about a megabyte for a chain of bubbles.
const (
	keptNewest = 200
	keptAround = 50 // to each side
)

// watched is the version of a run that is following a camera.
type watched struct {
	snapshot live.Snapshot // each sequence's Latest also has the frames that were kept
	looked   *lastLook
	openFilm func(live.Sequence) (*footage.Film, error)
}

// lastLook is the frame that was asked for last. It passes from version to version.
type lastLook struct {
	sync.Mutex
	key
}

// newWatched returns the version of a snapshot. The one before is nil if there was none.
func newWatched(ctx context.Context, open storeio.Opener, snapshot live.Snapshot, before *watched) *watched {
	w := &watched{snapshot: snapshot, looked: new(lastLook)}
	if before != nil && before.snapshot.Run == snapshot.Run {
		w.looked = before.looked
		for i, s := range snapshot.Sequences {
			snapshot.Sequences[i].Latest = before.framesWith(s)
		}
	}
	films := cache.New[string, *footage.Film](keptFilms)
	w.openFilm = func(s live.Sequence) (*footage.Film, error) {
		return films.Get(s.Name, func() (*footage.Film, error) { return footage.OpenLive(ctx, open, s) })
	}
	return w
}

// framesWith returns the frames of a later state of a sequence, after those of this version that stay.
func (w *watched) framesWith(later live.Sequence) []live.Frame {
	earlier, exists := w.find(later.Name)
	if !exists || len(later.Latest) == 0 || earlier.View() != later.View() {
		return later.Latest
	}
	w.looked.Lock()
	looked := w.looked.key
	w.looked.Unlock()
	around := numberRange{looked.Frame - keptAround, looked.Frame + keptAround}

	overlap, _ := slices.BinarySearchFunc(earlier.Latest, later.Latest[0].Row.Frame, compareFrame)
	all := slices.Concat(earlier.Latest[:overlap], later.Latest)
	var kept []live.Frame
	for i, frame := range all {
		isLookedAt := looked.Sequence == later.Name && around.has(frame.Row.Frame)
		if isLookedAt || i >= len(all)-keptNewest {
			kept = append(kept, frame)
		}
	}
	return kept
}

func compareFrame(f live.Frame, number int64) int { return cmp.Compare(f.Row.Frame, number) }

func (w *watched) find(name string) (live.Sequence, bool) {
	i := slices.IndexFunc(w.snapshot.Sequences, func(s live.Sequence) bool { return s.Name == name })
	if i < 0 {
		return live.Sequence{}, false
	}
	return w.snapshot.Sequences[i], true
}

// rates stand in for a row of the table sequences.
type rates struct {
	BubbleRateHz *float64 `json:"bubble_rate_hz" unit:"Hz" doc:"Bubbles that lately crossed the crop's middle height."`
	GasFlowMM3S  *float64 `json:"gas_flow_mm3_s" unit:"mm^3/s" doc:"The gas that those bubbles carried."`
	RiseSpeedMMS *float64 `json:"rise_speed_mm_s" unit:"mm/s" doc:"Their median upward velocity."`
	FramesSeen   int64    `json:"frames_seen" doc:"Whole files or pages so far, measured or not."`
	FramesPerS   float64  `json:"frames_per_s" unit:"1/s" doc:"How fast frames have been measured lately."`
	BehindS      float64  `json:"behind_s" unit:"s" doc:"How long the oldest frame that is not measured has waited."`
	QuietS       float64  `json:"quiet_s" unit:"s" doc:"The time since a file last appeared or changed."`
}

func (w *watched) overview() campaignOverview {
	o := campaignOverview{
		Name:          w.snapshot.Campaign,
		IsProvisional: true,
		Columns: map[string][]column{
			table.Frames:    columnsOf[table.Frame](),
			table.Bubbles:   columnsOf[table.Bubble](),
			table.Sequences: columnsOf[rates](),
		},
	}
	for _, s := range w.snapshot.Sequences {
		l := listingOf(results.Sequence{Sequence: s.Sequence, Tally: s.Tally})
		if len(s.Latest) > 0 {
			l.Written = s.Latest[len(s.Latest)-1].File.Modified.UnixMilli()
		}
		o.Sequences = append(o.Sequences, l)
	}
	return o
}

func (w *watched) sequence(name string) (sequence, bool) {
	s, exists := w.find(name)
	figures := rates{
		s.BubbleRateHz, s.GasFlowMM3S, s.RiseSpeedMMS, int64(s.FramesSeen), s.FramesPerS, s.BehindS, s.QuietS,
	}
	return sequence{
		Sequence:      results.Sequence{Sequence: s.Sequence, Tally: s.Tally},
		frames:        liveRows(s, func(f live.Frame) []table.Frame { return []table.Frame{f.Row} }),
		bubbles:       w.noting(name, liveRows(s, func(f live.Frame) []table.Bubble { return f.Detections })),
		tracks:        noRows[table.Track],
		events:        noRows[table.Event],
		trajectories:  noRows[table.Trajectory],
		figures:       func(context.Context) (any, error) { return figures, nil },
		film:          func() (*footage.Film, error) { return w.openFilm(s) },
		isProvisional: true,
	}, exists
}

// noting returns the same rows, and notes the frame that they are asked for as the one that is looked at.
func (w *watched) noting(sequence string, bubbles rows[table.Bubble]) rows[table.Bubble] {
	return func(ctx context.Context, f filter, use func(*table.Bubble) bool) error {
		w.looked.Lock()
		w.looked.key = key{Sequence: sequence, Frame: f.frames[0]}
		w.looked.Unlock()
		return bubbles(ctx, f, use)
	}
}

func liveRows[Row any](s live.Sequence, rowsOf func(live.Frame) []Row) rows[Row] {
	return func(_ context.Context, f filter, use func(*Row) bool) error {
		for _, frame := range s.Latest {
			if !f.frames.has(frame.Row.Frame) {
				continue
			}
			for _, row := range rowsOf(frame) {
				if !use(&row) {
					return nil
				}
			}
		}
		return nil
	}
}

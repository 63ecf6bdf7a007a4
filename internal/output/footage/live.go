package footage

import (
	"context"
	"errors"
	"time"

	"github.com/bubblescan/bubblescan/internal/basic/cache"
	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

// OpenLive returns the latest frames of a sequence that a run is watching. It reads nothing, and never
// lists the frames' folder. The films of one sequence share their calibration and their background, so
// a film may be opened for each snapshot. The background is learned from the latest frames alone.
func OpenLive(_ context.Context, open storeio.Opener, s live.Sequence) (*Film, error) {
	if len(s.Latest) == 0 {
		return nil, errors.New("no frame has been measured yet")
	}
	location := storepath.Unescape(s.Files.Location)
	store, err := open(location)
	if err != nil {
		return nil, outOfReach("frames", err)
	}
	files := &source.Set{Location: location, Folder: source.NewFolder(store, location)}
	files.Size, files.Decoding = s.Files.Size, s.Files.Decoding
	f := &Film{sequence: s.Sequence, files: files}
	for _, latest := range s.Latest {
		file := latest.File
		file.Name = storepath.Unescape(file.Name)
		files.Frames = append(files.Frames, file)
		f.frames = append(f.frames, frame{number: file.Number})
	}

	hasBackground := film.WantsBackground(s.Background, len(s.Latest))
	shared := sharedBy(fingerprint.OfJSON(s.Sequence, s.Files, hasBackground))
	f.calibration = func(ctx context.Context) (calibration, error) {
		calibrate := func() (calibration, error) { return calibrateLive(ctx, open, s, files) }
		return shared.calibration.Get(location, calibrate)
	}
	if s.Method == pipeline.MethodFit {
		f.backgrounds = shared.backgrounds
	}
	return f, nil
}

func calibrateLive(ctx context.Context, open storeio.Opener, s live.Sequence, files *source.Set) (calibration, error) {
	sets, err := source.FindAllFor(ctx, open, s.Request(), files.Location, files.Frames)
	if err != nil {
		return calibration{}, outOfReach("darks or flats", err)
	}
	sets.Alignment = s.Files.Alignment
	return average(ctx, s.Sequence, sets)
}

const (
	// liveLifetime is how long live films share a calibration and a background. The next ones follow new
	// darks or flats, and a background that has drifted.
	liveLifetime = time.Minute
	// liveSequences is how many sequences a user may look at in turn without waiting for either again.
	liveSequences = 4
)

// A liveState is what the live films of one sequence share.
type liveState struct {
	started     time.Time
	calibration cache.Cache[string, calibration] // by the frames' location
	backgrounds *backgrounds
}

// liveStates are kept by the fingerprints of their settings.
var liveStates = cache.New[string, liveState](liveSequences)

func sharedBy(settings string) liveState {
	state, _ := liveStates.Get(settings, func() (liveState, error) {
		one := newBackgrounds([]frames.Range{frames.WholeFilm})
		return liveState{time.Now(), cache.New[string, calibration](1), one}, nil
	})
	if time.Since(state.started) > liveLifetime {
		liveStates.Remove(settings)
		return sharedBy(settings)
	}
	return state
}

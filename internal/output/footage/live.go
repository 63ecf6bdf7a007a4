package footage

import (
	"context"
	"errors"
	"maps"
	"sync"
	"time"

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
	shared := watches.find(fingerprint.OfJSON(s.Sequence, s.Files, hasBackground))
	f.calibration = func(ctx context.Context) (calibration, error) { return shared.calibrate(ctx, open, s, files) }
	if s.Method == pipeline.MethodFit {
		f.backgrounds = &shared.backgrounds
	}
	return f, nil
}

// A watch is what the live films of one sequence share.
type watch struct {
	started     time.Time
	backgrounds backgrounds // of one stretch, which is for all frames

	mu          sync.Mutex
	calibration *calibration // nil until it is made
}

// calibrate returns the calibration, and makes it unless an earlier film has.
func (w *watch) calibrate(
	ctx context.Context, open storeio.Opener, s live.Sequence, files *source.Set,
) (calibration, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.calibration != nil {
		return *w.calibration, nil
	}
	sets, err := source.FindAllFor(ctx, open, s.Request(), files.Location, files.Frames)
	if err != nil {
		return calibration{}, outOfReach("darks or flats", err)
	}
	sets.Alignment = s.Files.Alignment
	c, err := average(ctx, s.Sequence, sets)
	if err == nil {
		w.calibration = &c
	}
	return c, err
}

// watchLifetime is how long live films share a watch. The next follows new darks or flats, and a
// background that has drifted.
const watchLifetime = time.Minute

// watches has the watches of the last minute, by the fingerprints of their settings.
var watches = watchSet{byKey: map[string]*watch{}}

type watchSet struct {
	mu    sync.Mutex
	byKey map[string]*watch
}

// find returns the watch with a key, which may be a new one.
func (s *watchSet) find(key string) *watch {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.byKey, func(_ string, w *watch) bool { return time.Since(w.started) > watchLifetime })
	if s.byKey[key] == nil {
		s.byKey[key] = &watch{started: time.Now(), backgrounds: backgrounds{stretches: make([]frames.Range, 1)}}
	}
	return s.byKey[key]
}

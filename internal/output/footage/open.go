package footage

import (
	"context"
	"errors"
	"fmt"
	"image"
	"sync"

	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/recording"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/live"
	"github.com/bubblescan/bubblescan/internal/run/results"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/pipeline"
)

const maxAveraged = 64

// Open finds the frames of one of the results' sequences. The error says why they are out of reach.
func Open(ctx context.Context, open storeio.Opener, from *results.Reader, s results.Sequence) (*Film, error) {
	request := s.Request()
	sets, calibrationErr := source.FindAll(ctx, open, map[string]*source.Set{}, request)
	if calibrationErr != nil {
		request.Dark, request.Flat = "", ""
		var err error
		if sets, err = source.FindAll(ctx, open, nil, request); err != nil {
			return nil, fmt.Errorf("the frames are out of reach: %w", errors.Unwrap(err))
		}
	}
	if size := image.Point(s.FrameSize); size.X > 0 && size != sets.Frames.Size {
		return nil, fmt.Errorf("%s %w", s.Frames, ErrChanged)
	}
	f := &Film{sequence: s.Sequence, files: sets.Frames}
	byNumber := map[int64]source.Frame{}
	for _, file := range sets.Frames.Frames {
		byNumber[file.Number] = file
	}
	var numbers []int64
	rows := results.NewCursor[table.Frame](ctx, from, table.Frames)
	for row := range rows.Rows(s.Name) {
		next := frame{file: byNumber[row.Frame]}
		if next.file.Name != row.File {
			next = frame{source.Frame{Number: row.Frame}, fmt.Errorf("%s %w", row.File, ErrChanged)}
		}
		f.frames = append(f.frames, next)
		numbers = append(numbers, row.Frame)
	}
	if err := rows.Close(); err != nil {
		return nil, err
	}
	work := findWork(ctx, open, from, s)
	calibrate := sync.OnceValues(func() (*pipeline.Calibration, error) {
		ctx := context.WithoutCancel(ctx)
		if calibration, err := work.calibration(ctx); err == nil {
			return calibration, nil
		}
		if calibrationErr != nil {
			return nil, calibrationErr
		}
		return recording.Of(s.Sequence, sets).Calibration(ctx, maxAveraged)
	})
	f.calibrate = func(context.Context) (*pipeline.Calibration, error) { return calibrate() }
	if s.Learned != nil {
		f.backgrounds = &backgrounds{stretches: film.Stretches(numbers), stored: work.knowledge}
	}
	return f, nil
}

// OpenLive returns the latest frames of a sequence that a run is watching. It lists and reads nothing.
func OpenLive(ctx context.Context, open storeio.Opener, s live.Sequence) (*Film, error) {
	if len(s.Latest) == 0 {
		return nil, errors.New("no frame has been measured yet")
	}
	location := storepath.Unescape(s.Files.Location)
	store, err := open(location)
	if err != nil {
		return nil, fmt.Errorf("the frames are out of reach: %w", err)
	}
	files := &source.Set{Location: location, Folder: source.NewFolder(store, location)}
	files.Size, files.Decoding = s.Files.Size, s.Files.Decoding
	f := &Film{sequence: s.Sequence, files: files}
	for _, latest := range s.Latest {
		file := latest.File
		file.Name = storepath.Unescape(file.Name)
		files.Frames = append(files.Frames, file)
		f.frames = append(f.frames, frame{file: file})
	}
	calibrate := sync.OnceValues(func() (*pipeline.Calibration, error) {
		ctx := context.WithoutCancel(ctx)
		request := s.Request()
		request.Frames = storepath.Join(location, files.Frames[0].Name)
		sets, err := source.FindAll(ctx, open, map[string]*source.Set{}, request)
		if err != nil {
			return nil, err
		}
		return recording.Of(s.Sequence, sets).Calibration(ctx, 16)
	})
	f.calibrate = func(context.Context) (*pipeline.Calibration, error) { return calibrate() }
	return f, nil
}

package activities

import (
	"context"
	"image"
	"sync"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/storeio"
	"github.com/bubblescan/bubblescan/internal/input/source"
)

// frameFiles is where the frames of a task lie, and what the task has found in them.
type frameFiles struct {
	folder   source.Folder
	location string // of the folder in which the frames were listed
	listed   map[int64]listedFile
	// isGrowing is set for the film of a watch, whose files may well change after they were listed.
	isGrowing bool

	mu       sync.Mutex // a frame is read while the one before is in use
	readings map[int64]reading
}

// A listedFile is a frame as the plan or the watch has found it.
type listedFile struct {
	source.Frame
	upload    *content // what the client has read and sent; nil unless the folder holds such copies
	isSettled bool     // any further change of the file would show in its version
}

// A reading is what a frame held when a task read it.
type reading struct {
	Number int64 `json:"number"`
	content
	// Version is a fingerprint of the file's place, size and times. It is empty if the file had not settled.
	Version string `json:"version,omitempty" fingerprint:"-"`
}

// add notes where a frame lies, and returns it as a stage's input names it.
func (f *frameFiles) add(file listedFile) namedFrame {
	f.listed[file.Number] = file
	return namedFrame{number: file.Number, timing: file.Timing, file: file.Name, label: file.String()}
}

func (f *frameFiles) versionOf(file listedFile) string {
	return fingerprint.OfJSON(f.location, file.Frame)
}

// read returns the part crop of a frame, reusing dst, and notes the frame's digest. An error is as from a
// frames.Decode.
func (f *frameFiles) read(
	ctx context.Context, reader *source.Reader, dst []float32, number int64, crop image.Rectangle,
) ([]float32, error) {
	file := f.listed[number]
	if file.upload != nil {
		f.note(reading{Number: number, content: *file.upload})
		return f.readUploaded(ctx, reader, dst, file, crop)
	}
	dst, digest, readErr := reader.ReadAndDigest(ctx, dst, f.folder, file.Frame, crop)
	now, err := f.readingOf(ctx, file, digest, readErr)
	switch {
	case err != nil:
		return dst, err
	case !f.note(now):
		readErr = storeio.ErrChanged
	case now.failed():
		return dst, now.asError()
	}
	return dst, source.AsFault(ctx, readErr)
}

// digest returns what a frame holds now, without decoding it.
func (f *frameFiles) digest(ctx context.Context, reader *source.Reader, file listedFile) (reading, error) {
	if file.upload != nil {
		return reading{Number: file.Number, content: *file.upload}, nil
	}
	digest, err := reader.Digest(ctx, f.folder, file.Frame)
	return f.readingOf(ctx, file, digest, err)
}

// readingOf returns the reading of a file that has just given a digest, or else an error.
func (f *frameFiles) readingOf(ctx context.Context, file listedFile, digest string, err error) (reading, error) {
	// Hours may lie between the plan and the reading, and two tasks must not see two contents of one frame.
	if !f.isGrowing && f.folder.HasChanged(ctx, file.Frame) {
		digest, err = "", storeio.ErrChanged
	}
	now := reading{Number: file.Number, content: content{Digest: digest}}
	if file.isSettled {
		now.Version = f.versionOf(file)
	}
	if digest != "" {
		return now, nil
	}
	now.fault, err = faultOf(ctx, err)
	return now, err
}

// note adds some readings, unless the task has found another content in one of their frames before.
func (f *frameFiles) note(readings ...reading) (agree bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, now := range readings {
		if before, isRead := f.readings[now.Number]; isRead && before.content != now.content {
			return false
		}
	}
	for _, now := range readings {
		f.readings[now.Number] = now
	}
	return true
}

// readingsOf returns those of some frames that the task has read.
func (f *frameFiles) readingsOf(numbers ...int64) (readings []reading) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, number := range numbers {
		if r, isRead := f.readings[number]; isRead {
			readings = append(readings, r)
		}
	}
	return readings
}

// contentOf returns that of a frame that the task has read, or that fails unread.
func (f *frameFiles) contentOf(frame namedFrame) content {
	if frame.failed() {
		return content{fault: frame.fault}
	}
	return f.readingsOf(frame.number)[0].content
}

package activities

import (
	"context"
	"image"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/journal"
)

// A frameList is frames as a stage's input names them: by their digests. On a disk those are of the
// content, so the work on a folder that was copied or touched is not redone.
type frameList struct {
	size     image.Point // that each frame must have
	decoding source.Decoding
	frames   []namedFrame
	// leadIn is the frames just before these. They get no rows here, but the first of these frames may
	// repeat the last of them, or have its afterglow.
	leadIn []namedFrame
}

// A namedFrame is one frame of a frameList.
type namedFrame struct {
	number int64
	file   string // its name within the folder
	label  string // names the frame in a message
	content
	// inMargin is set for a frame that the task of a leg measures, and another task accounts for.
	inMargin bool
}

// content is what a frame holds: a digest of its bytes, or else a fault.
type content struct {
	Digest string `json:"digest,omitempty"`
	fault
}

// inputFingerprint is what the manifest records of the frames. Users compare it between results, so
// it does not change with the release.
func (l frameList) inputFingerprint() string {
	var names []any
	var contents []content
	for _, frame := range l.frames {
		names = append(names, frame.number, frame.file)
		contents = append(contents, frame.content)
	}
	return fingerprint.OfJSON(l.size, l.decoding.KeepWhite, names, contents)
}

func (l frameList) numbers() []int64 {
	numbers := make([]int64, len(l.frames))
	for i, frame := range l.frames {
		numbers[i] = frame.number
	}
	return numbers
}

// tally returns what a frame adds to a receipt, given the fault that it ended with.
func (frame namedFrame) tally(f fault) journal.Tally {
	if frame.inMargin {
		return journal.Tally{Provisional: f.Provisional}
	}
	if !f.failed() {
		return journal.Tally{FramesDone: 1}
	}
	return journal.Tally{
		FramesFailed: 1,
		Failures:     []string{frame.label + ": " + f.Cause},
		Provisional:  f.Provisional,
	}
}

// frameFiles is where the frames of a frameList lie.
type frameFiles struct {
	folder   source.Folder
	byNumber map[int64]source.Frame
	byBatch  map[int][]content
	uploaded bool // the folder holds copies, named by their digests
}

// add notes where a frame lies, and returns it as a stage's input names it.
func (f *frameFiles) add(file source.Frame, c content) namedFrame {
	f.byNumber[file.Number] = file
	return namedFrame{number: file.Number, file: file.Name, label: file.String(), content: c}
}

// read returns the part crop of a frame, reusing dst. It fails unless the frame has its digest.
func (f *frameFiles) read(
	ctx context.Context, reader *source.Reader, dst []float32, frame namedFrame, crop image.Rectangle,
) ([]float32, error) {
	if f.uploaded {
		return f.readUploaded(ctx, reader, dst, frame, crop)
	}
	return reader.Read(ctx, dst, f.folder, f.byNumber[frame.number], frame.Digest, crop)
}

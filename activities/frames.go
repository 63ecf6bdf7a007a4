package activities

import (
	"context"
	"errors"
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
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

func numbersOf(list []namedFrame) []int64 {
	numbers := make([]int64, len(list))
	for i, frame := range list {
		numbers[i] = frame.number
	}
	return numbers
}

// source returns a view of the list's frames and of its lead-in. The frames have no times, so that
// another frame rate redoes no stage that reads frames.
func (l frameList) source(t tools, view orient.View) frames.Source {
	byNumber := map[int64]namedFrame{}
	for _, frame := range slices.Concat(l.leadIn, l.frames) {
		byNumber[frame.number] = frame
	}
	memory := &t.workspace().reading
	decode := func(ctx context.Context, frame *frames.Frame) (err error) {
		named := byNumber[frame.Number]
		frame.File, frame.Label = named.file, named.label
		if named.failed() {
			return &frames.Fault{Err: errors.New(named.Cause), Provisional: named.Provisional}
		}
		frame.Pix, err = t.files.read(ctx, &memory.Reader, frame.Pix, named, frame.Rect)
		return source.AsFault(ctx, err)
	}
	return frames.Open(decode, view, 0, &memory.Buffers)
}

// count adds a frame to a receipt, given its fault or nil, and reports the progress.
func (t tools) count(receipt *journal.Receipt, label string, fault *frames.Fault) {
	tally := journal.Tally{FramesDone: 1}
	if fault != nil {
		tally = journal.Tally{FramesFailed: 1, Failures: []string{label + ": " + fault.Error()}}
	}
	tally.Provisional = fault.IsProvisional()
	receipt.Add(tally)
	t.progress(receipt.Total())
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

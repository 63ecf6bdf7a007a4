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

// A frameList is frames as a stage's input names them. It says nothing of their place or content: the digests of
// those that the stage reads join the name of its output afterwards.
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
	timing frames.Timing
	file   string // its name within the folder
	label  string // names the frame in a message
	fault         // zero unless the frame is to fail unread
}

// content is what a frame holds: a digest of its bytes, or else a fault.
type content struct {
	Digest string `json:"digest,omitempty"`
	fault
}

// A fault is a frames.Fault as plain data. The zero fault is none.
type fault struct {
	Cause       string `json:"cause,omitempty"`
	Provisional bool   `json:"provisional,omitempty"` // the frame's bytes do not explain it
}

func (f fault) failed() bool { return f.Cause != "" }

func (f fault) asError() error {
	return &frames.Fault{Err: errors.New(f.Cause), Provisional: f.Provisional}
}

// killedWorkers is the fault of a frame that a task names among its Killers.
var killedWorkers = fault{
	Cause:       "workers died again and again on this frame, perhaps for lack of memory",
	Provisional: true,
}

// faultOf blames an error of reading on the frame. It returns the error instead if that says
// nothing about the frame, and must end the task.
func faultOf(ctx context.Context, err error) (fault, error) {
	if own, ok := errors.AsType[*frames.Fault](source.AsFault(ctx, err)); ok {
		return fault{own.Error(), own.Provisional}, nil
	}
	return fault{}, err
}

// A batchInput is the frames of one batch, of which the manifest records a fingerprint. Users compare that between
// results, so it does not change with the release.
type batchInput struct {
	names    []any // each frame's number and file
	contents []content
}

func (b *batchInput) add(number int64, file string, c content) {
	b.names, b.contents = append(b.names, number, file), append(b.contents, c)
}

func (b *batchInput) fingerprint(size image.Point, decoding source.Decoding) string {
	return fingerprint.OfJSON(size, decoding.KeepWhite, b.names, b.contents)
}

// inputFingerprint returns that of a batch whose frames the stage has read.
func (l frameList) inputFingerprint(t tools) string {
	var input batchInput
	for _, frame := range l.frames {
		input.add(frame.number, frame.file, t.files.contentOf(frame))
	}
	return input.fingerprint(l.size, l.decoding)
}

func numbersOf(list []namedFrame) []int64 {
	numbers := make([]int64, len(list))
	for i, frame := range list {
		numbers[i] = frame.number
	}
	return numbers
}

// source returns a view of the list's frames and of its lead-in.
func (l frameList) source(t tools, view orient.View) frames.Source {
	byNumber := map[int64]namedFrame{}
	for _, frame := range slices.Concat(l.leadIn, l.frames) {
		byNumber[frame.number] = frame
	}
	memory := &t.workspace().reading
	decode := func(ctx context.Context, frame *frames.Frame) (err error) {
		named := byNumber[frame.Number]
		frame.Timing, frame.File, frame.Label = named.timing, named.file, named.label
		if named.failed() {
			return named.asError()
		}
		frame.Pix, err = t.files.read(ctx, &memory.Reader, frame.Pix, frame.Number, frame.Rect)
		return err
	}
	return frames.Open(decode, view, &memory.Buffers)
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

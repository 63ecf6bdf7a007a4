package activities

import (
	"context"
	"image"

	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A frameList is frames as a stage's input names them: by what they hold, and not by where they lie
// or when they were written. So the work on a folder that was copied or touched is not redone.
type frameList struct {
	size      image.Point // that each frame must have
	keepWhite bool        // min-is-white pages are not inverted
	frames    []namedFrame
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
	return fingerprint.OfJSON(l.size, l.keepWhite, names, contents)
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
	uploaded bool // the folder holds copies, named by their digests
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

// A readFrame is a frame's pixels, or why there are none.
type readFrame struct {
	namedFrame
	pixels  pipeline.Image // valid until the next frame is passed
	failure fault
}

// eachFrame passes the part crop of every frame in a list. It reads ahead by one frame, so that a
// slow disk or network works while the processor does.
func (t tools) eachFrame(ctx context.Context, list frameList, crop image.Rectangle, use func(readFrame) error) error {
	memory := t.workspace()
	ctx, cancel := context.WithCancel(ctx)
	ready := make(chan readFrame) // unbuffered, so the reader is never more than the other buffer ahead
	var readErr error             // valid once ready is closed
	go func() {
		defer close(ready)
		for i, frame := range list.frames {
			var read readFrame
			read, readErr = t.readInto(ctx, memory, i%len(memory.pixels), frame, crop)
			if readErr != nil {
				return
			}
			ready <- read
		}
	}()
	defer func() {
		cancel()
		for range ready { // until the reader has let go of the workspace
		}
	}()
	for frame := range ready {
		if err := use(frame); err != nil {
			return err
		}
	}
	return readErr
}

// readInto reads a frame into one of the workspace's buffers. An error must end the task.
func (t tools) readInto(
	ctx context.Context, memory *workspace, buffer int, frame namedFrame, crop image.Rectangle,
) (readFrame, error) {
	read := readFrame{namedFrame: frame, failure: frame.fault}
	if err := ctx.Err(); err != nil || frame.failed() {
		return read, err
	}
	pixels, err := t.files.read(ctx, &memory.reader, memory.pixels[buffer], frame, crop)
	memory.pixels[buffer] = pixels
	read.pixels = pipeline.Image{Pix: pixels, Stride: crop.Dx(), Rect: crop}
	read.failure, err = faultOf(ctx, err)
	return read, err
}

package activities

import (
	"context"
	"image"
	"io"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/fingerprint"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/science/beam"
)

// mergeStage joins the frames of a sequence, and passes them through a steps.Screen. Its output has a
// steps.DetectedFrame for each frame, without pictures.
type mergeStage struct {
	frameRows []sealed.Object // sections of the outputs of the stage detect
	total     journal.Tally
	screening steps.Screening // without the usual beam

	// These decide the fingerprint of the frames.
	size        image.Point
	decoding    source.Decoding
	batchFrames int64
}

func (j *job) gatherMerge(ctx context.Context) (stage, error) {
	images := j.part.Images
	s := mergeStage{size: images.Size, decoding: images.Decoding, batchFrames: int64(images.BatchFrames)}
	s.screening = j.settings().ForScreening(beam.Reading{})
	receipts, err := receiptsOf(ctx, j, journal.Detect)
	for _, receipt := range receipts {
		s.frameRows = append(s.frameRows, receipt.Output.Sections(receipt.Details.Frames)...)
		s.total.Add(receipt.Tally)
	}
	return s, err
}

func (s mergeStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	usual, err := steps.UsualBeam(rowsOf[steps.BriefFrame](ctx, t.objects, s.frameRows...), s.total.FramesDone)
	if err != nil {
		return journal.Receipt{}, err
	}
	screen := steps.Screen{Screening: s.screening}
	screen.Judge.Usual = usual

	var ofBatches []string
	var batch batchInput
	var batchNumber int64
	err = columnar.WriteStream(w, func(emit func(steps.DetectedFrame) error) error {
		return rowsOf[frameRow](ctx, t.objects, s.frameRows...)(func(row frameRow) error {
			number := exact.FloorDiv(row.Frame.Frame, s.batchFrames)
			if number != batchNumber && batch.names != nil {
				ofBatches, batch = append(ofBatches, batch.fingerprint(s.size, s.decoding)), batchInput{}
			}
			batchNumber = number
			batch.add(row.Frame.Frame, string(row.Name), content{row.Digest, fault{row.Cause, row.Provisional}})
			return emit(screen.Add(row.DetectedFrame))
		})
	})
	ofBatches = append(ofBatches, batch.fingerprint(s.size, s.decoding))
	receipt := journal.Receipt{Tally: s.total, Input: fingerprint.OfJSON(ofBatches)}
	receipt.Bubbles -= screen.Dropped
	receipt.Warn(screen.Warnings()...)
	return journal.Merge.With(receipt, usual), err
}

package activities

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/format/sealed"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/numeric/exact"
	"github.com/bubblescan/bubblescan/internal/run/journal"
	"github.com/bubblescan/bubblescan/internal/run/plan"
	"github.com/bubblescan/bubblescan/internal/science/census"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/refine"
)

// concludeStage joins the spans of the stage refine: it numbers the tracks through the sequence,
// learns the attenuation, and gives the volumes. Its output has a concludedFrame for each frame
// with a bubble, and its receipt says what the film has told.
type concludeStage struct {
	learned     []learnedUpTo
	refined     []sealed.Object
	provisional bool // a task of the stage learn lacked a frame that it may get next time
	given       census.Given
}

// A concludedFrame is one frame's rows of the tables bubbles and tracks.
type concludedFrame struct {
	frameBubbles
	framePoints
}

func (j *job) gatherConclude(ctx context.Context) (stage, error) {
	sequence := j.part.Sequence
	s := concludeStage{given: census.Given{
		PixelSizeMM:      sequence.PixelSizeMM,
		FrameRateHz:      sequence.FrameRateHz,
		AttenuationPerMM: sequence.AttenuationPerMM,
		Shutter:          sequence.Shutter(j.part.Images.Size.Y),
		WantsBackground:  film.WantsBackground(sequence.Background, j.part.Images.Count),
	}}
	for i, stretch := range j.part.Stretches {
		receipt, err := j.run.Receipt(ctx, j.task.Part, plan.Learn, i)
		if err != nil {
			return nil, err
		}
		s.learned = append(s.learned, learnedUpTo{stretch.Last, receipt.Output})
		s.provisional = s.provisional || receipt.Provisional
	}
	for i := range j.part.Refinements {
		receipt, err := j.run.Receipt(ctx, j.task.Part, plan.Refine, i)
		if err != nil {
			return nil, err
		}
		s.refined = append(s.refined, receipt.Output)
	}
	return s, nil
}

func (s concludeStage) write(ctx context.Context, w io.Writer, t tools) (journal.Receipt, error) {
	all := census.New(s.given)
	for _, stretch := range s.learned {
		err := eachRow(ctx, t.objects, stretch.learned, func(findings film.Findings) error {
			all.AddStretch(stretch.last, findings)
			return nil
		})
		if err != nil {
			return journal.Receipt{}, err
		}
	}
	logGases, err := s.weighTracks(ctx, t, all)
	if err != nil {
		return journal.Receipt{}, err
	}
	volumes := volumeScale{all.AttenuationPerMM(), s.given.PixelSizeMM, logGases}
	err = columnar.WriteStream(w, func(emit func(concludedFrame) error) error {
		return eachRefined(ctx, t, s.refined, func(frame refinedFrame, tracks *numbering) error {
			row := volumes.apply(frame, tracks)
			all.AddFrame(row.Detections, row.Points)
			return emit(row)
		})
	})
	summary := all.Summary()
	tally := journal.Tally{Warnings: all.Warnings(), Provisional: s.provisional}
	return journal.Receipt{Tally: tally, Learned: &summary}, err
}

// weighTracks adds the tracks to the census, and returns the logarithm of each one's gas, by its number.
func (s concludeStage) weighTracks(ctx context.Context, t tools, all *census.Census) ([]refine.Measurement, error) {
	var logGases []refine.Measurement
	err := eachRefined(ctx, t, s.refined, func(frame refinedTracks, tracks *numbering) error {
		logGases = append(logGases, make([]refine.Measurement, tracks.count-int64(len(logGases)))...)
		for _, track := range frame.Tracks {
			logGases[tracks.inSpan[track.Number]].Add(refine.Measured(track.LogGas, track.LogGasError))
			all.AddTrack(int(track.Points), track.LogAttenuation, track.Measurement)
		}
		return nil
	})
	return logGases, err
}

// A numbering gives the tracks of one span after another their numbers in the sequence.
type numbering struct {
	count  int64           // of the tracks so far
	inSpan map[int64]int64 // by a track's number in the present span
	// ends holds the present span's tracks by their latest detections, and open those of the span before.
	ends, open map[detectionName]int64
}

func (n *numbering) nextSpan() {
	n.inSpan = map[int64]int64{}
	n.open, n.ends = n.ends, map[detectionName]int64{}
}

// add numbers a track. Both spans have linked the frames around their bound, and a track goes on if
// they agree on its last detection before that bound.
func (n *numbering) add(track refinedTrack) {
	number, goesOn := int64(0), false
	if len(track.Before) > 0 {
		number, goesOn = n.open[track.Before[0]]
	}
	if !goesOn {
		number = n.count
		n.count++
	}
	n.inSpan[track.Number] = number
	n.ends[track.Latest[0]] = number
}

func (r refinedTracks) beginning() []refinedTrack { return r.Tracks }

// eachRefined passes the rows of all spans in order, once the tracks that begin in a row are numbered.
func eachRefined[Row interface{ beginning() []refinedTrack }](
	ctx context.Context, t tools, spans []sealed.Object, use func(Row, *numbering) error,
) error {
	var tracks numbering
	for _, span := range spans {
		tracks.nextSpan()
		err := eachRow(ctx, t.objects, span, func(row Row) error {
			for _, track := range row.beginning() {
				tracks.add(track)
			}
			return use(row, &tracks)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// A volumeScale turns gas into volumes.
type volumeScale struct {
	attenuationPerMM float64
	pixelSizeMM      float64
	logGases         []refine.Measurement // by track, in square pixels
}

// apply gives a frame's rows their volumes and their tracks' numbers.
func (v volumeScale) apply(frame refinedFrame, tracks *numbering) concludedFrame {
	for i := range frame.Bubbles {
		b := &frame.Bubbles[i]
		b.VolumeMM3 /= v.attenuationPerMM
		*b.VolumeErrorMM3 /= v.attenuationPerMM
	}
	for i := range frame.Points {
		p := &frame.Points[i]
		p.Track = tracks.inSpan[p.Track]
		logGas := v.logGases[p.Track]
		p.VolumeMM3 = exact.Exp(logGas.Value()) * v.pixelSizeMM * v.pixelSizeMM / v.attenuationPerMM
		*p.VolumeErrorMM3 = logGas.Error() * p.VolumeMM3
	}
	slices.SortFunc(frame.Points, func(a, b table.Track) int { return cmp.Compare(a.Track, b.Track) })
	return concludedFrame{frameBubbles{frame.Bubbles}, framePoints{frame.Points}}
}

package plan

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/pipeline"
)

func TestAGrowingFilmIsCutWhereTheWholeOneIs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		s := campaign.Sequence{BatchFrames: 1 + random.IntN(300)}
		s.Track.MaxGapFrames = random.IntN(51)
		var film source.Set
		var numbers []int64
		longestStep := []int64{1, 1, 3, 100}[random.IntN(4)]
		for number := random.Int64N(600) - 300; len(numbers) < 1500; number += 1 + random.Int64N(longestStep) {
			numbers = append(numbers, number)
			film.Frames = append(film.Frames, source.Frame{Number: number})
		}

		cutsUnder := func(method string) (all Cuts) {
			s.Method = method
			cutter := NewCutter(s)
			for some := range slices.Chunk(numbers, 1+random.IntN(700)) {
				cuts := cutter.Add(some)
				all.BackgroundRanges = append(all.BackgroundRanges, cuts.BackgroundRanges...)
				all.Detections = append(all.Detections, cuts.Detections...)
			}
			return all
		}
		mrif, fit := cutsUnder(pipeline.MethodMRIF), cutsUnder(pipeline.MethodFit)

		batches, numbered := batchesOf(&film, min(s.BatchFrames, maxBatch))
		var wantBatches []TaskRange
		for _, batch := range batches {
			first, last := batch[0].Number, batch[len(batch)-1].Number
			own := frames.Range{First: first, Last: last, From: first, To: last}
			wantBatches = append(wantBatches, TaskRange{Range: own})
		}
		whole := Part{Sequence: &s}
		whole.addRanges(numbered)
		for kind, c := range map[string]struct {
			got  []frames.Range
			want []TaskRange
		}{
			"batches":         {mrif.Detections, wantBatches},
			"backgrounds":     {fit.BackgroundRanges, whole.BackgroundRanges},
			"tracking ranges": {fit.Detections, whole.TrackingRanges},
		} {
			isSame := func(got frames.Range, want TaskRange) bool { return got == want.Range }
			allButLast := c.want[:len(c.want)-1] // a further frame could change that one
			if !slices.EqualFunc(c.got, allButLast, isSame) {
				t.Fatalf("%s: got %v, want %v", kind, c.got, allButLast)
			}
		}
	}
}

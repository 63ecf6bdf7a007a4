package plan

import (
	"testing"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/pipeline"
)

// filmsInPlace returns the plan of so many films of equal length, without files.
func filmsInPlace(t *testing.T, films, frames int) *Plan {
	set := &source.Set{Location: "/film", Frames: make([]source.Frame, frames)}
	for i := range set.Frames {
		set.Frames[i].Number = int64(i)
	}
	p := &planner{Plan: Plan{Lists: map[string][]byte{}}}
	part := Part{Phase: Detecting, Sequence: new(campaign.Sequence)}
	if err := p.addPart(part, set, 50, sequenceStages(Bubbles, pipeline.MethodFit)); err != nil {
		t.Fatal(err)
	}
	p.ReadInPlace()
	for range films - 1 {
		p.Parts = append(p.Parts, p.Parts[0])
	}
	return &p.Plan
}

func TestTasksInPlaceHoldEachRangeOnce(t *testing.T) {
	for frames, wantLegs := range map[int]int{1: 1, 700: 3, 3000: 6, 30_000: 30} {
		part := filmsInPlace(t, 1, frames).Parts[0]
		next := int64(0)
		for _, joined := range part.InPlaceRanges {
			for _, own := range part.TrackingRangesIn(joined) {
				if own.First != next || own.From < joined.From || own.To > joined.To {
					t.Fatalf("%d frames: the task %+v has the range %+v", frames, joined, own)
				}
				next = own.Last + 1
			}
		}
		if next != int64(frames) || len(part.InPlaceRanges) != wantLegs || part.Tasks(Refine) != wantLegs {
			t.Errorf("%d frames: %d tasks hold %d", frames, len(part.InPlaceRanges), next)
		}
	}
}

func TestBundlesHoldEachTaskOnceAndGrowWithTheCampaign(t *testing.T) {
	bundlesOfLearn := map[int]int{}
	for _, films := range []int{1, 50} {
		part := filmsInPlace(t, films, 30_000).Phases()[Detecting][0]
		for _, stage := range part.Stages {
			next := 0
			for _, bundle := range part.Bundles(Run{}, stage) {
				if bundle.Index != next {
					t.Fatalf("a bundle of %s begins at %d, not %d", stage.Kind, bundle.Index, next)
				}
				next += 1 + bundle.More
			}
			if next != stage.Tasks {
				t.Errorf("the bundles of %s hold %d of %d tasks", stage.Kind, next, stage.Tasks)
			}
		}
		bundlesOfLearn[films] = len(part.Bundles(Run{}, part.Stages[0]))
	}
	// A film has 236 background ranges. Fifty have 11,800, and so bundles of eleven.
	if bundlesOfLearn[1] != 236 || bundlesOfLearn[50] != 22 {
		t.Errorf("bundles of a film, by the films in the campaign: %v", bundlesOfLearn)
	}
}

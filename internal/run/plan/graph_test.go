package plan

import (
	"encoding/json"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/pipeline"
)

func numbersUpTo(end int64) (numbers []int64) {
	for number := range end {
		numbers = append(numbers, number)
	}
	return numbers
}

// planOfFilms returns the plan of so many films with the same numbers, without files.
func planOfFilms(t *testing.T, films int, numbers []int64) *Plan {
	set := &source.Set{Location: "/film"}
	for _, number := range numbers {
		set.Frames = append(set.Frames, source.Frame{Number: number})
	}
	p := &planner{Plan: Plan{Lists: map[string][]byte{}}}
	part := Part{Phase: Detecting, Sequence: new(campaign.Sequence)}
	if err := p.addPart(part, set, 50, sequenceStages(Bubbles, pipeline.MethodFit)); err != nil {
		t.Fatal(err)
	}
	for range films - 1 {
		p.Parts = append(p.Parts, p.Parts[0])
	}
	return &p.Plan
}

// The walk takes its tasks in a random order, and passes through JSON as in a workflow that continues as new.
func TestAWalkStartsEachTaskOnceAndOnlyAfterThoseThatItReads(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 100 {
		var numbers []int64
		for number, count := int64(0), 1+random.IntN(3000); len(numbers) < count; number++ {
			if random.IntN(300) == 0 { // gaps make the ranges of the two stages drift apart
				number += random.Int64N(400)
			}
			numbers = append(numbers, number)
		}
		p := planOfFilms(t, 1, numbers)
		part, schedule := p.Parts[0], p.Phases()[Detecting][0]
		done := map[Kind]map[int]bool{}
		for _, stage := range part.Stages {
			done[stage.Kind] = map[int]bool{}
		}
		var walk Walk
		var open []Task
		for !walk.IsDone(schedule) {
			for bundle, exists := walk.Next(schedule); exists; bundle, exists = walk.Next(schedule) {
				for bundle.More++; bundle.More > 0; bundle.Index, bundle.More = bundle.Index+1, bundle.More-1 {
					checkReady(t, part, bundle, done)
					open = append(open, Task{Kind: bundle.Kind, Index: bundle.Index})
				}
			}
			i := random.IntN(len(open))
			if done[open[i].Kind][open[i].Index] {
				t.Fatalf("%+v was started twice", open[i])
			}
			done[open[i].Kind][open[i].Index] = true
			walk.Done(open[i])
			open = slices.Delete(open, i, i+1)

			text, _ := json.Marshal(walk)
			walk = Walk{}
			if err := json.Unmarshal(text, &walk); err != nil {
				t.Fatal(err)
			}
		}
		for _, stage := range part.Stages {
			if len(done[stage.Kind]) != stage.Tasks {
				t.Fatalf("%d of %d tasks of %s are done", len(done[stage.Kind]), stage.Tasks, stage.Kind)
			}
		}
	}
}

func checkReady(t *testing.T, part Part, task Task, done map[Kind]map[int]bool) {
	t.Helper()
	if task.Kind == Detect {
		own := part.TrackingRanges[task.Index]
		for i, background := range part.BackgroundRanges {
			if background.First <= own.To && own.From <= background.Last && !done[Learn][i] {
				t.Fatalf("the range %+v starts without the background %+v", own, background)
			}
		}
	}
	for kind, before := range map[Kind]Kind{Merge: Detect, Refine: Merge, Conclude: Refine, Clip: Conclude} {
		if task.Kind == kind && len(done[before]) < part.Tasks(before) {
			t.Fatalf("%s starts before %s is done", kind, before)
		}
	}
}

func TestDetectionBeginsLongBeforeAllIsLearned(t *testing.T) {
	schedule := planOfFilms(t, 1, numbersUpTo(30_000)).Phases()[Detecting][0].Singly()
	var walk Walk
	for task, _ := walk.Next(schedule); task.Kind != Detect; task, _ = walk.Next(schedule) {
		walk.Done(task)
	}
	// The first range and its margin reach into the fourth background.
	if learned := walk.Started[Learn]; learned < 4 || learned > 5 {
		t.Errorf("the first detection waits for %d backgrounds", learned)
	}
}

func TestBundlesHoldEachTaskOnceAndGrowWithTheCampaign(t *testing.T) {
	bundlesOfLearn := map[int]int{}
	for _, films := range []int{1, 50} {
		part := planOfFilms(t, films, numbersUpTo(30_000)).Phases()[Detecting][0]
		var walk Walk
		next := map[Kind]int{}
		for bundle, exists := walk.Next(part); exists; bundle, exists = walk.Next(part) {
			if bundle.Index != next[bundle.Kind] {
				t.Fatalf("a bundle of %s begins at %d, not %d", bundle.Kind, bundle.Index, next[bundle.Kind])
			}
			next[bundle.Kind] += 1 + bundle.More
			if bundle.Kind == Learn {
				bundlesOfLearn[films]++
			}
			walk.Done(bundle)
		}
		for _, stage := range part.Stages {
			if next[stage.Kind] != stage.Tasks {
				t.Errorf("the bundles of %s hold %d of %d tasks", stage.Kind, next[stage.Kind], stage.Tasks)
			}
		}
	}
	// A film has 236 background ranges. Fifty have 11,800, and so bundles of eleven.
	if bundlesOfLearn[1] != 236 || bundlesOfLearn[50] != 22 {
		t.Errorf("bundles of a film, by the films in the campaign: %v", bundlesOfLearn)
	}
}

package plan

import (
	"slices"

	"github.com/bubblescan/bubblescan/internal/method/frames"
)

// This file holds the graph of a part's tasks. The workflows of a cluster walk it too, so a change here must
// replay their recorded histories.

// needs gives the kinds of tasks that a task waits for, as far as its part has them. It waits for all tasks of
// such a kind, except that a task of Detect waits only for the backgrounds up to its own.
var needs = map[Kind][]Kind{
	Combine: {Average},

	Detect:   {Learn},
	Merge:    {Detect},
	Refine:   {Merge},
	Gauge:    {Merge},
	Examine:  {Merge},
	Conclude: {Refine, Gauge},
	Track:    {Merge},
	Encode:   {Conclude, Track},
	Profile:  {Conclude, Track},
	Trace:    {Conclude, Track},
	Judge:    {Conclude, Track},
	Clip:     {Conclude, Track},
	Survey:   {Trace},
	Inject:   {Survey},
	Audit:    {Inject},
	Draw:     {Profile, Trace, Examine, Judge, Clip, Audit}, // a sequence's own page has its warnings
	Assess:   {Detect, Reference},

	Summarise: {Table},
	Report:    {Summarise}, // only that of a validation reads a table
	Publish:   {Table, Overview, Report},
}

// BackgroundsOf returns the first and the last of a film's background ranges that the detection in a range needs.
func BackgroundsOf[R frames.Ranged](backgrounds []R, r frames.Range) (first, last int) {
	return frames.IndexOf(backgrounds, r.From), frames.IndexOf(backgrounds, r.To)
}

// learningLead returns the Lead of the part's stage detect.
func (p Part) learningLead() (lead int) {
	for i, own := range p.TrackingRanges {
		_, last := BackgroundsOf(p.BackgroundRanges, own.Range)
		lead = max(lead, last+1-inProportion(i+1, len(p.TrackingRanges), len(p.BackgroundRanges)))
	}
	return lead
}

// inProportion returns the share of otherTotal that count is of total, rounded down.
func inProportion(count, total, otherTotal int) int { return count * otherTotal / total }

// A Walk hands out the tasks of a part, each once those that it needs are done. The tasks of one stage start in
// order. A Walk is plain data, so that a workflow can pass it on. The zero Walk is at the start.
type Walk struct {
	Started map[Kind]int   `json:"started,omitempty"` // how many tasks of each stage have been handed out
	Open    map[Kind][]int `json:"open,omitempty"`    // the rising indices of those that are not done
}

// Next returns a bundle of tasks that can start, without its Run. Later stages go first, so that a frame is detected
// in soon after it was sampled, and a sequence ends as early as it can.
func (w *Walk) Next(part Schedule) (bundle Task, exists bool) {
	if w.Started == nil {
		w.Started = map[Kind]int{}
	}
	if w.Open == nil {
		w.Open = map[Kind][]int{}
	}
	for _, stage := range slices.Backward(part.Stages) {
		first := w.Started[stage.Kind]
		end := min(first+max(stage.Bundle, 1), stage.Tasks)
		if first == end || !w.isReady(part, stage, end-1) {
			continue
		}
		w.Started[stage.Kind] = end
		for index := first; index < end; index++ {
			w.Open[stage.Kind] = append(w.Open[stage.Kind], index)
		}
		return Task{Part: part.Part, Kind: stage.Kind, Index: first, More: end - first - 1}, true
	}
	return Task{}, false
}

// isReady reports whether all that a task needs is done.
func (w *Walk) isReady(part Schedule, stage Stage, index int) bool {
	for _, earlier := range part.Stages {
		if !slices.Contains(needs[stage.Kind], earlier.Kind) {
			continue
		}
		needed := earlier.Tasks
		if earlier.Kind == Learn {
			needed = min(inProportion(index+1, stage.Tasks, earlier.Tasks)+stage.Lead, earlier.Tasks)
		}
		if w.doneInARow(earlier.Kind) < needed {
			return false
		}
	}
	return true
}

// doneInARow returns how many tasks of a stage are done, from the first on.
func (w *Walk) doneInARow(kind Kind) int {
	if open := w.Open[kind]; len(open) > 0 {
		return open[0]
	}
	return w.Started[kind]
}

// Done notes that the tasks of a bundle are done. It may be a part of a bundle that Next has returned.
func (w *Walk) Done(bundle Task) {
	w.Open[bundle.Kind] = slices.DeleteFunc(w.Open[bundle.Kind], func(index int) bool {
		return bundle.Index <= index && index <= bundle.Index+bundle.More
	})
}

// IsDone reports whether all tasks of the part are.
func (w *Walk) IsDone(part Schedule) bool {
	return !slices.ContainsFunc(part.Stages, func(stage Stage) bool { return w.doneInARow(stage.Kind) < stage.Tasks })
}

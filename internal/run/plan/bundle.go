package plan

import "slices"

// A head hands out some hundred bundles a second, however short they are. So the tasks of a large
// campaign go in bundles, and those of a small one singly, to reach many workers.
const (
	// bundlesPerKind is enough to keep a thousand cores busy.
	bundlesPerKind = 1000
	// bundleFrames bounds the frames in a bundle, and with them the wait for a stage's last bundle.
	bundleFrames = 1000
	// cheapBundleFrames is that bound for the stage learn, whose work on a frame is a tenth.
	cheapBundleFrames = 2000
	// checksPerBundle is the bundle of the stage refine with frames in place. Such a task has work only
	// where the beam was off.
	checksPerBundle = 8
)

// countTasks returns how many tasks of each kind the plan has.
func (p *Plan) countTasks() map[Kind]int {
	tasks := map[Kind]int{}
	for _, part := range p.Parts {
		for _, stage := range part.Stages {
			tasks[stage.Kind] += stage.Tasks
		}
	}
	return tasks
}

// bundledStages returns the part's stages with their bundles, given the tasks of the whole plan.
func (p Part) bundledStages(tasks map[Kind]int) []Stage {
	// A task whose frames are uploaded waits for them alone, and the upload is the limit anyway.
	if p.Images == nil || p.Images.Uploads != "" {
		return p.Stages
	}
	stages := slices.Clone(p.Stages)
	for i, stage := range stages {
		if !stage.Kind.IsSplit() {
			continue
		}
		mostFrames := bundleFrames
		if stage.Kind == Learn {
			mostFrames = cheapBundleFrames
		}
		framesPerTask := max(p.Images.Count/stage.Tasks, 1)
		stages[i].Bundle = min(tasks[stage.Kind]/bundlesPerKind, mostFrames/framesPerTask)
		if stage.Kind == Refine && p.InPlaceRanges != nil {
			stages[i].Bundle = checksPerBundle
		}
	}
	return stages
}

// Package plan describes the work of a run as plain data.
//
// A plan is phases of parts; a part is stages of tasks. Phases run in order, and the parts of a phase are
// independent. Within a part, a task starts once those that it needs are done: see Walk.
package plan

import (
	"cmp"
	"image"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
)

// Algorithm is the version of everything that decides a task's output. It is part of every output's
// name, and of the names of a cluster's queues, so that neither outputs nor workers of two versions
// mix. Raise it with any change to a result, to the form in which stages pass their outputs, or to what
// a task means to a worker.
const Algorithm = 15

// A Plan is all that a run has to do.
type Plan struct {
	Algorithm    int     `json:"algorithm"`               // of the program that made the plan
	Campaign     string  `json:"campaign"`                // the campaign's name
	CampaignFile string  `json:"campaign_file,omitempty"` // its absolute path on the client
	Purpose      Purpose `json:"purpose"`                 // what the run measures
	Parts        []Part  `json:"parts"`                   // tasks name a part by its index here
	warning.List         // about the campaign file

	// Lists holds the packed lists of frames by name. It is nil in a plan that was read from a store.
	Lists map[string][]byte `json:"-"`
}

// Purpose is what a run measures.
type Purpose string

// The purposes. The last two are those of the command validate.
const (
	Bubbles    Purpose = "bubbles"
	StillBody  Purpose = "still body"
	MovingBody Purpose = "moving body"
)

// The phases.
const (
	Calibrating = iota // a part for each set of images that is averaged
	Detecting          // a part for each sequence
	Finishing          // one part, for the whole campaign
	phases
)

// A Part is work that fails or succeeds as one.
type Part struct {
	Name   string  `json:"name"`   // for the user
	Phase  int     `json:"phase"`  // Calibrating, Detecting or Finishing
	Stages []Stage `json:"stages"` // in the order of the work

	Images   *Images            `json:"images,omitempty"`   // nil in the phase Finishing
	Sequence *campaign.Sequence `json:"sequence,omitempty"` // nil except in the phase Detecting
	// Calibration gives the index of the part that makes each of a sequence's mean images.
	Calibration map[string]int `json:"calibration,omitempty"`
	// Alignment says how a sequence's mean dark and mean flat lie against its frames.
	Alignment source.Alignment `json:"alignment,omitzero"`
	// EmptyTurn says the same of the drained vessel. It stands apart, since only the stage gauge depends on it.
	EmptyTurn orient.Turn `json:"empty_turn,omitzero"`
	// Mask is a sequence's; nil if it has none.
	Mask source.Mask `json:"mask,omitempty"`
	// Mean is MeanDark, MeanFlat, MeanEmpty or MeanFrame in the phase Calibrating, and else empty.
	Mean string `json:"mean,omitempty"`

	// BackgroundRanges are the frames of the tasks of the stage learn, and TrackingRanges those of the stages
	// detect and refine. Both are nil in a part that learns nothing, whose stage detect has a task for each batch.
	BackgroundRanges []TaskRange `json:"stretches,omitempty"`
	TrackingRanges   []TaskRange `json:"refinements,omitempty"`
}

// The keys of Part.Calibration, which are also the campaign's keys for the images.
const (
	MeanDark  = frames.DarkKey
	MeanFlat  = frames.FlatKey
	MeanEmpty = frames.EmptyKey
	MeanFrame = "frames" // of a still body
)

// BatchStage returns the stage whose tasks count each of the part's frames once.
func (p Part) BatchStage() Stage {
	for _, stage := range p.Stages {
		if stage.Kind.IsBatched() {
			return stage
		}
	}
	return Stage{}
}

// Batches returns the number of the part's batches of images. A plan of the first release tells it only by its tasks.
func (p Part) Batches() int {
	if p.Images == nil {
		return 0
	}
	return cmp.Or(p.Images.Batches, p.BatchStage().Tasks)
}

// FinalKind returns the kind of the task that gives a sequence's frames their final rows.
func (p Part) FinalKind() Kind {
	if p.Tasks(Track) > 0 {
		return Track
	}
	return Conclude
}

// Tasks returns the number of the part's tasks of a kind.
func (p Part) Tasks(kind Kind) int {
	for _, stage := range p.Stages {
		if stage.Kind == kind {
			return stage.Tasks
		}
	}
	return 0
}

// A Stage is tasks of one kind.
type Stage struct {
	Kind  Kind `json:"kind"`  // of every task
	Tasks int  `json:"tasks"` // how many there are

	// Only the stages of a Schedule have the fields below.

	// Bundle is how many tasks in a row a cluster's worker takes at once; 0 for one.
	Bundle int `json:"bundle,omitempty"`
	// Lead is for the stage detect: a task needs the same share of the stage learn as it has of its own stage, and
	// so many tasks more. One number keeps the schedule of a long film small.
	Lead int `json:"lead,omitempty"`
}

// Kind is what a task does.
type Kind string

// The kinds, in the order of the work.
const (
	Average   Kind = "average"   // takes the mean of a batch of darks or flats
	Combine   Kind = "combine"   // takes the mean of those means
	Learn     Kind = "learn"     // learns what stands still in a range of frames
	Detect    Kind = "detect"    // finds the bubbles in some frames and follows them, or finds a body's cavity
	Merge     Kind = "merge"     // joins a sequence's frames
	Refine    Kind = "refine"    // does a task of Detect again, if that took a dim frame for one with beam
	Gauge     Kind = "gauge"     // compares the vessel without liquid with the vessel with liquid
	Conclude  Kind = "conclude"  // joins those ranges, gives the volumes, and applies the edits
	Track     Kind = "track"     // links, smooths and edits a sequence's bubbles, under the method mrif
	Encode    Kind = "encode"    // writes its rows of some of the EncodedTables as Parquet
	Profile   Kind = "profile"   // averages their shapes and speeds against height
	Trace     Kind = "trace"     // measures each of its tracks as a whole
	Examine   Kind = "examine"   // looks at a few frames for faults that the tables do not show
	Judge     Kind = "judge"     // looks in its rows for reasons to doubt them
	Clip      Kind = "clip"      // keeps pictures of some of a sequence's frames
	Survey    Kind = "survey"    // designs its audit
	Inject    Kind = "inject"    // draws known bubbles into an excerpt of its frames, and measures them
	Audit     Kind = "audit"     // sums those excerpts up
	Draw      Kind = "draw"      // draws its figures for the report
	Reference Kind = "reference" // finds the cavity in the mean of a still recording
	Assess    Kind = "assess"    // gives the errors in each frame of a reference body
	Table     Kind = "table"     // joins the sequences' rows of one table
	Overview  Kind = "overview"  // writes one of OverviewTables
	Summarise Kind = "summarise" // writes a validation's means
	Report    Kind = "report"    // compares the sequences, in the report's overview
	Publish   Kind = "publish"   // copies the products out of work/, and writes the manifest
)

// IsBatched reports whether the kind's tasks count each of the part's images once.
func (k Kind) IsBatched() bool { return k == Average || k == Detect }

// ReadsFrames reports whether each task of the kind has images of its own, and can do without any of them.
func (k Kind) ReadsFrames() bool { return k.IsBatched() || k == Learn }

// IsSplit reports whether the kind has a task for each share of a sequence, and not one for all of it.
func (k Kind) IsSplit() bool { return k.ReadsFrames() || k == Refine || k == Inject }

// IsFinal reports whether the kind is one of a sequence's stages that need only its rows, and so can run at once.
func (k Kind) IsFinal() bool {
	return k == Encode || k == Profile || k == Trace || k == Examine || k == Judge || k == Clip
}

// Images are the frames that a part reads, in batches.
type Images struct {
	Location     string      `json:"location"` // of their folder, as storepath.Escape gives it
	Size         image.Point `json:"size"`     // in pixels; zero if none could be read
	Count        int         `json:"count"`    // of frames
	warning.List             // about the files
	source.Decoding

	// Lists names the objects that list the frames. They are kept apart, so that a plan stays small.
	Lists []string `json:"lists"`
	// Batches is the number of batches in all lists.
	Batches int `json:"batches"`
	// BatchFrames is the span of numbers in a batch. A batch begins at each multiple of it.
	BatchFrames int `json:"batch_frames"`
	// BatchesPerList is the number of batches in each list but the last.
	BatchesPerList int `json:"batches_per_list"`

	// Uploads is where a cluster's workers find the frames, if Location is on the client's disk.
	Uploads string `json:"uploads,omitempty"`
	// InPlace is set if a cluster's workers read the frames at Location, on a shared file system.
	InPlace bool `json:"in_place,omitempty"`
	// Samples names a few of the files, as storepath.Escape gives them. A worker that can open one of
	// them can read the frames in place.
	Samples []string `json:"samples,omitempty"`
}

// EncodedTables are the tables that each task of the stage encode writes. They come from a sequence's final rows,
// which are too many for the campaign's finish to read. Nearly all the work is in bubbles and tracks.
var EncodedTables = [][]string{{table.Bubbles, table.Frames, table.Events, table.Void}, {table.Tracks}}

// OverviewTables are those that the stage overview writes, one in each task. They sum up the sequences.
var OverviewTables = []string{table.Sequences, table.Warnings}

// Tables returns the names of the tables that the stage table writes, one in each task.
func (p *Plan) Tables() []string {
	if p.Purpose == Bubbles {
		isOverview := func(name string) bool { return slices.Contains(OverviewTables, name) }
		names := slices.DeleteFunc(slices.Clone(table.Names), isOverview)
		if slices.ContainsFunc(p.Parts, func(part Part) bool { return part.Tasks(Audit) > 0 }) {
			names = append(names, table.Audit)
		}
		return names
	}
	return []string{table.Validations}
}

// SequencesByName returns the indices of the sequences' parts, in the order of the tables.
func (p *Plan) SequencesByName() (parts []int) {
	for i, part := range p.Parts {
		if part.Sequence != nil {
			parts = append(parts, i)
		}
	}
	slices.SortFunc(parts, func(a, b int) int { return strings.Compare(p.Parts[a].Name, p.Parts[b].Name) })
	return parts
}

// Frames returns the number of frames in all sequences.
func (p *Plan) Frames() int {
	frames := 0
	for _, part := range p.Parts {
		if part.Sequence != nil {
			frames += part.Images.Count
		}
	}
	return frames
}

// Pixels returns the number of pixels in the largest frame.
func (p *Plan) Pixels() int {
	most := 0
	for _, part := range p.Parts {
		most = max(most, part.pixels())
	}
	return most
}

func (p Part) pixels() int {
	if p.Images == nil {
		return 0
	}
	return p.Images.Size.X * p.Images.Size.Y
}

// UploadTo has the frames that are on this machine's disk read from copies at a location.
func (p *Plan) UploadTo(location string) {
	for _, part := range p.Parts {
		if part.Images != nil && !storepath.IsRemote(part.Images.Location) {
			part.Images.Uploads = location
		}
	}
}

// HasUploads reports whether the plan's client must send frames to the cluster.
func (p *Plan) HasUploads() bool {
	return slices.ContainsFunc(p.Parts, func(part Part) bool { return part.Images != nil && part.Images.Uploads != "" })
}

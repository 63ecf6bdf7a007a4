// Package plan describes the work of a run as plain data.
//
// A plan is phases of parts; a part is stages of tasks. Phases and stages run
// in order. The parts of a phase, and the tasks of a stage, are independent.
package plan

import (
	"errors"
	"image"
	"slices"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/input/campaign"
)

// Algorithm is the version of everything that decides a task's output. It is
// part of every fingerprint: raise it with any change to a result.
const Algorithm = 1

// A Plan is all that a run has to do.
type Plan struct {
	Algorithm int     `json:"algorithm"`
	Campaign  string  `json:"campaign"`
	Purpose   Purpose `json:"purpose"`
	Parts     []Part  `json:"parts"`

	// Lists holds the packed lists of frames by name, in a plan that was just made.
	Lists map[string][]byte `json:"-"`
}

// Purpose is what a run measures.
type Purpose string

// The purposes.
const (
	Bubbles    Purpose = "bubbles"
	StillBody  Purpose = "still body"
	MovingBody Purpose = "moving body"
)

// Tables returns the names of the run's tables.
func (p *Plan) Tables() []string {
	if p.Purpose == Bubbles {
		return table.Names
	}
	return []string{table.Validations}
}

// The phases.
const (
	Calibrating = iota // a part for each set of darks or flats
	Detecting          // a part for each sequence
	Finishing          // one part, for the whole campaign
	phases
)

// A Part is work that fails or succeeds as one.
type Part struct {
	Name   string  `json:"name"`
	Phase  int     `json:"phase"`
	Stages []Stage `json:"stages"`

	Images      *Images            `json:"images,omitempty"`
	Sequence    *campaign.Sequence `json:"sequence,omitempty"`
	Calibration map[string]int     `json:"calibration,omitempty"` // the parts that average "dark", "flat" and a still body's "frames"
}

// A Stage is tasks of one kind.
type Stage struct {
	Kind  Kind `json:"kind"`
	Tasks int  `json:"tasks"`
}

// Kind is what a task does.
type Kind string

// The kinds, in the order of the work.
const (
	Average   Kind = "average"   // a batch of darks or flats
	Combine   Kind = "combine"   // those averages into one
	Detect    Kind = "detect"    // a batch of frames
	Merge     Kind = "merge"     // a sequence's batches
	Track     Kind = "track"     // a sequence's bubbles
	Profile   Kind = "profile"   // their shapes and speeds against height
	Clip      Kind = "clip"      // pictures of some of its frames
	Reference Kind = "reference" // the cavity in the mean of a still recording
	Assess    Kind = "assess"    // the errors in each frame of a reference body
	Table     Kind = "table"     // one table of all sequences
	Summarise Kind = "summarise" // a validation's means
	Report    Kind = "report"
	Publish   Kind = "publish" // the copies at the top of the results, and the manifest
)

// Images are the frames that a part's first stage reads, a batch for each task.
type Images struct {
	Location  string      `json:"location"` // as storepath.Escape gives it
	Size      image.Point `json:"size"`
	KeepWhite bool        `json:"keep_white,omitempty"`
	Count     int         `json:"count"`
	Warnings  []string    `json:"warnings,omitempty"`

	// The frames are listed in objects of their own, so that a plan stays small.
	Lists          []string `json:"lists"`
	BatchesPerList int      `json:"batches_per_list"`

	// Uploads is where a cluster's workers find the frames, if Location is on the client's disk.
	Uploads string `json:"uploads,omitempty"`
}

// A Run is one attempt at a plan. It is small enough to pass to a workflow.
type Run struct {
	Results string `json:"results"` // the location
	ID      string `json:"id"`
}

// A Task is one unit of work.
type Task struct {
	Run   Run  `json:"run"`
	Part  int  `json:"part"`
	Kind  Kind `json:"kind"`
	Index int  `json:"index"`

	// These narrow down a batch that kills its worker. Both count within the batch.
	Probe   *int  `json:"probe,omitempty"`   // work on this frame alone, and keep nothing
	Killers []int `json:"killers,omitempty"` // record these frames as failed, unread
}

// A Schedule is what a runner needs to know of a part.
type Schedule struct {
	Part   int     `json:"part"`
	Name   string  `json:"name"`
	Stages []Stage `json:"stages"`

	Pixels   int  `json:"pixels,omitempty"`   // in a frame
	Uploaded bool `json:"uploaded,omitempty"` // the first stage must wait for the client
}

// Phases returns the parts in the order of the work.
func (p *Plan) Phases() [][]Schedule {
	schedules := make([][]Schedule, phases)
	for i, part := range p.Parts {
		schedule := Schedule{Part: i, Name: part.Name, Stages: part.Stages}
		if part.Images != nil {
			schedule.Pixels, schedule.Uploaded = part.Images.Size.X*part.Images.Size.Y, part.Images.Uploads != ""
		}
		schedules[part.Phase] = append(schedules[part.Phase], schedule)
	}
	return schedules
}

// Frames returns the number of frames in all sequences.
func (p *Plan) Frames() (n int) {
	for _, part := range p.Parts {
		if part.Sequence != nil {
			n += part.Images.Count
		}
	}
	return n
}

// Pixels returns the number of pixels in the largest frame.
func (p *Plan) Pixels() (n int) {
	for _, part := range slices.Concat(p.Phases()...) {
		n = max(n, part.Pixels)
	}
	return n
}

// UploadTo has the frames that are on this machine's disk read from copies at a location.
func (p *Plan) UploadTo(location string) {
	for _, part := range p.Parts {
		if part.Images != nil && !storepath.IsRemote(part.Images.Location) {
			part.Images.Uploads = location
		}
	}
}

// BadInput is an error that another attempt would meet again. It ends its part.
type BadInput struct{ Err error }

func (e BadInput) Error() string { return e.Err.Error() }
func (e BadInput) Unwrap() error { return e.Err }

// IsBadInput reports whether err is or wraps a BadInput.
func IsBadInput(err error) bool { return errors.As(err, new(BadInput)) }

// ReadsFrames reports whether tasks of the kind work on a batch of images.
func (k Kind) ReadsFrames() bool { return k == Average || k == Detect }

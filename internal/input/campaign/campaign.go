// Package campaign reads a campaign file, and resolves every setting of every sequence.
//
// A value comes from the first of these that has it: --set, the sequence's own
// table, the top of the file, the default.
package campaign

import (
	"fmt"
	"image"

	"github.com/bubblescan/bubblescan/internal/format/table"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/audit"
	"github.com/bubblescan/bubblescan/internal/method/frames"
	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/numeric/orient"
	"github.com/bubblescan/bubblescan/internal/science/edit"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/profile"
	"github.com/bubblescan/bubblescan/internal/science/track"
	"github.com/bubblescan/bubblescan/internal/science/trajectory"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A Campaign is a set of sequences that are processed together.
type Campaign struct {
	Name      string            // by default, the name of the campaign file's folder
	File      string            // the campaign file's absolute path
	Sequences []Sequence        // in the file's order; at least one
	Warnings  []warning.Warning // for the user, about the campaign file itself
	// Notes tell the user how the file was read, where that needs telling. They are no warnings.
	Notes []string
}

// Accepted returns the codes that any sequence accepts. They apply to the warnings that belong to no sequence.
func (c *Campaign) Accepted() (codes []warning.Code) {
	for _, s := range c.Sequences {
		codes = append(codes, s.AcceptWarnings...)
	}
	return codes
}

// A Sequence is one recording, and the settings to process it with. The json
// tags are the keys of a campaign file.
type Sequence struct {
	// Name is unique within the campaign. By default it is the last element of Frames.
	Name string `json:"name"`
	// Frames locates the film: a folder, a glob, a file or a stack. Once the
	// campaign is resolved, a location is an absolute path or starts with s3://.
	Frames string `json:"frames"`
	// Dark locates the images without beam; empty if there are none.
	Dark string `json:"dark,omitempty"`
	// Flat locates the images of the open beam; empty if there are none.
	Flat string `json:"flat,omitempty"`
	// Crop is the liquid; zero for the whole frame.
	Crop Crop `json:"crop"`
	// Origin is the place from which x_mm and y_mm count; zero for the crop's lower left corner.
	Origin Origin `json:"origin_px,omitzero"`
	// FirstFrame and LastFrame are the numbers of the first and the last frame to use; nil for no limit.
	FirstFrame *int64 `json:"first_frame,omitempty"`
	LastFrame  *int64 `json:"last_frame,omitempty"`
	// Mask locates an image that is 0 where no bubble is looked for; empty if there is none.
	Mask string `json:"mask,omitempty"`
	// EditsFile is the path of the file of corrections; empty if there is none.
	EditsFile string `json:"edits,omitempty"`
	// Edits are that file's for this sequence, in order. They are nil until Campaign.ReadEdits.
	Edits []edit.Edit `json:"listed_edits,omitempty" setting:"-"`
	// Vessel fixes the scale of the volumes; zero if none of its keys is given.
	Vessel Vessel `json:"vessel,omitzero"`
	// Labels are the user's own numbers and words about the sequence.
	Labels map[string]any `json:"labels,omitempty"`
	// BatchFrames is the number of frames in a unit of work. Results do not depend on it.
	BatchFrames int `json:"batch_frames" min:"1"`
	// Numbering says whether the number in a file's "name" is the frame's, or gives only the "order".
	Numbering string `json:"numbering" oneof:"name order"`
	// TimeStamps says whether the files' time stamps are used or ignored.
	TimeStamps string `json:"time_stamps" oneof:"use ignore"`
	// Channel picks one of a stack's channels, from 0; nil if it is not given.
	Channel *int `json:"channel,omitempty" min:"0"`
	// MinIsWhite says whether TIFFs that are marked min-is-white are inverted.
	// With "auto" they are, unless the dark and the flat show plain counts.
	MinIsWhite string `json:"min_is_white" oneof:"auto invert keep"`
	// PixelValues says how the frames' values follow the neutrons; package source lists the ways.
	PixelValues string `json:"pixel_values" oneof:"intensity inverted minus_ln minus_log10"`
	// Up is the side of the stored frames that is up. With "auto" the files' headers tell.
	Up string `json:"up" oneof:"auto top bottom left right"`
	// Orientation is how the frames lie, by Up or by their headers. It is zero until the files are found.
	Orientation orient.Turn `json:"orientation,omitzero" setting:"-"`
	// MinBeam is the share of the usual beam below which a frame counts as
	// without beam; 0 turns that test off.
	MinBeam float64 `json:"min_beam" min:"0" max:"1"`
	// Background says whether what stands still is divided out of the frames, under the method fit.
	// With "auto" it is, unless the film is too short to tell.
	Background string `json:"background" oneof:"auto film none"`
	// ShutterDelayMS is how much later a rolling shutter exposes the stored frame's last line than its first,
	// in ms; 0 if all lines are exposed at once.
	ShutterDelayMS float64 `json:"shutter_delay_ms" min:"0"`
	// ShutterStart names the lines of the stored frame that are exposed first.
	ShutterStart string `json:"shutter_start" oneof:"middle top bottom edges left right halves_top halves_bottom halves_left halves_right"` //nolint:lll // a tag has one line
	// ShutterLines says whether the shutter runs over the stored frame's "rows" or "columns". Results of earlier
	// releases leave it empty, which means rows.
	ShutterLines string `json:"shutter_lines" oneof:"rows columns"`
	// ShutterCentrePx is the stored row or column at which the sensor's halves meet; nil for the frame's middle.
	ShutterCentrePx *float64 `json:"shutter_centre_px,omitempty"`

	// AcceptWarnings lists the codes of the warnings that count for neither the verdict nor --strict.
	AcceptWarnings []warning.Code `json:"accept_warnings,omitempty"`

	// Settings are those of the detection in one frame.
	pipeline.Settings
	// Track says how detections are linked from frame to frame.
	Track track.Settings `json:"track"`
	// Profile says how the profiles over height are made.
	Profile profile.Settings `json:"profile"`
	// Liquid gives the tracks their dimensionless numbers; zero if it is not given.
	Liquid trajectory.Liquid `json:"liquid,omitzero"`
	// Audit says what a run with --audit draws; zero to let the film decide.
	Audit audit.Settings `json:"audit,omitzero"`

	// CavityDiameterMM is the size of the reference body's cavity, which only
	// validate needs; 0 if it is not given.
	CavityDiameterMM float64 `json:"cavity_diameter_mm" min:"0"`
	// Validation says how validate finds the cavity.
	Validation validation.Settings `json:"validation"`

	// GivenKeys lists, sorted, the keys that the file or --set has given. The others have their defaults. It is nil in
	// the results of algorithm versions up to 13.
	GivenKeys []string `json:"given_keys,omitempty" setting:"-"`
}

// The keys that name a file beside the images of the beam.
const (
	MaskKey  = "mask"
	editsKey = "edits"
)

// Locations returns those of all the sequence's images. Those that it lacks are empty.
func (s Sequence) Locations() []string {
	return []string{s.Frames, s.Dark, s.Flat, s.Vessel.Empty, s.Mask}
}

// Request returns the keys that say where the sequence's files are, and how they are read. It leaves out the
// drained vessel, which only a run needs.
func (s Sequence) Request() source.Request {
	r := source.Request{
		Frames: s.Frames,
		Dark:   s.Dark,
		Flat:   s.Flat,
		Mask:   s.Mask,
		Limits: source.Limits{
			First: table.OrZero(s.FirstFrame), HasFirst: s.FirstFrame != nil,
			Last: table.OrZero(s.LastFrame), HasLast: s.LastFrame != nil,
		},
		MinIsWhite:  s.MinIsWhite,
		PixelValues: s.PixelValues,
		Up:          s.Up,
		FrameRateHz: s.FrameRateHz,
		// Results that were stored before this key existed have none, and their run read no stamps.
		IgnoresStamps: s.TimeStamps != "use",
	}
	if s.Channel != nil {
		r.Channel = source.Channel{Index: *s.Channel, IsPicked: true}
	}
	if s.Numbering == "order" {
		r.Numbering = source.ByOrder
	}
	return r
}

// View returns the crop, seen upright. Bubbles are measured in that view.
func (s Sequence) View() orient.View { return orient.View{Turn: s.Orientation, Stored: s.Crop.Rect()} }

// Experiment returns the sequence as a recording of a reference body.
func (s Sequence) Experiment(moving bool) validation.Experiment {
	return validation.Experiment{
		Settings: s.Validation,
		Filters:  s.Settings,
		CavityMM: s.CavityDiameterMM,
		Moving:   moving,
	}
}

// Crop is the part of a frame that is searched. The zero Crop is the whole frame.
type Crop struct {
	X      int `json:"x" min:"0"`      // pixels from the frame's left edge
	Y      int `json:"y" min:"0"`      // pixels from the frame's top edge
	Width  int `json:"width" min:"0"`  // in pixels
	Height int `json:"height" min:"0"` // in pixels
}

// MinCropSide is the least width and height of a crop, in pixels: twice the
// diameter of the smallest bubble that the settings admit.
const MinCropSide = 16

// Rect returns the crop's pixels.
func (c Crop) Rect() image.Rectangle { return image.Rect(c.X, c.Y, c.X+c.Width, c.Y+c.Height) }

// CropOf undoes Rect.
func CropOf(r image.Rectangle) Crop {
	return Crop{X: r.Min.X, Y: r.Min.Y, Width: r.Dx(), Height: r.Dy()}
}

// Literal returns the crop as a campaign file has it.
func (c Crop) Literal() string {
	return fmt.Sprintf("{ x = %d, y = %d, width = %d, height = %d }", c.X, c.Y, c.Width, c.Height)
}

// Within returns the crop for frames of a size, with the zero Crop spelled out.
// A size of zero means that no frame could be read, and admits any crop.
func (c Crop) Within(size image.Point) (Crop, error) {
	if c == (Crop{}) {
		return Crop{Width: size.X, Height: size.Y}, nil
	}
	if size.X > 0 && !c.Rect().In(image.Rectangle{Max: size}) {
		return c, fmt.Errorf(
			"crop reaches to x = %d and y = %d, but the frames have %d × %d pixels; make it smaller",
			c.X+c.Width, c.Y+c.Height, size.X, size.Y)
	}
	return c, nil
}

// A SetError is a fault in a --set argument, not in the file.
type SetError struct{ error }

// Load reads a campaign file, with sets of the form KEY=VALUE laid over it.
func Load(file string, sets []string) (*Campaign, error) {
	doc, err := parseFile(file)
	if err != nil {
		return nil, err
	}
	return doc.resolve(file, sets)
}

// ForSteps returns what the method is told of the sequence, whose stored frames have a size.
func (s Sequence) ForSteps(size image.Point) steps.Settings {
	return steps.Settings{
		Settings:   s.settingsFromCorner(),
		View:       s.View(),
		HasDark:    s.Dark != "",
		Background: s.Background,
		MinBeam:    s.MinBeam,
		Shutter:    s.Shutter(size),
		Track:      s.Track,
		Vessel:     s.UsedVessel().forSteps(),
	}
}

// FilmOptions returns what is known of the sequence before its frames are learned from.
func (s Sequence) FilmOptions() film.Options { return s.ForSteps(image.Point{}).ForLearning() } // no size matters

// fileKeys are the keys that say where images are, or how their files are read.
var fileKeys = []string{
	"frames", "dark", "flat", frames.EmptyKey, "numbering", "time_stamps", "channel", "min_is_white", "pixel_values",
	"first_frame", "last_frame", MaskKey, editsKey,
}

// WithoutFiles resolves the settings of a film that is in memory: some keys with their values, and sets as
// for Load. The result has one sequence, whose locations mean nothing.
func WithoutFiles(given map[string]any, sets []string) (*Campaign, error) {
	const origin = "settings"
	d := &document{top: values{}, sequences: []values{{"frames": {parsed: "film"}}}}
	d.top.add("", given, func(string) value { return value{where: origin} })
	overrides, err := d.parseSets(sets)
	if err != nil {
		return nil, err
	}
	for _, key := range fileKeys {
		if overrides.top.has(key) || overrides.sequences[0].has(key) {
			return nil, fmt.Errorf("%s: %s is about files, and the frames are in memory", origin, key)
		}
	}
	return d.resolve(origin, sets)
}

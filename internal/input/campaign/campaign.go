// Package campaign reads a campaign file, and resolves every setting of every sequence.
//
// A value comes from the first of these that has it: --set, the sequence's own
// table, the top of the file, the default.
package campaign

import (
	"cmp"
	"errors"
	"fmt"
	"image"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/science/profile"
	"github.com/bubblescan/bubblescan/internal/science/track"
	"github.com/bubblescan/bubblescan/internal/science/validation"
	"github.com/bubblescan/bubblescan/pipeline"
)

// A Campaign is a set of sequences that are processed together.
type Campaign struct {
	Name      string
	Sequences []Sequence
}

// A Sequence is one recording. Its locations are absolute.
type Sequence struct {
	Name        string         `json:"name"`
	Frames      string         `json:"frames"`
	Dark        string         `json:"dark,omitempty"`
	Flat        string         `json:"flat,omitempty"`
	Crop        Crop           `json:"crop"`
	Labels      map[string]any `json:"labels,omitempty"`
	BatchFrames int            `json:"batch_frames" min:"1"`
	MinIsWhite  string         `json:"min_is_white" oneof:"auto invert keep"`
	MinBeam     float64        `json:"min_beam" min:"0" max:"1"` // the share of the usual beam below which it counts as off
	pipeline.Settings
	Track   track.Settings   `json:"track"`
	Profile profile.Settings `json:"profile"`

	CavityDiameterMM float64             `json:"cavity_diameter_mm" min:"0"`
	Validation       validation.Settings `json:"validation"`
}

// Experiment returns the sequence as a recording of a reference body.
func (s Sequence) Experiment(moving bool) validation.Experiment {
	return validation.Experiment{Settings: s.Validation, Filters: s.Settings, CavityMM: s.CavityDiameterMM, Moving: moving}
}

// Crop is the part of a frame that is searched. The zero Crop is all of it.
type Crop struct {
	X      int `json:"x" min:"0"`
	Y      int `json:"y" min:"0"`
	Width  int `json:"width" min:"0"`
	Height int `json:"height" min:"0"`
}

// Rect returns the crop's pixels.
func (c Crop) Rect() image.Rectangle { return image.Rect(c.X, c.Y, c.X+c.Width, c.Y+c.Height) }

// Within returns the crop for frames of a size, which is zero if none could be read.
func (c Crop) Within(size image.Point) (Crop, error) {
	if c == (Crop{}) {
		return Crop{Width: size.X, Height: size.Y}, nil
	}
	if size.X > 0 && !c.Rect().In(image.Rectangle{Max: size}) {
		return c, fmt.Errorf("crop reaches to x = %d and y = %d, but the frames have %d × %d pixels; make it smaller", c.X+c.Width, c.Y+c.Height, size.X, size.Y)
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

func (d *document) resolve(file string, sets []string) (*Campaign, error) {
	folder, err := filepath.Abs(filepath.Dir(file))
	if err != nil {
		return nil, err
	}
	overrides, err := d.parseSets(sets)
	if err != nil {
		return nil, err
	}

	// At the top, name is the campaign's own, and no default for the sequences.
	top := Sequence{Name: filepath.Base(folder)}
	for _, shared := range []values{d.top, overrides.top} {
		if err := shared.assignTo(&top); err != nil {
			return nil, err
		}
		delete(shared, "name")
	}
	c := &Campaign{Name: top.Name}
	for i, own := range d.sequences {
		merged := values{}
		for _, layer := range []values{d.top, own, overrides.top, overrides.sequences[i]} {
			maps.Copy(merged, layer)
		}
		s, err := merged.resolve(folder)
		if err == nil && slices.ContainsFunc(c.Sequences, func(other Sequence) bool { return other.Name == s.Name }) {
			err = setting.Errorf("name", "%q is taken by an earlier sequence; give each its own", s.Name)
		}
		if err != nil {
			return nil, merged.locate(err, fmt.Sprintf("%s, sequence %d", file, i+1))
		}
		c.Sequences = append(c.Sequences, s)
	}
	return c, nil
}

// resolve lays the values over the defaults, and checks the result.
func (v values) resolve(folder string) (Sequence, error) {
	// The defaults depend on three of the values, so those are read first.
	s := Sequence{Settings: pipeline.Settings{Method: pipeline.MethodFit, BubbleDiameterMM: 7}}
	if err := v.assignTo(&s); err != nil {
		return s, err
	}
	for _, required := range [][2]string{{"pixel_size_mm", "0.12"}, {"frame_rate_hz", "100"}, {"frames", `"run_07"`}} {
		if _, ok := v[required[0]]; !ok {
			return s, setting.Errorf(required[0], "is missing; add a line such as %s = %s", required[0], required[1])
		}
	}
	s = Sequence{
		BatchFrames: 50, MinIsWhite: "auto", MinBeam: 0.1, Settings: pipeline.DefaultSettings(s.Method, s.PixelSizeMM, s.BubbleDiameterMM),
		Track: track.DefaultSettings, Profile: profile.DefaultSettings, Validation: validation.DefaultSettings,
	}
	if err := cmp.Or(v.assignTo(&s), s.Validate(), setting.Check(s), s.checkCrop()); err != nil {
		return s, err
	}
	if s.Frames == "" {
		return s, setting.Errorf("frames", "is empty; name a folder, a glob or a file")
	}
	var err [3]error
	s.Frames, err[0] = locate(folder, "frames", s.Frames)
	s.Dark, err[1] = locate(folder, "dark", s.Dark)
	s.Flat, err[2] = locate(folder, "flat", s.Flat)
	if strings.TrimSpace(s.Name) == "" {
		_, s.Name = storepath.Split(s.Frames)
	}
	return s, cmp.Or(err[:]...)
}

func (s Sequence) checkCrop() error {
	const minSide = 16
	if s.Crop != (Crop{}) && (s.Crop.Width < minSide || s.Crop.Height < minSide) {
		return setting.Errorf("crop", "needs a width and a height of at least %d, as in { x = 152, y = 104, width = 720, height = 880 }", minSide)
	}
	return nil
}

// locate says where the value at fault was given.
func (v values) locate(err error, otherwise string) error {
	if fault, ok := errors.AsType[*setting.Error](err); ok {
		for _, key := range v.keys() {
			if key == fault.Key || strings.HasPrefix(key, fault.Key+".") {
				return v[key].blame(err)
			}
		}
		return fmt.Errorf("%s: %w", otherwise, err)
	}
	return err
}

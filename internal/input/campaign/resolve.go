package campaign

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/validation"
	"github.com/bubblescan/bubblescan/internal/science/film"
	"github.com/bubblescan/bubblescan/internal/science/profile"
	"github.com/bubblescan/bubblescan/internal/science/track"
	"github.com/bubblescan/bubblescan/pipeline"
)

const (
	// defaultBubbleDiameterMM is the size of the paper's bubbles.
	defaultBubbleDiameterMM = 7
	// defaultBatchFrames trades the overhead of a task against the work that an interruption loses.
	defaultBatchFrames = 50
	// defaultMinBeam is low, so that a beam that only wavers does not count as off.
	defaultMinBeam = 0.1
)

// requiredKeys have no default. The example goes into the message about a missing key.
var requiredKeys = []struct{ key, example string }{
	{PixelSizeKey, "0.12"},
	{FrameRateKey, "100"},
	{"frames", `"run_07"`},
}

// resolve lays the --set arguments over the document, and resolves each sequence.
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

	c := &Campaign{Name: top.Name, File: filepath.Join(folder, filepath.Base(file)), Notes: d.notes}
	for i := range d.sequences {
		merged := d.merged(i, overrides)
		if err := c.addSequence(merged, folder); err != nil {
			return nil, merged.blame(err, fmt.Sprintf("%s, sequence %d", file, i+1))
		}
	}
	c.Warnings = warning.Accept(append(c.Warnings, c.warnOfLabelCase()...), c.Accepted())
	return c, nil
}

// merged returns all values of the sequence with an index.
func (d *document) merged(sequence int, overrides *document) values {
	merged := values{}
	for _, layer := range []values{d.top, d.sequences[sequence], overrides.top, overrides.sequences[sequence]} {
		maps.Copy(merged, layer)
	}
	return merged
}

func (c *Campaign) addSequence(given values, folder string) error {
	s, err := given.resolve(folder)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(c.Sequences, func(other Sequence) bool { return other.Name == s.Name }) {
		return setting.Errorf("name", "%q is taken by an earlier sequence; give each its own", s.Name)
	}
	if s.Liquid.HasDoubtfulViscosity() {
		w := warning.New(warning.HighViscosity,
			"liquid.viscosity_pa_s is %v, far more than a liquid metal's; 1 mPa·s is 0.001 Pa·s",
			s.Liquid.ViscosityPaS)
		if !slices.Contains(c.Warnings, w) {
			c.Warnings = append(c.Warnings, w)
		}
	}
	c.Sequences = append(c.Sequences, s)
	return nil
}

// resolve lays the values over the defaults, and checks the result. Relative paths start at folder.
func (v values) resolve(folder string) (Sequence, error) {
	s, err := v.defaults()
	if err != nil {
		return Sequence{}, err
	}
	if err := v.assignTo(&s); err != nil {
		return Sequence{}, err
	}
	if err := s.check(); err != nil {
		return Sequence{}, err
	}
	if err := s.makeLocationsAbsolute(folder); err != nil {
		return Sequence{}, err
	}
	if strings.TrimSpace(s.Name) == "" {
		s.Name = v.nameOf(s.Frames)
	}
	s.GivenKeys = v.keys()
	return s, nil
}

// defaults returns the default settings, which depend on three of the values:
// the method, the pixel's size and the bubble's diameter.
func (v values) defaults() (Sequence, error) {
	var given Sequence
	given.Method = pipeline.MethodFit
	given.BubbleDiameterMM = defaultBubbleDiameterMM
	if err := v.assignTo(&given); err != nil {
		return Sequence{}, err
	}
	for _, required := range requiredKeys {
		if _, ok := v[required.key]; !ok {
			return Sequence{}, setting.Errorf(required.key,
				"is missing; add a line such as %s = %s", required.key, required.example)
		}
	}
	return Sequence{
		BatchFrames:  defaultBatchFrames,
		Numbering:    "name",
		TimeStamps:   "use",
		MinIsWhite:   "auto",
		PixelValues:  source.Intensity,
		Up:           "auto",
		MinBeam:      defaultMinBeam,
		Background:   film.BackgroundAuto,
		ShutterStart: film.StartMiddle,
		ShutterLines: film.LinesRows,
		Settings:     pipeline.DefaultSettings(given.Method, given.PixelSizeMM, given.BubbleDiameterMM),
		Track:        track.DefaultSettings,
		Profile:      profile.DefaultSettings,
		Validation:   validation.DefaultSettings,
	}, nil
}

// check reports the first setting that cannot be used.
func (s Sequence) check() error {
	if err := cmp.Or(s.Validate(), setting.Check(s), s.Liquid.Check(), s.Audit.Check(s.PixelSizeMM)); err != nil {
		return err
	}
	if err := s.UsedVessel().check(s.AttenuationPerMM); err != nil {
		return err
	}
	if s.Crop != (Crop{}) && min(s.Crop.Width, s.Crop.Height) < MinCropSide {
		const example = "{ x = 152, y = 104, width = 720, height = 880 }"
		return setting.Errorf("crop", "needs a width and a height of at least %d, as in %s", MinCropSide, example)
	}
	if err := cmp.Or(s.checkShutter(), s.Origin.check()); err != nil {
		return err
	}
	if s.FirstFrame != nil && s.LastFrame != nil && *s.FirstFrame > *s.LastFrame {
		return setting.Errorf("first_frame", "is %d, which comes after last_frame = %d", *s.FirstFrame, *s.LastFrame)
	}
	if storepath.IsRemote(s.EditsFile) {
		return setting.Errorf(editsKey, "must be a file on this machine, as the campaign file is")
	}
	if s.Frames == "" {
		return setting.Errorf("frames", "is empty; name a folder, a glob or a file")
	}
	return nil
}

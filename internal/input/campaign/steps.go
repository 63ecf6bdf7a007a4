package campaign

import (
	"fmt"

	"github.com/bubblescan/bubblescan/internal/method/steps"
	"github.com/bubblescan/bubblescan/internal/science/film"
)

// ForSteps returns what the method is told of the sequence, whose stored frames have so many rows.
func (s Sequence) ForSteps(rows int) steps.Settings {
	return steps.Settings{
		Settings:   s.Settings,
		View:       s.View(),
		HasDark:    s.Dark != "",
		Background: s.Background,
		MinBeam:    s.MinBeam,
		Shutter:    s.Shutter(rows),
		Track:      s.Track,
	}
}

// FilmOptions returns what is known of the sequence before its frames are learned from.
func (s Sequence) FilmOptions() film.Options { return s.ForSteps(0).ForLearning() } // no row count matters

// fileKeys are the keys that say where images are, or how their files are read.
var fileKeys = []string{"frames", "dark", "flat", "numbering", "min_is_white", "pixel_values"}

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

package campaign

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// A Draft is a campaign file that is yet to be written. Of its sequences, only the name, the locations and the crop count.
type Draft struct {
	Sets      []string
	Sequences []Sequence
}

// Resolve checks the draft as if it were in the file.
func (d Draft) Resolve(file string) (*Campaign, error) {
	doc, err := parse(file, d.sequencesText(nil))
	if err != nil {
		return nil, err
	}
	return doc.resolve(file, d.Sets)
}

// Create writes the file, which must not exist.
func (d Draft) Create(file string) error {
	doc, err := parse(file, d.sequencesText(nil))
	if err != nil {
		return err
	}
	given, err := doc.parseSets(d.Sets)
	if err != nil {
		return err
	}
	text := "# A bubblescan campaign. Paths start at this file; docs/campaign.md lists every key.\n" + given.top.text() + "\n"
	for _, hint := range []string{
		"bubble_diameter_mm = 7      # typical size; half to twice this is found",
		"rise_speed_mm_s = 300       # takes the motion blur out of the shapes",
		"attenuation_per_mm = 0.049  # of the metal (this is gallium's); gives volumes",
	} {
		if _, ok := given.top[strings.Fields(hint)[0]]; !ok {
			text += "# " + hint + "\n"
		}
	}
	f, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = f.WriteString(text + d.sequencesText(given))
	if err = cmp.Or(err, f.Close()); err != nil {
		return errors.Join(err, os.Remove(file))
	}
	return nil
}

// sequencesText leaves out what was given for all sequences, and adds what was given for one.
func (d Draft) sequencesText(given *document) (text string) {
	for i, s := range d.Sequences {
		var shared, own values
		if given != nil {
			shared, own = given.top, given.sequences[i]
		}
		text += "\n[[sequence]]\n"
		for _, pair := range [][2]string{{"name", s.Name}, {"frames", s.Frames}, {"dark", s.Dark}, {"flat", s.Flat}} {
			if key := pair[0]; pair[1] != "" && own[key].parsed == nil && (shared[key].parsed == nil || key == "name") {
				text += key + " = " + literal(pair[1]) + "\n"
			}
		}
		if c := s.Crop; c != (Crop{}) {
			text += fmt.Sprintf("crop = { x = %d, y = %d, width = %d, height = %d }  # the liquid; check it with preview\n", c.X, c.Y, c.Width, c.Height)
		}
		text += own.text()
	}
	return text
}

func (v values) text() (text string) {
	for _, key := range v.keys() {
		parsed := v[key].parsed
		if slices.Contains([]string{"name", "frames", "dark", "flat"}, key) {
			if _, isText := parsed.(string); !isText {
				parsed = v[key].typed
			}
		}
		if label, ok := strings.CutPrefix(key, "labels."); ok {
			key = "labels." + literal(label)
		}
		text += key + " = " + literal(parsed) + "\n"
	}
	return text
}

func literal(v any) string {
	line, _ := toml.Marshal(map[string]any{"v": v}) // the values came from TOML
	return strings.TrimSpace(strings.TrimPrefix(string(line), "v ="))
}

package campaign

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/metadata"
	"github.com/bubblescan/bubblescan/internal/input/source"
	"github.com/bubblescan/bubblescan/internal/method/frames"
)

// A Draft is sequences that are yet to be written to a campaign file: a new one, or one that Extend has read.
type Draft struct {
	Sets []string // --set arguments, which become lines of the file
	// Of each sequence, the name, the locations, the channel, the labels, the crop and the origin are written. A
	// headspace or a drained vessel is proposed in comments, since only the user knows the depth that it needs.
	Sequences []Sequence
	// DoubtsOrigins makes the lines of the origins comments too.
	DoubtsOrigins bool

	stated map[int]string // the lines that State has added, by the sequence's index

	// These are zero for a new file.
	earlier   textFile
	inherited values // from the top of the file
}

// Extend returns an empty draft that adds to a campaign file. Its sets apply only to the sequences that it adds.
func Extend(file string, sets []string) (Draft, error) {
	earlier, err := readText(file, "campaign file")
	if err != nil {
		return Draft{}, err
	}
	doc, err := parse(file, earlier.text)
	if err != nil {
		return Draft{}, err
	}
	delete(doc.top, "name")
	delete(doc.top, "frames")
	return Draft{Sets: sets, earlier: earlier, inherited: doc.top}, nil
}

// Inherits reports whether the top of the file that is extended gives a key.
func (d Draft) Inherits(key string) bool { return d.inherited.has(key) }

// framesInComment matches a line that the user has turned off, and captures its location.
var framesInComment = regexp.MustCompile(`(?m)^\s*#[#\s]*frames\s*=\s*["']([^"']+)`)

// HasTurnedOff reports whether the file that is extended has the frames at a relative location in a comment.
func (d Draft) HasTurnedOff(location string) bool {
	isIt := func(match []string) bool { return path.Clean(withSlashes(match[1])) == location }
	return slices.ContainsFunc(framesInComment.FindAllStringSubmatch(d.earlier.text, -1), isIt)
}

// State gives a sequence a value that its files state. The file says from where.
func (d *Draft) State(sequence int, key string, v metadata.Value) {
	if d.stated == nil {
		d.stated = map[int]string{}
	}
	d.stated[sequence] += fmt.Sprintf("%s = %s  # from %s\n", key, literal(v.Number), v.From)
}

// Typed is what a draft gives a sequence before that has all its keys.
type Typed struct {
	source.Request
	given values
}

// Has reports whether a key is given.
func (t Typed) Has(key string) bool { return t.given.has(key) }

// Typed returns what each sequence has so far. No value is checked against the others.
func (d Draft) Typed(file string) (all []Typed, err error) {
	doc, err := d.parseSequences(file)
	if err != nil {
		return nil, err
	}
	overrides, err := doc.parseSets(d.Sets)
	if err != nil {
		return nil, err
	}
	folder, err := filepath.Abs(filepath.Dir(file))
	for i := 0; i < len(doc.sequences) && err == nil; i++ {
		given, s := doc.merged(i, overrides), Sequence{TimeStamps: "use"}
		if err = given.assignTo(&s); err == nil {
			err = given.blame(s.makeLocationsAbsolute(folder), file)
		}
		all = append(all, Typed{s.Request(), given})
	}
	return all, err
}

const draftHeading = "# A bubblescan campaign. Paths start at this file; docs/campaign.md lists every key.\n"

// hints are written as comments, for the keys that are worth giving and were not given.
var hints = []string{
	"bubble_diameter_mm = 7      # typical size; half to twice this is found",
	"fit.exposure_share = 1      # the exposure over the time between frames",
	"shutter_delay_ms = 10       # of a rolling shutter: from its first row to its last",
}

// Resolve returns the campaign that the draft would give if it were in the file.
func (d Draft) Resolve(file string) (*Campaign, error) {
	doc, err := d.parseSequences(file)
	if err != nil {
		return nil, err
	}
	return doc.resolve(file, d.Sets)
}

// Write writes a new file, which must not exist, or appends the sequences to the file that is extended.
func (d Draft) Write(ctx context.Context, file string) error {
	doc, err := d.parseSequences(file)
	if err != nil {
		return err
	}
	given, err := doc.parseSets(d.Sets)
	if err != nil {
		return err
	}
	if d.inherited != nil {
		return d.append(ctx, file, given)
	}
	text := draftHeading + given.top.text() + "\n"
	for _, hint := range hints {
		key, _, _ := strings.Cut(hint, " ")
		isStated := func(lines string) bool { return strings.Contains(lines, key) }
		if !given.top.has(key) && !slices.ContainsFunc(slices.Collect(maps.Values(d.stated)), isStated) {
			text += "# " + hint + "\n"
		}
	}
	for i := range d.Sequences {
		text += d.sequenceText(i, given.top, given.sequences[i])
	}
	return writeNewFile(file, text)
}

// append gives each sequence all that --set has given, since the top of the file would apply it to the earlier ones.
func (d Draft) append(ctx context.Context, file string, given *document) error {
	delete(given.top, "name")
	extended := d.earlier
	for i := range d.Sequences {
		own := maps.Clone(given.top)
		maps.Copy(own, given.sequences[i])
		extended.add(d.sequenceText(i, nil, own))
	}
	if _, err := parse(file, extended.text); err != nil {
		return fmt.Errorf("%s is left as it is, since sequences cannot be appended to it: %w", file, err)
	}
	return extended.write(ctx, file)
}

// parseSequences returns the draft without its Sets.
func (d Draft) parseSequences(file string) (*document, error) {
	var text string
	for i := range d.Sequences {
		text += d.sequenceText(i, nil, nil)
	}
	doc, err := parse(file, text)
	if err != nil {
		return nil, err
	}
	maps.Copy(doc.top, d.inherited)
	return doc, nil
}

// writeNewFile never overwrites a file, and removes a file that it could not finish.
func writeNewFile(file, text string) error {
	f, err := os.OpenFile(file, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = f.WriteString(text)
	if err := cmp.Or(err, f.Close()); err != nil {
		return errors.Join(err, os.Remove(file))
	}
	return nil
}

// sequenceText returns the table of the sequence with an index, with the lines that its files state. The values that
// --set gave for all sequences (shared) and for this sequence (own) take the place of the draft's.
func (d Draft) sequenceText(index int, shared, own values) string {
	s := d.Sequences[index]
	isGiven := func(key string) bool { return shared.has(key) || own.has(key) || d.inherited.has(key) }
	text := "\n[[sequence]]\n"
	if !own.has("name") { // the name at the top is the campaign's
		text += "name = " + literal(s.Name) + "\n"
	}
	for _, line := range []struct{ key, value string }{{"frames", s.Frames}, {"dark", s.Dark}, {"flat", s.Flat}} {
		if line.value != "" && !isGiven(line.key) {
			text += line.key + " = " + literal(line.value) + "\n"
		}
	}
	if s.Channel != nil && !own.has("channel") {
		text += "channel = " + literal(*s.Channel) + "\n"
	}
	labels, rest := own.splitLabels()
	for key, label := range s.Labels {
		if !shared.has(labelPrefix+key) && labels[key] == nil {
			labels[key] = label
		}
	}
	if len(labels) > 0 {
		text += "labels = " + inlineTable(labels) + "\n"
	}
	text += d.stated[index]
	if s.Crop != (Crop{}) {
		text += "crop = " + s.Crop.Literal() + "  # the liquid; check it with preview\n"
	}
	if s.Origin.IsGiven() {
		if d.DoubtsOrigins {
			text += "# "
		}
		text += originKey + " = " + s.Origin.Literal() + "  # the nozzle's tip, from which x_mm and y_mm count\n"
	}
	return text + rest.text() + s.Vessel.proposal(isGiven(depthKey))
}

// splitLabels returns the labels among the values by their own keys, and the other values.
func (v values) splitLabels() (labels map[string]any, rest values) {
	labels, rest = map[string]any{}, values{}
	for key, given := range v {
		if label, isLabel := strings.CutPrefix(key, labelPrefix); isLabel {
			labels[label] = given.parsed
		} else {
			rest[key] = given
		}
	}
	return labels, rest
}

// proposal returns comments that become the keys vessel once their marks are removed; "" without a gauge.
func (v Vessel) proposal(hasDepth bool) (text string) {
	switch {
	case v.Headspace != Crop{}:
		text = "# " + headspaceKey + " = " + v.Headspace.Literal() + "  # above the surface; check it with preview\n"
	case v.Empty != "":
		text = "# " + frames.EmptyKey + " = " + literal(v.Empty) + "  # if these images show the drained vessel\n"
	default:
		return ""
	}
	if !hasDepth {
		text += "# " + depthKey + " = 30  # put in your liquid's depth along the beam\n"
	}
	return text + "# " + tabulatedKey + " = 0.049  # gallium and thermal neutrons; leave it out for X-rays\n"
}

// freeTextKeys take any text, also text that reads as a number, as in --set name=2026.
var freeTextKeys = []string{"name", "frames", "dark", "flat", frames.EmptyKey, MaskKey, editsKey}

// text returns values from --set as lines of TOML.
func (v values) text() (text string) {
	for _, key := range v.keys() {
		parsed := v[key].parsed
		if _, isText := parsed.(string); !isText && slices.Contains(freeTextKeys, key) {
			parsed = v[key].typed
		}
		if label, ok := strings.CutPrefix(key, labelPrefix); ok {
			key = labelPrefix + literal(label)
		}
		text += key + " = " + literal(parsed) + "\n"
	}
	return text
}

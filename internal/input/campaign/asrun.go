package campaign

import (
	"iter"
	"reflect"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/setting"
)

// This file writes a resolved campaign as a file from which its run can be repeated.

// The names of those files. They are not campaign.toml and edits.toml, since results may lie in the campaign's folder.
const (
	AsRunName      = "campaign-as-run.toml"
	EditsAsRunName = "edits-as-run.toml"
)

// AsRun returns the text of those files by their names. There is no file of edits unless a sequence has some. command
// is what repeats the run.
func AsRun(name, command string, sequences []Sequence) map[string]string {
	files := map[string]string{}
	if slices.ContainsFunc(sequences, func(s Sequence) bool { return len(s.Edits) > 0 }) {
		files[EditsAsRunName] = allEditsText(sequences)
	}
	own := make([][]string, len(sequences))
	count := map[string]int{} // of the sequences that have a line
	for i, s := range sequences {
		own[i] = s.asRunLines()
		for _, line := range own[i] {
			count[line]++
		}
	}
	isShared := func(line string) bool { return count[line] == len(sequences) }
	text := "# The campaign as it was run, with every value that a file or a flag gave.\n" +
		"# Comments are defaults. To repeat the run:\n" +
		"#     " + command + "\n" +
		"name = " + literal(name) + "\n" +
		givenFirst(slices.DeleteFunc(slices.Clone(own[0]), func(line string) bool { return !isShared(line) }))
	for i, s := range sequences {
		text += "\n[[sequence]]\nname = " + literal(s.Name) + "\nframes = " + literal(s.Frames) + "\n" +
			givenFirst(slices.DeleteFunc(own[i], isShared))
	}
	files[AsRunName] = text
	return files
}

// asRunLines returns a line for each key that has a value, but for name and frames. That of a default is a comment.
func (s Sequence) asRunLines() (lines []string) {
	s.EditsFile = ""
	if len(s.Edits) > 0 {
		s.EditsFile = EditsAsRunName
	}
	if len(s.Labels) > 0 {
		lines = append(lines, "labels = "+inlineTable(s.Labels)+"\n")
	}
	for key, value := range s.Values() {
		line := key + " = " + literal(value) + "\n"
		switch {
		case key == "frames":
		case slices.Contains(s.GivenKeys, key):
			lines = append(lines, line)
		case value != "":
			lines = append(lines, "# "+line)
		}
	}
	return lines
}

func givenFirst(lines []string) string {
	var given, defaults string
	for _, line := range lines {
		if strings.HasPrefix(line, "#") {
			defaults += line
		} else {
			given += line
		}
	}
	return given + defaults
}

// Values yields the key and the value of each of a sequence's settings, in the order of the manifest. It leaves out
// the name and the labels, a key that is optional and not given, and one that did not exist when the sequence was run.
func (s Sequence) Values() iter.Seq2[string, any] {
	return func(yield func(string, any) bool) {
		for field := range setting.Fields(s) {
			if field.Key == "name" || field.Key == "labels" || s.predates(field.Key) {
				continue
			}
			if isOptional(field) && field.Value.IsZero() && !slices.Contains(s.GivenKeys, field.Key) {
				continue
			}
			if value := reflect.Indirect(field.Value); value.IsValid() && !yield(field.Key, value.Interface()) {
				return
			}
		}
	}
}

// isOptional reports whether a setting's zero means that there is none.
func isOptional(field setting.Field) bool {
	table, _, _ := strings.Cut(field.Key, ".")
	kind := field.Value.Kind()
	return table == "liquid" || table == "vessel" || kind == reflect.Slice || kind == reflect.String
}

// predates reports whether a sequence was run before a key existed that is no text. Keys came in groups, and a
// run that knows a group never leaves its background or its up empty.
func (s Sequence) predates(key string) bool {
	return s.Background == "" && key == "shutter_delay_ms" || s.Up == "" && key == "preprocess.mask_areas"
}

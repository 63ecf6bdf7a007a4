package campaign

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/science/edit"
)

// This file writes files of edits.

const editsHeading = "# Corrections of bubblescan's tracks, applied in this order; see docs/corrections.md.\n"

// editsText returns a table for each of some edits of a sequence.
func editsText(sequence string, edits []edit.Edit) (text string) {
	for _, e := range edits {
		text += "\n[[" + editArray + "]]\n"
		for field := range setting.Fields(listedEdit{Sequence: sequence, Edit: e}) {
			isUnused := e.Do != edit.Join && slices.Contains(toPlaceKeys, field.Key) || field.Value.Interface() == ""
			if !isUnused {
				text += field.Key + " = " + literal(field.Value.Interface()) + "\n"
			}
		}
	}
	return text
}

// allEditsText returns a file with the edits of some sequences.
func allEditsText(sequences []Sequence) string {
	text := editsHeading
	for _, s := range sequences {
		text += editsText(s.Name, s.Edits)
	}
	return text
}

// An EditsFile is a file of edits that a program changes for its user.
type EditsFile struct {
	Path string
	// Sequences are those that the file serves. While the file does not exist, it counts as holding their edits.
	Sequences []Sequence
}

func (f EditsFile) read() (textFile, []listedEdit, error) {
	read, listed, err := readEdits(f.Path)
	if errors.Is(err, fs.ErrNotExist) {
		read = textFile{text: allEditsText(f.Sequences)}
		listed, err = parseEdits(f.Path, read.text)
	}
	return read, listed, err
}

// Of returns the edits that the file now lists for a sequence.
func (f EditsFile) Of(sequence string) (edits []edit.Edit, err error) {
	_, listed, err := f.read()
	for _, e := range listed {
		if e.isOf(sequence) {
			edits = append(edits, e.Edit)
		}
	}
	return edits, err
}

// Change removes some edits of a sequence, and appends others unless the file has them. The rest of the text stays,
// with its comments. A file that is no file of edits is refused.
func (f EditsFile) Change(ctx context.Context, sequence string, remove, add []edit.Edit) error {
	file, listed, err := f.read()
	if err != nil {
		return err
	}
	lines := strings.SplitAfter(file.text, "\n")
	end := len(lines) // of the lines that are not yet looked at
	count := 0        // of the edits that the file is to have
	for _, e := range slices.Backward(listed) {
		start := max(e.line-1, 0)
		if e.isOf(sequence) && slices.Contains(remove, e.Edit) {
			lines = withoutTable(lines, start, end)
		} else {
			count++
			add = slices.DeleteFunc(slices.Clone(add), func(added edit.Edit) bool {
				return e.isOf(sequence) && added == e.Edit
			})
		}
		end = start
	}
	file.text = strings.Join(lines, "")
	file.add(editsText(sequence, add))
	changed, err := parseEdits(f.Path, file.text)
	if err == nil && len(changed) != count+len(add) {
		err = errors.New("it must start each edit with [[edit]]")
	}
	if err != nil {
		return fmt.Errorf("%s is left as it is: %w", f.Path, err)
	}
	return file.write(ctx, f.Path)
}

// withoutTable removes the table that lies in some lines, and a blank line before it. Comments after its last key stay,
// since they may be about the next table.
func withoutTable(lines []string, start, end int) []string {
	isBlank := func(i int) bool { return strings.TrimSpace(lines[i]) == "" }
	for end > start && (isBlank(end-1) || strings.HasPrefix(strings.TrimSpace(lines[end-1]), "#")) {
		end--
	}
	if start > 0 && isBlank(start-1) {
		lines[start-1] = ""
	}
	return slices.Delete(lines, start, end)
}

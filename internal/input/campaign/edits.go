package campaign

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/warning"
	"github.com/bubblescan/bubblescan/internal/science/edit"
)

// This file reads files of edits.

// UsualEditsName is that of the file, beside the campaign file, in which the viewer saves edits unless it knows of
// another.
const UsualEditsName = "edits.toml"

// editArray is the name of the tables of a file of edits.
const editArray = "edit"

// A listedEdit is one table of a file of edits.
type listedEdit struct {
	Sequence string `json:"sequence"` // empty if the file serves only one
	edit.Edit

	where string // the file and the line
	line  int    // of the table's heading, from 1; 0 for an inline table
}

func (e listedEdit) isOf(sequence string) bool {
	return e.Sequence == "" || storepath.Compose(e.Sequence) == storepath.Compose(sequence)
}

// ReadEdits gives each sequence the edits that its file lists for it. The campaign must be unfolded.
func (c *Campaign) ReadEdits() error {
	users := map[string][]*Sequence{} // by file
	for i, s := range c.Sequences {
		if s.EditsFile != "" {
			users[s.EditsFile] = append(users[s.EditsFile], &c.Sequences[i])
		}
	}
	for _, file := range slices.Sorted(maps.Keys(users)) {
		_, listed, err := readEdits(file)
		if errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("%s: there is no file %s; correct the key, or save edits there with bubblescan view",
				editsKey, file)
		}
		if err == nil {
			err = c.handOut(listed, users[file])
		}
		if err != nil {
			return err
		}
	}
	if usual := filepath.Join(filepath.Dir(c.File), UsualEditsName); users[usual] == nil && exists(usual) {
		c.Notes = append(c.Notes, fmt.Sprintf("%s is not used; to apply its edits, put %s = %q at the top of %s",
			usual, editsKey, UsualEditsName, filepath.Base(c.File)))
	}
	c.Warnings = warning.Accept(c.Warnings, c.Accepted())
	return nil
}

// CheckEdits returns an error if a file of edits cannot be read. The campaign need not be unfolded.
func (c *Campaign) CheckEdits() error {
	for _, s := range c.Sequences {
		if s.EditsFile == "" {
			continue
		}
		if _, _, err := readEdits(s.EditsFile); err != nil {
			return fmt.Errorf("%s: %w", editsKey, err)
		}
	}
	return nil
}

// handOut gives the edits of one file to the sequences that name that file.
func (c *Campaign) handOut(listed []listedEdit, users []*Sequence) error {
	for _, e := range listed {
		i := slices.IndexFunc(users, func(s *Sequence) bool { return e.isOf(s.Name) })
		switch {
		case e.Sequence == "" && len(users) > 1:
			return fmt.Errorf("%s: the file serves %d sequences, so each edit needs a line such as sequence = %q",
				e.where, len(users), users[0].Name)
		case i < 0:
			c.Warnings = append(c.Warnings, warning.New(warning.UnusedEdit,
				"%s: the %s is left out, since no sequence that has this file of edits is called %q",
				e.where, e.Do, e.Sequence))
		default:
			users[i].Edits = append(users[i].Edits, e.Edit)
		}
	}
	return nil
}

func readEdits(file string) (textFile, []listedEdit, error) {
	read, err := readText(file, "file of edits")
	if err != nil {
		return textFile{}, nil, err
	}
	listed, err := parseEdits(file, read.text)
	return read, listed, err
}

// parseEdits reads the text of a file of edits. The file's name is only for messages.
func parseEdits(file, text string) (listed []listedEdit, err error) {
	var tree map[string]any
	if err := toml.Unmarshal([]byte(text), &tree); err != nil {
		return nil, syntaxError(file, text, err)
	}
	lines := keyLines(text, editArray)
	tables, isList := tree[editArray].([]any)
	for _, key := range slices.Sorted(maps.Keys(tree)) {
		if key != editArray || !isList {
			return nil, fmt.Errorf("%s: %q is no edit; start each edit with [[edit]], in double brackets",
				placeOf(key, file, lines), key)
		}
	}
	for i, table := range tables {
		heading := elementKey(editArray, i)
		given := values{}
		given.add("", table, func(key string) value { return value{where: placeOf(heading+"."+key, file, lines)} })
		e := listedEdit{where: placeOf(heading, file, lines), line: lines[heading]}
		if err := e.fill(given); err != nil {
			return nil, given.blame(err, e.where)
		}
		listed = append(listed, e)
	}
	return listed, nil
}

// The keys of an edit that name its bubbles.
var (
	placeKeys   = []string{"frame", "x_px", "y_px"}
	toPlaceKeys = []string{"to_frame", "to_x_px", "to_y_px"}
)

// fill sets an edit's keys, and checks them.
func (e *listedEdit) fill(given values) error {
	fields := fieldsOf(e)
	for _, key := range given.keys() {
		field, isKnown := fields[key]
		if !isKnown {
			known := slices.Sorted(maps.Keys(fields))
			return given[key].blame(unknownWordError("key", key, known, "an edit has "+strings.Join(known, ", ")))
		}
		if err := field.Set(given[key].parsed); err != nil {
			return err
		}
	}
	needed := append([]string{"do"}, placeKeys...)
	if e.Do == edit.Join {
		needed = append(needed, toPlaceKeys...)
	}
	for _, key := range needed {
		if !given.has(key) {
			return setting.Errorf(key, "is missing; %s needs %s", cmp.Or(e.Do, "an edit"), strings.Join(needed, ", "))
		}
	}
	if i := slices.IndexFunc(toPlaceKeys, given.has); i >= 0 && (e.Do == edit.Drop || e.Do == edit.Cut) {
		return setting.Errorf(toPlaceKeys[i], "is only for a join, and this edit is a %s", e.Do)
	}
	return setting.Check(e)
}

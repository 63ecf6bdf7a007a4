package campaign

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"path"
	"reflect"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/warning"
)

// values are settings as they were given, by dotted key.
type values map[string]value

// A value is one setting and its origin.
type value struct {
	parsed  any    // as TOML reads it
	where   string // file and line, or the --set argument
	typed   string // the text of a --set value
	fromSet bool   // the value is from --set, not from the file
}

func (v values) keys() []string { return slices.Sorted(maps.Keys(v)) }

func (v values) has(key string) bool { return v[key].parsed != nil }

// name returns a sequence's name before its values are resolved: its own, or that of its frames.
func (v values) name() string {
	if name, ok := v["name"].parsed.(string); ok {
		return name
	}
	frames, _ := v["frames"].parsed.(string)
	return path.Base(withSlashes(frames))
}

// nameOf returns the name of a sequence that was given none, from the resolved location of its frames.
// The letter case is the campaign's and not the disk's, so that the name is the same on every system.
func (v values) nameOf(frames string) string {
	_, resolved := storepath.Split(frames)
	written := v.name()
	differsInCase := storepath.Compose(written) != storepath.Compose(resolved) &&
		storepath.Fold(written) == storepath.Fold(resolved)
	if differsInCase {
		return written
	}
	return resolved
}

// blame puts the value's origin before an error.
func (v value) blame(err error) error {
	err = fmt.Errorf("%s: %s", v.where, err.Error())
	if v.fromSet {
		return SetError{err}
	}
	return err
}

// blame puts the origin of the value at fault before a *setting.Error. If that
// value was not given at all, the fallback stands for its origin.
func (v values) blame(err error, fallback string) error {
	fault, ok := errors.AsType[*setting.Error](err)
	if !ok {
		return err
	}
	for _, key := range v.keys() {
		if key == fault.Key || strings.HasPrefix(key, fault.Key+".") {
			return v[key].blame(err)
		}
	}
	return fmt.Errorf("%s: %w", fallback, err)
}

// add adds a value, or each value of a table. origin says where a key was given.
func (v values) add(key string, parsed any, origin func(key string) value) {
	if table, ok := parsed.(map[string]any); ok {
		for name, inner := range table {
			innerKey := strings.TrimPrefix(key+"."+name, ".")
			v.add(innerKey, inner, origin)
		}
		return
	}
	entry := origin(key)
	entry.parsed = parsed
	v[key] = entry
}

// fieldsOf returns the settings of the struct that v points to, by their keys.
func fieldsOf(v any) map[string]setting.Field {
	fields := map[string]setting.Field{}
	for f := range setting.Fields(v) {
		fields[f.Key] = f
	}
	return fields
}

func (v values) assignTo(s *Sequence) error {
	fields := fieldsOf(s)
	for _, key := range v.keys() {
		if err := v[key].assign(s, key, fields); err != nil {
			return v[key].blame(err)
		}
	}
	return nil
}

func (v value) assign(s *Sequence, key string, fields map[string]setting.Field) error {
	if label, ok := strings.CutPrefix(key, labelPrefix); ok {
		return s.setLabel(label, v.parsed)
	}
	field, ok := fields[key]
	if !ok || key == "labels" {
		return unknownKeyError(key, slices.Sorted(maps.Keys(fields)))
	}
	if key == acceptKey {
		return s.setAcceptWarnings(v)
	}
	_, isText := v.parsed.(string)
	if v.fromSet && !isText && field.Value.Kind() == reflect.String {
		return field.Set(v.typed) // as in --set name=2026
	}
	return field.Set(v.parsed)
}

// setLabel stores a label. What JSON cannot hold as a number is stored as text.
func (s *Sequence) setLabel(name string, label any) error {
	switch v := label.(type) {
	case []any:
		return fmt.Errorf("labels.%s must be a number, text, or true or false, not a list", name)
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			label = fmt.Sprint(v)
		}
	case fmt.Stringer: // a date or a time
		label = v.String()
	}
	if s.Labels == nil {
		s.Labels = map[string]any{}
	}
	s.Labels[name] = wholeAsInteger(label) // so that 100.0 and 100 are one value
	return nil
}

const acceptKey = "accept_warnings"

// setAcceptWarnings stores a list of codes. Text stands for the codes in it, since a shell takes the quotes
// out of --set accept_warnings=["a","b"], and the terminal shows a code as [a].
func (s *Sequence) setAcceptWarnings(v value) error {
	items, isList := v.parsed.([]any)
	if !isList {
		items = []any{v.parsed}
	}
	s.AcceptWarnings = nil
	for _, item := range items {
		text, isText := item.(string)
		if !isText {
			return fmt.Errorf(`%s must be a list of codes, such as ["%s"], not %v`,
				acceptKey, warning.MissingFrames, item)
		}
		for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune("[], ", r) }) {
			if !slices.Contains(warning.Codes(), warning.Code(word)) {
				err := unknownWordError("code", word, warning.Codes(), "docs/warnings.md lists the codes")
				return fmt.Errorf("%s has the %w", acceptKey, err)
			}
			s.AcceptWarnings = append(s.AcceptWarnings, warning.Code(word))
		}
	}
	return nil
}

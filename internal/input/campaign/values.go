package campaign

import (
	"fmt"
	"maps"
	"math"
	"path"
	"reflect"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"

	"github.com/bubblescan/bubblescan/internal/format/setting"
)

// values are settings by dotted key.
type values map[string]value

type value struct {
	parsed any
	where  string // file and line, or the --set argument
	typed  string // the text of a --set value
	isSet  bool
}

func (v values) keys() []string { return slices.Sorted(maps.Keys(v)) }

// name returns a sequence's name before its values are resolved: its own, or that of its frames.
func (v values) name() string {
	if name, ok := v["name"].parsed.(string); ok {
		return name
	}
	frames, _ := v["frames"].parsed.(string)
	return path.Base(strings.ReplaceAll(frames, `\`, "/"))
}

func (v value) blame(err error) error {
	err = fmt.Errorf("%s: %s", v.where, err.Error())
	if v.isSet {
		return SetError{err}
	}
	return err
}

// add adds a value, or each value of a table.
func (v values) add(key string, parsed any, origin func(key string) value) {
	table, ok := parsed.(map[string]any)
	if !ok {
		entry := origin(key)
		entry.parsed = parsed
		v[key] = entry
	}
	for name, inner := range table {
		v.add(strings.TrimPrefix(key+"."+name, "."), inner, origin)
	}
}

func (v values) assignTo(s *Sequence) error {
	fields := map[string]setting.Field{}
	for f := range setting.Fields(s) {
		fields[f.Key] = f
	}
	for _, key := range v.keys() {
		if err := v[key].assign(s, key, fields); err != nil {
			return v[key].blame(err)
		}
	}
	return nil
}

func (v value) assign(s *Sequence, key string, fields map[string]setting.Field) error {
	if label, ok := strings.CutPrefix(key, "labels."); ok {
		return s.setLabel(label, v.parsed)
	}
	field, ok := fields[key]
	if !ok || key == "labels" {
		return unknown(key, slices.Sorted(maps.Keys(fields)))
	}
	if _, isText := v.parsed.(string); v.isSet && !isText && field.Value.Kind() == reflect.String {
		return field.Set(v.typed) // as in --set name=2026
	}
	return field.Set(v.parsed)
}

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
	s.Labels[name] = label
	return nil
}

// unknown explains a key that is no setting.
func unknown(key string, known []string) error {
	if key == "labels" {
		return fmt.Errorf("%s must be a table, such as { flow_sccm = 100 }", key)
	}
	var members []string
	for _, k := range known {
		if member, ok := strings.CutPrefix(k, key+"."); ok {
			members = append(members, member)
		}
	}
	if len(members) > 0 {
		return fmt.Errorf("%s must be a table, with the keys %s", key, strings.Join(members, ", "))
	}
	typed := strings.ToLower(key)
	distance := func(k string) int {
		d := 2 * levenshtein.ComputeDistance(typed, k)
		// The key may be in the wrong table, or lack its unit.
		d = min(d, 1+2*levenshtein.ComputeDistance(typed[strings.LastIndex(typed, ".")+1:], k[strings.LastIndex(k, ".")+1:]))
		if strings.HasPrefix(k, typed) {
			d = min(d, 2)
		}
		return d
	}
	nearest := slices.MinFunc(append(known, "sequence"), func(a, b string) int { return distance(a) - distance(b) })
	return fmt.Errorf("unknown key %q; did you mean %q?", key, nearest)
}

// isTable reports whether a name is that of a table of settings.
func isTable(name string) bool {
	for f := range setting.Fields(Sequence{}) {
		if strings.HasPrefix(f.Key+".", name+".") {
			return true
		}
	}
	return false
}

// Package setting treats a struct as a set of named, checked values.
//
// A field's key is its json tag, dotted for nested structs. The tags min, max
// and above bound a number, and oneof lists the words that a string may be. A field
// with the tag setting:"-" is stored as JSON, but is no setting. A pointer is a setting that is nil unless it is given.
package setting

import (
	"fmt"
	"iter"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// Error is a value that cannot be used.
type Error struct {
	Key     string // dotted, as in "global.tv_beta"
	Problem string // the rest of a sentence that starts with the key
}

func (e *Error) Error() string { return e.Key + " " + e.Problem }

// Errorf returns an *Error whose Problem is formatted as by fmt.Sprintf.
func Errorf(key, format string, args ...any) error {
	return &Error{Key: key, Problem: fmt.Sprintf(format, args...)}
}

// A Field is one setting.
type Field struct {
	Key   string        // dotted, as in "global.tv_beta"
	Value reflect.Value // can be set only if Fields was given a pointer
	tag   reflect.StructTag
}

// Fields yields the settings of the struct that v is or points to.
func Fields(v any) iter.Seq[Field] {
	return func(yield func(Field) bool) {
		walk(reflect.Indirect(reflect.ValueOf(v)), "", yield)
	}
}

// walk yields the settings of a struct, and reports whether yield wants more.
func walk(v reflect.Value, prefix string, yield func(Field) bool) bool {
	for field, value := range v.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		more := true
		switch {
		case field.Anonymous:
			more = walk(value, prefix, yield)
		case name == "" || name == "-" || field.Tag.Get("setting") == "-": // no setting
		case value.Kind() == reflect.Struct:
			more = walk(value, prefix+name+".", yield)
		default:
			more = yield(Field{prefix + name, value, field.Tag})
		}
		if !more {
			return false
		}
	}
	return true
}

// kindNames say, for a message, what a field of each kind takes.
var kindNames = map[reflect.Kind]string{
	reflect.Float64: "a number",
	reflect.Int:     "a whole number",
	reflect.Int64:   "a whole number",
	reflect.String:  "text in quotes",
	reflect.Bool:    "true or false",
}

// Set assigns a string, bool, int64 or float64, if the value suits the field's kind.
// A list of numbers takes a []any, or a single number.
func (f Field) Set(value any) error {
	if f.Value.Type() == reflect.TypeFor[[]float64]() {
		return f.setNumbers(value)
	}
	if f.Value.Kind() == reflect.Pointer {
		f.Value.Set(reflect.New(f.Value.Type().Elem()))
		f.Value = f.Value.Elem()
	}
	number, isNumber := asNumber(value)
	// The bound is what an int holds on every platform.
	fitsInt := isNumber && number == math.Trunc(number) && math.Abs(number) <= math.MaxInt32
	switch kind := f.Value.Kind(); {
	case kind == reflect.Float64 && isNumber:
		f.Value.SetFloat(number)
	case f.Value.CanInt() && fitsInt:
		f.Value.SetInt(int64(number))
	case kind == reflect.ValueOf(value).Kind():
		f.Value.Set(reflect.ValueOf(value))
	default:
		return Errorf(f.Key, "must be %s, not %s", kindNames[kind], describe(value))
	}
	return nil
}

func (f Field) setNumbers(value any) error {
	items, isList := value.([]any)
	if !isList {
		items = []any{value}
	}
	var numbers []float64
	for _, item := range items {
		number, isNumber := asNumber(item)
		if !isNumber {
			return Errorf(f.Key, "must be a list of numbers in square brackets, such as [2, 3.5], and has %s",
				describe(item))
		}
		numbers = append(numbers, number)
	}
	f.Value.Set(reflect.ValueOf(numbers))
	return nil
}

func asNumber(value any) (float64, bool) {
	if whole, ok := value.(int64); ok {
		return float64(whole), true
	}
	number, ok := value.(float64)
	return number, ok
}

// describe words a value of the wrong kind for a message.
func describe(value any) string {
	switch value := value.(type) {
	case []any:
		return "a list"
	case string:
		if hasDecimalComma(value) {
			return fmt.Sprintf("%q: write a decimal point, not a decimal comma", value)
		}
		return fmt.Sprintf("the text %q", value)
	}
	return fmt.Sprint(value)
}

// hasDecimalComma reports whether text would be a number with a point in its comma's place.
func hasDecimalComma(text string) bool {
	_, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	return err == nil && strings.Contains(text, ",")
}

// Check returns an *Error for the first field that its tags rule out.
func Check(v any) error {
	for f := range Fields(v) {
		if err := f.check(); err != nil {
			return err
		}
	}
	return nil
}

func (f Field) check() error {
	if f.Value = reflect.Indirect(f.Value); !f.Value.IsValid() { // the setting is not given
		return nil
	}
	var number float64
	switch words := strings.Fields(f.tag.Get("oneof")); {
	case f.Value.CanInt():
		number = float64(f.Value.Int())
	case f.Value.CanFloat():
		number = f.Value.Float()
	case len(words) > 0 && !slices.Contains(words, f.Value.String()):
		return Errorf(f.Key, `must be "%s", not %q`, strings.Join(words, `" or "`), f.Value.String())
	}
	switch {
	case math.IsNaN(number) || math.IsInf(number, 0):
		return Errorf(f.Key, "must be a finite number, not %v", number)
	case number <= f.limit("above"):
		return Errorf(f.Key, "must be above %v, not %v", f.limit("above"), number)
	case number < f.limit("min"):
		return Errorf(f.Key, "must be at least %v, not %v", f.limit("min"), number)
	case number > f.limit("max"):
		return Errorf(f.Key, "must be at most %v, not %v", f.limit("max"), number)
	}
	return nil
}

// limit returns the number in one of the field's tags. Without that tag the
// limit is NaN, with which every comparison is false.
func (f Field) limit(tag string) float64 {
	limit, err := strconv.ParseFloat(f.tag.Get(tag), 64)
	if err != nil {
		return math.NaN()
	}
	return limit
}

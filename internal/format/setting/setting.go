// Package setting treats a struct as a set of named, checked values.
//
// A field's key is its json tag, dotted for nested structs. The tags min, max
// and above bound a number, and oneof lists the words that a string may be.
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
type Error struct{ Key, Problem string }

func (e *Error) Error() string { return e.Key + " " + e.Problem }

// Errorf returns an *Error.
func Errorf(key, format string, args ...any) error { return &Error{key, fmt.Sprintf(format, args...)} }

// A Field is one setting.
type Field struct {
	Key   string
	Value reflect.Value
	tag   reflect.StructTag
}

// Fields yields the settings of the struct that v is or points to.
func Fields(v any) iter.Seq[Field] {
	return func(yield func(Field) bool) { walk(reflect.Indirect(reflect.ValueOf(v)), "", yield) }
}

func walk(v reflect.Value, prefix string, yield func(Field) bool) bool {
	for field, value := range v.Fields() {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		more := true
		switch {
		case field.Anonymous:
			more = walk(value, prefix, yield)
		case name == "" || name == "-":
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

// Set assigns a string, bool, int64 or float64, if it is of the field's kind.
func (f Field) Set(value any) error {
	number, isNumber := value.(float64)
	if whole, ok := value.(int64); ok {
		number, isNumber = float64(whole), true
	}
	switch kind := f.Value.Kind(); {
	case kind == reflect.Float64 && isNumber:
		f.Value.SetFloat(number)
	case kind == reflect.Int && isNumber && number == math.Trunc(number) && math.Abs(number) <= math.MaxInt32:
		f.Value.SetInt(int64(number))
	case kind == reflect.ValueOf(value).Kind():
		f.Value.Set(reflect.ValueOf(value))
	default:
		wanted := map[reflect.Kind]string{
			reflect.Float64: "a number", reflect.Int: "a whole number", reflect.String: "text in quotes", reflect.Bool: "true or false",
		}
		return Errorf(f.Key, "must be %s, not %s", wanted[kind], describe(value))
	}
	return nil
}

func describe(value any) string {
	switch value := value.(type) {
	case []any:
		return "a list"
	case string:
		if _, err := strconv.ParseFloat(strings.Replace(value, ",", ".", 1), 64); err == nil && strings.Contains(value, ",") {
			return fmt.Sprintf("%q: write a decimal point, not a decimal comma", value)
		}
		return fmt.Sprintf("the text %q", value)
	}
	return fmt.Sprint(value)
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
	var number float64
	switch words := strings.Fields(f.tag.Get("oneof")); {
	case f.Value.CanInt():
		number = float64(f.Value.Int())
	case f.Value.CanFloat():
		number = f.Value.Float()
	case len(words) > 0 && !slices.Contains(words, f.Value.String()):
		return Errorf(f.Key, `must be "%s", not %q`, strings.Join(words, `" or "`), f.Value.String())
	}
	limit := func(name string) float64 {
		if limit, err := strconv.ParseFloat(f.tag.Get(name), 64); err == nil {
			return limit
		}
		return math.NaN() // no comparison holds
	}
	switch {
	case math.IsNaN(number) || math.IsInf(number, 0):
		return Errorf(f.Key, "must be a finite number, not %v", number)
	case number <= limit("above"):
		return Errorf(f.Key, "must be above %v, not %v", limit("above"), number)
	case number < limit("min"):
		return Errorf(f.Key, "must be at least %v, not %v", limit("min"), number)
	case number > limit("max"):
		return Errorf(f.Key, "must be at most %v, not %v", limit("max"), number)
	}
	return nil
}

// Package fingerprint gives a value a short name that changes whenever the value does.
//
// A fingerprint is 128 bits of XXH3 as hexadecimal text. It guards against accidents, not attacks.
package fingerprint

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"

	"github.com/zeebo/xxh3"
)

// OfHash returns the fingerprint of the bytes that were written to a hash.
func OfHash(h *xxh3.Hasher) string {
	sum := h.Sum128().Bytes()
	return hex.EncodeToString(sum[:])
}

// OfJSON returns the fingerprint of the values' JSON form. It stays the same while that form does,
// so it suits names that outlast a release, such as a workflow's ID.
func OfJSON(values ...any) string {
	h := xxh3.New()
	if err := json.NewEncoder(h).Encode(values); err != nil {
		panic(fmt.Sprint("fingerprint: ", err))
	}
	return OfHash(h)
}

// OfFields returns the fingerprint of everything that a value holds, unexported fields included.
// Only a field with the tag `fingerprint:"-"` is left out. OfFields panics on what has no content
// to take a fingerprint of, such as a function, so that nothing is left out by accident.
func OfFields(value any) string {
	h := xxh3.New()
	describe(h, reflect.ValueOf(&value).Elem())
	return OfHash(h)
}

// describe writes a value as text. Different values of one type never give the same text.
func describe(w io.Writer, v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		fmt.Fprintln(w, v.Bool())
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		fmt.Fprintln(w, v.Int())
	case reflect.Uint, reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64:
		fmt.Fprintln(w, v.Uint())
	case reflect.Float32, reflect.Float64:
		fmt.Fprintln(w, v.Float())
	case reflect.String:
		fmt.Fprintf(w, "%q\n", v.String())
	case reflect.Pointer, reflect.Interface:
		if v.IsNil() {
			fmt.Fprintln(w, "nil")
			return
		}
		fmt.Fprintln(w, v.Elem().Type())
		describe(w, v.Elem())
	case reflect.Slice, reflect.Array:
		fmt.Fprintln(w, v.Len())
		for i := range v.Len() {
			describe(w, v.Index(i))
		}
	case reflect.Map:
		describeMap(w, v)
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.Tag.Get("fingerprint") != "-" {
				fmt.Fprintln(w, field.Name)
				describe(w, value)
			}
		}
	default:
		panic(fmt.Sprint("fingerprint: a value of type ", v.Type(), " has none"))
	}
}

// describeMap writes a map's entries in an order that depends on their keys alone.
func describeMap(w io.Writer, v reflect.Value) {
	entries := map[string]reflect.Value{}
	for key, value := range v.Seq2() {
		h := xxh3.New()
		describe(h, key)
		entries[OfHash(h)] = value
	}
	fmt.Fprintln(w, len(entries))
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		fmt.Fprintln(w, key)
		describe(w, entries[key])
	}
}

package fingerprint

import "testing"

type inner struct{ hidden float64 }

type input struct {
	inner
	words   []string
	labels  map[string]any
	pointer *int
	tagged  bool   `json:"-"`
	path    string `fingerprint:"-"`
}

func TestEveryDifferenceInAValueChangesItsFingerprint(t *testing.T) {
	seen := map[string]int{}
	for i, value := range []any{
		input{},
		input{inner: inner{hidden: 1}},
		input{inner: inner{hidden: 1 + 1e-15}},
		input{words: []string{""}},
		input{words: []string{"a", "b"}},
		input{words: []string{"ab", ""}},
		input{words: []string{"a\"\n\"b"}},
		input{words: []string{"\xe4"}},
		input{words: []string{"\xf6"}},
		input{labels: map[string]any{"a": 1.0}},
		input{labels: map[string]any{"a": int64(1)}},
		input{labels: map[string]any{"a": "1"}},
		input{labels: map[string]any{"b": "1"}},
		input{pointer: new(0)},
		input{pointer: new(1)},
		input{tagged: true},
		inner{},
	} {
		name := OfFields(value)
		if earlier, ok := seen[name]; ok {
			t.Errorf("values %d and %d have one fingerprint", earlier, i)
		}
		seen[name] = i
	}
}

func TestAddressesMapOrderAndExemptFieldsDoNotCount(t *testing.T) {
	names := map[string]bool{}
	for _, path := range []string{"a", "b", "c", "d", "e", "f", "g", "h"} {
		labels := map[string]any{"one": 1.0, "two": "2", "three": true, "four": nil}
		names[OfFields(input{labels: labels, pointer: new(7), path: path})] = true
	}
	if len(names) != 1 {
		t.Errorf("%d fingerprints", len(names))
	}
}

func TestAFunctionHasNoFingerprint(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("the function was left out in silence")
		}
	}()
	OfFields(struct{ setting func() int }{})
}

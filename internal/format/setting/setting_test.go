package setting

import (
	"errors"
	"math"
	"slices"
	"testing"
)

type Optics struct {
	Zoom float64 `json:"zoom" above:"0"`
}

type sensor struct {
	Bits int `json:"bits" min:"8" max:"16"`
}

type camera struct {
	Mode string `json:"mode,omitempty" oneof:"film still"`
	Optics
	Sensor   sensor `json:"sensor"`
	Cooled   bool   `json:"cooled"`
	Serial   int    `json:"-"`
	Untagged int
}

func usableCamera() camera {
	return camera{Mode: "film", Optics: Optics{Zoom: 1}, Sensor: sensor{Bits: 12}}
}

// set assigns a value to the field with a key.
func set(t *testing.T, c *camera, key string, value any) error {
	t.Helper()
	for field := range Fields(c) {
		if field.Key == key {
			return field.Set(value)
		}
	}
	t.Fatalf("no field has the key %s", key)
	return nil
}

func TestKeysAreJSONTagsDottedForNestedStructsOnly(t *testing.T) {
	var got []string
	for field := range Fields(camera{}) {
		got = append(got, field.Key)
	}
	if want := []string{"mode", "zoom", "sensor.bits", "cooled"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestSetConvertsNumbersThatLoseNothing(t *testing.T) {
	var got camera
	for key, value := range map[string]any{"mode": "still", "zoom": int64(2), "sensor.bits": 14.0, "cooled": true} {
		if err := set(t, &got, key, value); err != nil {
			t.Error(err)
		}
	}
	want := camera{Mode: "still", Optics: Optics{Zoom: 2}, Sensor: sensor{Bits: 14}, Cooled: true}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestSetRefusesAnotherKindAndLeavesTheField(t *testing.T) {
	for _, c := range []struct {
		key   string
		value any
		want  string
	}{
		{"sensor.bits", 12.5, "sensor.bits must be a whole number, not 12.5"},
		{"sensor.bits", int64(1 << 31), "sensor.bits must be a whole number, not 2147483648"},
		{"zoom", "wide", `zoom must be a number, not the text "wide"`},
		{"zoom", "1,5", `zoom must be a number, not "1,5": write a decimal point, not a decimal comma`},
		{"zoom", []any{1.5}, "zoom must be a number, not a list"},
		{"mode", int64(3), "mode must be text in quotes, not 3"},
		{"cooled", "yes", `cooled must be true or false, not the text "yes"`},
	} {
		got := usableCamera()
		if err := set(t, &got, c.key, c.value); err == nil || err.Error() != c.want {
			t.Errorf("got %v, want %s", err, c.want)
		}
		if got != usableCamera() {
			t.Errorf("%s = %v left %+v", c.key, c.value, got)
		}
	}
}

func TestCheckAdmitsMinAndMaxButNotAbove(t *testing.T) {
	for _, c := range []struct {
		key     string
		value   any
		problem string // empty if the value is admitted
	}{
		{"sensor.bits", 7.0, "must be at least 8, not 7"},
		{"sensor.bits", 8.0, ""},
		{"sensor.bits", 16.0, ""},
		{"sensor.bits", 17.0, "must be at most 16, not 17"},
		{"zoom", 0.0, "must be above 0, not 0"},
		{"zoom", 1e-300, ""},
		{"zoom", math.NaN(), "must be a finite number, not NaN"},
		{"zoom", math.Inf(1), "must be a finite number, not +Inf"},
		{"mode", "still", ""},
		{"mode", "Film", `must be "film" or "still", not "Film"`},
	} {
		settings := usableCamera()
		if err := set(t, &settings, c.key, c.value); err != nil {
			t.Fatal(err)
		}
		err := Check(settings)
		fault, refused := errors.AsType[*Error](err)
		switch {
		case c.problem == "" && err != nil:
			t.Errorf("%s = %v is refused: %v", c.key, c.value, err)
		case c.problem != "" && (!refused || *fault != Error{c.key, c.problem}):
			t.Errorf("%s = %v: got %v, want %s", c.key, c.value, err, c.problem)
		}
	}
}

package table

import (
	"image"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/columnar"
	"github.com/bubblescan/bubblescan/internal/numeric/shape"
)

// unitsOfSuffixes gives the unit that the end of a column's name stands for. The first match counts.
var unitsOfSuffixes = []struct{ suffix, unit string }{
	{"_mm_s", "mm/s"},
	{"_mm_s2", "mm/s^2"},
	{"_mm3_s", "mm^3/s"},
	{"_per_mm", "1/mm"},
	{"_hz", "Hz"},
	{"_mm3", "mm^3"},
	{"_mm2", "mm^2"},
	{"_pct", "%"},
	{"_deg", "deg"},
	{"area_px", "px^2"},
	{"_px", "px"},
	{"_mm", "mm"},
	{"_s", "s"},
}

func TestEveryColumnHasItsOwnNameAMeaningAndTheUnitOfItsName(t *testing.T) {
	for name, row := range RowTypes {
		seen := map[string]bool{}
		for _, column := range columnar.Columns(row) {
			if column.Name == "" || seen[column.Name] || column.Meaning == "" {
				t.Errorf("%s: column %q needs a name of its own and a meaning", name, column.Name)
			}
			seen[column.Name] = true
			for _, rule := range unitsOfSuffixes {
				if !strings.HasSuffix(column.Name, rule.suffix) {
					continue
				}
				if column.Unit != rule.unit {
					t.Errorf("%s: %s has the unit %q", name, column.Name, column.Unit)
				}
				break
			}
		}
	}
}

func TestEveryMeasuredColumnHasAUnit(t *testing.T) {
	for name, row := range RowTypes {
		for _, field := range reflect.VisibleFields(row) {
			if strings.Contains(field.Type.String(), "float") && field.Tag.Get("unit") == "" {
				t.Errorf(`%s: %s needs a unit; that of a ratio is "1"`, name, field.Name)
			}
		}
	}
}

func TestMillimetresStartAtTheCropsLowerLeftCorner(t *testing.T) {
	// The square covers the four pixels in the crop's lower left corner, which is at (9.5, 59.5).
	square := shape.Outline{X: []float32{9.5, 11.5, 11.5, 9.5}, Y: []float32{59.5, 59.5, 57.5, 57.5}}
	s := NewShape(square, 7, image.Rect(10, 20, 50, 60), 0.25)
	got := []float64{s.XPx, s.YPx, s.XMM, s.YMM, s.AreaPx, s.AreaMM2, s.PerimeterMM, s.Circularity, s.VolumeMM3}
	for i, want := range []float64{10.5, 58.5, 0.25, 0.25, 4, 0.25, 2, math.Sqrt(math.Pi) / 2, 7} {
		if math.Abs(got[i]-want) > 1e-9 {
			t.Errorf("figure %d is %v, want %v", i, got[i], want)
		}
	}
}

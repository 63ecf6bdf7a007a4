package report

import (
	"slices"
	"strings"
	"testing"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// voidCells returns a grid of 2.5 mm, whose lowest row begins 1 mm below the crop.
func voidCells(columns, rows int, gasMM func(xMM, yMM float64) float64) (cells []table.VoidCell) {
	for i := range columns * rows {
		x, y := 1.25+2.5*float64(i%columns), 0.25+2.5*float64(i/columns)
		cells = append(cells, table.VoidCell{XMM: x, YMM: y, GasMM: new(gasMM(x, y))})
	}
	return cells
}

func TestTheVoidMapHasTheColumnsWithGasAndItsProfileHasAll(t *testing.T) {
	cells := voidCells(4, 2, func(float64, float64) float64 { return 0 })
	for i, gasMM := range []float64{0, 1, 3, 0, -0.01, 2, 0, 0.01} {
		cells[i].GasMM = &gasMM
	}
	cells[6].GasMM = nil
	s := summary{heightMM: 4, gas: newGasMap(cells)}
	for want, c := range map[string]chart{
		"x_mm,y_mm,gas_mm\n3.75,0.25,1\n3.75,2.75,2\n6.25,0.25,3\n": s.voidMap(100, 8),
		"x_mm,y_mm,gas_mm\n2.5,1.5,1.5\n7.5,1.5,3\n":                s.voidMap(100, 2),
		"y_mm,mean_gas_mm\n0.25,1\n2.75,0.666667\n":                 s.gas.profileChart(10),
	} {
		if got := string(savedFile(t, drawAlone(c).CSVFile)); got != want {
			t.Errorf("the file is:\n%swant:\n%s", got, want)
		}
	}
}

func TestTheVoidMapTakesThePlaceOfTheDensity(t *testing.T) {
	withFraction := []table.VoidCell{{XMM: 1, YMM: 1, GasMM: new(0.6), Fraction: new(0.02)}}
	for name, c := range map[string]struct {
		cells       []table.VoidCell
		axis, value string
	}{
		"no rows":  {nil, "measurements", "1"},
		"no scale": {[]table.VoidCell{{XMM: 1, YMM: 1}}, "measurements", "1"},
		"no gas":   {voidCells(1, 3, func(float64, float64) float64 { return 0 }), "gas (mm)", "0"},
		"fraction": {withFraction, "void fraction (%)", "2"},
	} {
		s := withTracks("", nil, nil)
		s.heightMM, s.gas = 10, newGasMap(c.cells)
		s.addMeasurement(0, table.Shape{XMM: 1, YMM: 1})
		var drawn section
		s.drawPlots(&drawn)
		maps := slices.Concat(drawn.Maps...)
		file := string(savedFile(t, maps[1].CSVFile))
		isRight := strings.Contains(string(maps[1].SVG), c.axis) && strings.HasSuffix(file, ","+c.value+"\n")
		if len(maps) != 2 || !isRight || (drawn.Profiles == nil) != (s.gas == nil) {
			t.Errorf("%s: %d maps, %d profiles, and the file:\n%s", name, len(maps), len(drawn.Profiles), file)
		}
	}
}

package exact

import (
	"math"
	"testing"
)

func TestFunctionsAgreeWithPackageMath(t *testing.T) {
	for x := -20.0; x <= 20; x += 0.0625 {
		sin, cos := Sincos(x)
		size := math.Exp(x)
		for name, pair := range map[string][2]float64{
			"Exp":   {Exp(x) / size, 1},
			"Log":   {Log(size), math.Log(size)},
			"Pow":   {Pow(size, 0.3) / math.Pow(size, 0.3), 1},
			"Sin":   {sin, math.Sin(x)},
			"Cos":   {cos, math.Cos(x)},
			"Atan2": {Atan2(3*math.Sin(x), math.Cos(x)), math.Atan2(3*math.Sin(x), math.Cos(x))},
		} {
			if !(math.Abs(pair[0]-pair[1]) < 1e-14) {
				t.Errorf("%s at %v: got %v, want %v", name, x, pair[0], pair[1])
			}
		}
	}
	if Pow(0, 0.4) != 0 || Atan2(0, 0) != 0 || Atan2(0, -1) != math.Pi || !math.IsInf(Exp(1e4), 1) {
		t.Error("wrong at the ends of a range")
	}
}

func TestSincosOfTurnsAgreesWithPackageMath(t *testing.T) {
	for i := -1000; i <= 1000; i++ {
		turns := float64(i) / 296 // among them all eighths, where the quadrant changes
		sin, cos := SincosOfTurns(turns)
		wantSin, wantCos := math.Sincos(2 * math.Pi * turns)
		if !(math.Hypot(sin-wantSin, cos-wantCos) < 1e-14) {
			t.Fatalf("%v turns give %v, %v; want %v, %v", turns, sin, cos, wantSin, wantCos)
		}
	}
}

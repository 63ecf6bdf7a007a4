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

package table

import "testing"

func TestAFigureHasThreeSignificantDigitsAtAnyScale(t *testing.T) {
	for value, want := range map[float64]string{
		0.0123: "0.0123", 0.004: "0.00400", 7: "7.00", 6.849: "6.85", -288.4: "-288", 999.7: "1000", 12345.6: "12346",
	} {
		if got := Figure(value); got != want {
			t.Errorf("%v is %q, want %q", value, got, want)
		}
	}
}

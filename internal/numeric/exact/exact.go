// Package exact has elementary functions that give the same bits on every
// machine. Those of package math do not: some are assembly that differs by
// processor, and the compiler fuses multiply-adds in the rest on arm64.
//
// They are accurate to a few units in the last place for the moderate
// arguments that images give rise to. Angles are in radians.
package exact

import "math"

// Beyond these arguments, e^x nearly overflows a float64 or is nearly subnormal.
const (
	maxExpArgument = 709
	minExpArgument = -708
)

// The degrees at which the series end. On the reduced argument,
// the first term left out is below the precision of a float64.
const (
	expDegree    = 13 // for |r| ≤ ln 2 / 2
	oddDegree    = 25 // for |q| < 0.04
	sincosDegree = 18 // of the cosine, for |r| ≤ π/4
)

// Exp returns e^x.
func Exp(x float64) float64 {
	switch {
	case math.IsNaN(x):
		return x
	case x > maxExpArgument:
		return math.Inf(1)
	case x < minExpArgument:
		return 0
	}
	// e^x = 2^k·e^r
	k := math.Floor(float64(x*math.Log2E) + 0.5)
	r := x - float64(k*math.Ln2)
	// The even and the odd terms are two sums, which a processor works on at once.
	squared := r * r
	even, odd := 0.0, 0.0
	for n := expDegree; n > 0; n -= 2 {
		odd = float64(odd*squared) + overFactorials[n]
		even = float64(even*squared) + overFactorials[n-1]
	}
	const exponentBias, fractionBits = 1023, 52
	power := math.Float64frombits(uint64(int(k)+exponentBias) << fractionBits)
	return float64((even + float64(odd*r)) * power)
}

// overFactorials and overOdds hold 1/n! and 1/(2n+1), which saves the series their divisions.
var overFactorials, overOdds = func() (overFactorials [sincosDegree + 2]float64, overOdds [oddDegree/2 + 1]float64) {
	factorial := 1.0
	for n := range overFactorials {
		overFactorials[n] = 1 / factorial
		factorial *= float64(n + 1)
	}
	for n := range overOdds {
		overOdds[n] = 1 / float64(2*n+1)
	}
	return overFactorials, overOdds
}()

// Log returns the natural logarithm of a finite x.
func Log(x float64) float64 {
	if x <= 0 {
		return math.Log(x)
	}
	fraction, exponent := math.Frexp(x)
	if fraction < math.Sqrt2/2 {
		fraction += fraction
		exponent--
	}
	// ln f = 2·artanh t
	t := (fraction - 1) / (fraction + 1)
	half := oddSeries(t, t*t)
	return half + half + float64(float64(exponent)*math.Ln2)
}

// oddSeries returns t·Σ qⁿ/(2n+1), for |q| < 0.04.
func oddSeries(t, q float64) float64 {
	sum := 0.0
	for n := len(overOdds) - 1; n >= 0; n-- {
		sum = overOdds[n] + float64(q*sum)
	}
	return float64(t * sum)
}

// Pow returns x^y for x ≥ 0 and y > 0.
func Pow(x, y float64) float64 { return Exp(float64(y * Log(x))) }

// Sincos returns the sine and cosine of x.
func Sincos(x float64) (sin, cos float64) {
	quarters := math.Round(x / (math.Pi / 2))
	r := x - float64(quarters*(math.Pi/2))
	sin, cos = 1, 1
	for n := float64(sincosDegree); n > 0; n -= 2 {
		sin = 1 - sin*r*r/(n*(n+1))
		cos = 1 - cos*r*r/(n*(n-1))
	}
	sin = float64(sin * r)
	for range int(math.Mod(quarters, 4)) & 3 {
		sin, cos = cos, -sin // a quarter turn
	}
	return sin, cos
}

// SincosOfTurns returns the sine and cosine of 2π·turns, for up to a billion turns. It needs no division,
// so it is several times as fast as Sincos, whose last bits are part of the results of the method mrif.
func SincosOfTurns(turns float64) (sin, cos float64) {
	quarters := math.Floor(float64(4*turns) + 0.5)
	r := float64((float64(4*turns) - quarters) * (math.Pi / 2))
	square := float64(r * r)
	for n := sincosDegree; n >= 0; n -= 2 {
		sin = overFactorials[n+1] - float64(square*sin)
		cos = overFactorials[n] - float64(square*cos)
	}
	sin = float64(sin * r)
	for range int64(quarters) & 3 {
		sin, cos = cos, -sin // a quarter turn
	}
	return sin, cos
}

// Atan2 returns the angle of the point (x, y), in (−π, π].
func Atan2(y, x float64) float64 {
	switch {
	case y < 0:
		return -Atan2(-y, x)
	case x < 0:
		return math.Pi - Atan2(y, -x)
	case y == 0:
		return 0
	}
	const halvings = 3 // bring the angle down to π/16, whose squared tangent is below 0.04
	for range halvings {
		x += Hypot(x, y) // halves the angle
	}
	t := y / x
	return float64((1 << halvings) * oddSeries(t, -t*t))
}

// Hypot returns √(x² + y²).
func Hypot(x, y float64) float64 { return math.Sqrt(float64(x*x) + float64(y*y)) }

// FloorDiv returns n / size, rounded down; size must be positive. Go's division rounds towards 0,
// which would make the block of numbers around 0 twice as long as the others.
func FloorDiv(n, size int64) int64 {
	quotient := n / size
	if n%size < 0 {
		return quotient - 1
	}
	return quotient
}

// CeilDiv returns n / size, rounded up. n must not be negative, and size must be positive.
func CeilDiv(n, size int) int { return (n + size - 1) / size }

package source

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	hoursPerDay      = 24
	minutesPerHour   = 60
	secondsPerMinute = 60
	secondsPerDay    = hoursPerDay * minutesPerHour * secondsPerMinute

	// pairDigits and pairBase are those of hours, minutes or seconds as they are written.
	pairDigits = 2
	pairBase   = 100
	// hhmmssDigits is the width of a time of day without separators.
	hhmmssDigits = 3 * pairDigits
	// maxFractionDigits reaches nanoseconds. Further digits are the rounding of a float.
	maxFractionDigits = 9
)

// readClock reads the varying fields as one number, in units of the last: 12-00-59.990 or t_0.99.
// It reports false if the fields are more likely a recording's number and a counter.
func readClock(names []name, varying []int) (reading, bool) {
	r := reading{first: varying[0], last: varying[len(varying)-1], numbers: make([]int64, len(names))}
	for f := r.first; f <= r.last; f++ {
		column, radix := r.digitsOfClock(names, f)
		for i, digit := range column {
			if r.numbers[i] >= (1<<(numberBits-1)-digit)/radix { // the number would overflow
				return r, false
			}
			r.numbers[i] = r.numbers[i]*radix + digit
		}
	}
	applySigns(r.numbers, names, r.first)
	if len(distinct(r.numbers)) < len(names) {
		return r, false
	}

	// Separate recordings all begin with the same count, and a clock begins anywhere.
	isWritten := r.isWrittenAsTime(names[0])
	beginsAnywhere := !r.allBeginAlike(names)
	if r.runsEvenly(names) {
		return r, isWritten || beginsAnywhere
	}
	endsInCounter := countsByOne(distinct(magnitudes(names, r.last)))
	return r, isWritten && beginsAnywhere && !endsInCounter // a clock with a pause
}

// digitsOfClock returns one field's share of the clock, and how many of its units make one of the field before.
func (r reading) digitsOfClock(names []name, f int) (column []int64, radix int64) {
	column = magnitudes(names, f)
	width := widthOf(names, f)
	if f == r.first {
		if width == pairDigits {
			addDayAfterMidnight(column, 1)
		}
		passMidnight(column, width)
	}
	isInSeconds := f < r.last && width >= hhmmssDigits && toSeconds(column)
	highest := slices.Max(column)
	switch {
	case f == r.first:
		if !slices.ContainsFunc(names, func(n name) bool { return n.fields[f].negative }) {
			subtract(column, slices.Min(column)) // a date in microseconds would overflow
		}
		return column, 1
	case isInSeconds && width == hhmmssDigits:
		return column, secondsPerDay
	case width == pairDigits && highest < hoursPerDay && f < r.last:
		return column, hoursPerDay
	case width == pairDigits && highest < secondsPerMinute:
		return column, secondsPerMinute
	}
	return column, powerOfTen(width)
}

func subtract(column []int64, origin int64) {
	for i := range column {
		column[i] -= origin
	}
}

// powerOfTen is capped at the largest that an int64 holds.
func powerOfTen(exponent int) int64 {
	const maxExponent = 18
	return int64(math.Pow10(min(exponent, maxExponent)))
}

// widthOf returns the most digits that a field has.
func widthOf(names []name, f int) (width int) {
	for _, n := range names {
		width = max(width, n.fields[f].width)
	}
	if hasTrimmedDecimals(names, f) {
		return min(width, maxFractionDigits)
	}
	return width
}

// hasTrimmedDecimals reports whether a field is a fraction without its trailing zeros, as in 0.09,
// 0.1, 0.11. A counter after a dot keeps them: 1.9, 1.10, 1.11.
func hasTrimmedDecimals(names []name, f int) bool {
	widthsDiffer := false
	for _, n := range names {
		written := n.digits(f)
		if !n.isFraction(f) || len(written) > 1 && strings.HasSuffix(written, "0") {
			return false
		}
		widthsDiffer = widthsDiffer || len(written) != names[0].fields[f].width
	}
	return widthsDiffer
}

// magnitudes returns a field of each name without its sign, and fractions with equally many digits.
func magnitudes(names []name, f int) []int64 {
	column := make([]int64, len(names))
	isTrimmed := hasTrimmedDecimals(names, f)
	width := widthOf(names, f)
	for i, n := range names {
		column[i] = n.magnitude(f)
		if isTrimmed {
			padded := n.digits(f) + strings.Repeat("0", width)
			column[i], _ = strconv.ParseInt(padded[:width], 10, numberBits) // short enough to fit
		}
	}
	return column
}

// passMidnight lets HHMMSS, with any fraction of a second after it, run on from 23 to 24 hours.
func passMidnight(column []int64, width int) {
	if width >= hhmmssDigits && width <= hhmmssDigits+maxFractionDigits {
		addDayAfterMidnight(column, powerOfTen(width-pairDigits))
	}
}

// addDayAfterMidnight adds 24 hours to the times in the day's first hour, if all others are in its last.
func addDayAfterMidnight(column []int64, hour int64) {
	isEarly := func(time int64) bool { return time < hour }
	isLate := func(time int64) bool { return time/hour == hoursPerDay-1 }
	isBetween := func(time int64) bool { return !isEarly(time) && !isLate(time) }
	if !slices.ContainsFunc(column, isLate) || slices.ContainsFunc(column, isBetween) {
		return
	}
	for i, time := range column {
		if isEarly(time) {
			column[i] += hoursPerDay * hour
		}
	}
}

// toSeconds converts HHMMSS to seconds. It reports false, and changes nothing, if a value is no such time.
func toSeconds(column []int64) bool {
	seconds := make([]int64, len(column))
	for i, time := range column {
		second := time % pairBase
		minute := time / pairBase % pairBase
		hour := time / pairBase / pairBase
		if second >= secondsPerMinute || minute >= minutesPerHour {
			return false
		}
		seconds[i] = (hour*minutesPerHour+minute)*secondsPerMinute + second
	}
	copy(column, seconds)
	return true
}

// turnsMinute reports whether a step is from 59 seconds to 00, or likewise with decimals: 59999 to 00000.
func turnsMinute(from, to int64) bool {
	for second := int64(1); second <= powerOfTen(maxFractionDigits); second *= 10 {
		minute := pairBase * second
		if from%minute == secondsPerMinute*second-1 && to%minute == 0 {
			return true
		}
	}
	return false
}

// runsEvenly reports whether the clock takes its usual step also where an earlier field steps on.
func (r reading) runsEvenly(names []name) bool {
	order := sortedIndices(len(names), func(i, j int) int { return cmp.Compare(r.numbers[i], r.numbers[j]) })
	usual := UsualStep(distinct(r.numbers))

	// Each field has its own vote, or the many seconds would outvote the one change of recording.
	evenLessUneven := map[int]int{}
	for k, i := range order[1:] {
		before := order[k]
		changed := varyingFields([]name{names[before], names[i]})
		if len(changed) == 0 || changed[0] == r.last {
			continue
		}
		if step := r.numbers[i] - r.numbers[before]; step/2 < usual {
			evenLessUneven[changed[0]]++
		} else {
			evenLessUneven[changed[0]]--
		}
	}
	for _, votes := range evenLessUneven {
		if votes <= 0 {
			return false
		}
	}
	return true
}

// allBeginAlike reports whether the last field begins at one value, whatever the fields before it are.
func (r reading) allBeginAlike(names []name) bool {
	lasts := magnitudes(names, r.last)
	beginning := slices.Min(lasts)
	begun := map[string]bool{}
	before := func(n name) string { return n.text()[:n.fields[r.last].start] }
	for i, n := range names {
		if lasts[i] == beginning {
			begun[before(n)] = true
		}
	}
	return !slices.ContainsFunc(names, func(n name) bool { return !begun[before(n)] })
}

var (
	// withinTime matches what may stand between the fields of a date and time.
	withinTime = regexp.MustCompile(`^([-_.,: ]|[-_ ]?t|(h|m|min|s|sec)[-_ ]?)?$`)
	// endsInWord matches the text before a number that is no time, such as run07.
	endsInWord = regexp.MustCompile(`\pL\pL$`)
)

// isWrittenAsTime reports whether the fields are a decimal number, a long stamp with a fraction, or
// some of hours, minutes and seconds.
func (r reading) isWrittenAsTime(n name) bool {
	if r.last == r.first+1 && n.isFraction(r.last) {
		return true
	}
	for _, f := range n.fields[r.first+1 : r.last+1] {
		if !withinTime.MatchString(f.before) {
			return false
		}
	}
	isPair := func(f int) bool { return f >= 0 && n.fields[f].width == pairDigits }
	lead := n.fields[r.first]
	if lead.width >= hhmmssDigits {
		return true
	}
	return isPair(r.first) && !endsInWord.MatchString(lead.before) && (isPair(r.first-1) || isPair(r.first+1))
}

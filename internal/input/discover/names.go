package discover

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/storepath"
)

// This file takes a sequence's name and labels from those of its folders and files.

// notInName matches what an export would have to escape in the name of a folder.
var notInName = regexp.MustCompile(storepath.UnsafeInName + "+")

// SequenceName returns a name for the group's sequence that any system takes for a folder's.
func (g Group) SequenceName() string {
	name := strings.TrimSuffix(g.Name, ".ome") // of two.ome.tif
	return cmp.Or(strings.Trim(notInName.ReplaceAllString(name, "-"), ". -"), "film")
}

// A labelUnit is the label that a unit stands for.
type labelUnit struct {
	label string
	power int // of ten, by which a value is multiplied
}

// labelUnits has the units that mean one thing in a name, in lower case. Those of labelLetters count only as capitals.
var (
	labelUnits = map[string]labelUnit{
		"sccm": {"flow_sccm", 0}, "slm": {"flow_sccm", 3}, "slpm": {"flow_sccm", 3},
		"mlmin": {"flow_ml_min", 0}, "mlpm": {"flow_ml_min", 0}, "lmin": {"flow_ml_min", 3}, "lpm": {"flow_ml_min", 3},
		"mt":   {"field_mt", 0},
		"mbar": {"pressure_mbar", 0}, "bar": {"pressure_mbar", 3},
		"degc": {"temperature_c", 0}, "°c": {"temperature_c", 0},
		"hz": {"frequency_hz", 0}, "rpm": {"rotation_rpm", 0}, "mm": {"length_mm", 0},
	}
	labelLetters = map[string]labelUnit{"T": {"field_mt", 3}, "A": {"current_a", 0}}
)

// numberWithUnit captures a number with a decimal point, comma or p, any separator, and the letters after that.
var numberWithUnit = regexp.MustCompile(`(\d+(?:[.,p]\d+)?)([ _]?)(°?\pL+)`)

var (
	// minusSign matches the text before a negative number. A dash is a sign only after another separator, as in
	// run_-50mT.
	minusSign = regexp.MustCompile(`(^|[-_ /=])-$`)
	// endsInWord matches the text before a serial number, such as run in run3A.
	endsInWord = regexp.MustCompile(`\pL\pL$`)
	// startsWithDigit matches what follows the T in a time such as 20260101T1200.
	startsWithDigit = regexp.MustCompile(`^\d`)
)

// Labels returns those that the names on the way to the group's frames state, such as flow_sccm = 100 for
// run012_100sccm. Of two values of a label, the inner name's counts.
func (g Group) Labels() map[string]any {
	labels := map[string]any{}
	names := g.Name + "/" + g.prefix
	for _, at := range numberWithUnit.FindAllStringSubmatchIndex(names, -1) {
		before, after := names[:at[0]], names[at[1]:]
		number, separator, letters := names[at[2]:at[3]], names[at[4]:at[5]], names[at[6]:at[7]]
		unit, isKnown := labelUnits[strings.ToLower(letters)]
		if !isKnown && separator == "" && !endsInWord.MatchString(before) && !startsWithDigit.MatchString(after) {
			unit, isKnown = labelLetters[letters]
		}
		if minusSign.MatchString(before) {
			number = "-" + number
		}
		number = strings.NewReplacer(",", ".", "p", ".").Replace(number)
		if value, err := strconv.ParseFloat(fmt.Sprint(number, "e", unit.power), 64); isKnown && err == nil {
			labels[unit.label] = value
		}
	}
	return labels
}

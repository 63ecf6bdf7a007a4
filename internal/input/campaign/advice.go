package campaign

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/pelletier/go-toml/v2"
)

const backslashAdvice = `a backslash within double quotes starts an escape; ` +
	`write a Windows path with forward slashes, or in single quotes as in 'D:\beamtime\run_07'`

// commonMistakes are those of a line that is no TOML. The first match counts.
var commonMistakes = []struct {
	pattern *regexp.Regexp
	advice  string
}{
	{
		regexp.MustCompile(`=\s*"[^"]*\\`),
		backslashAdvice,
	},
	{
		regexp.MustCompile(`^[^#"']*=\s*[-+]?\d+,\d`),
		"write a decimal point, not a decimal comma",
	},
	{
		regexp.MustCompile(`=\s*[“”„‘’]`),
		`use straight quotes ("), not typographic ones`,
	},
	{
		regexp.MustCompile(`^[^#"]*[\x{a0}\x{202f}\x{200b}]`),
		"replace the non-breaking or invisible space by a plain one",
	},
	{
		regexp.MustCompile(`^[^#"]*=\s*[\d.]+\s*[a-zA-Zµ]+\s*(#|$)`),
		"write the number alone; its unit is part of the key",
	},
	{
		regexp.MustCompile(`^[^#"]*=\s*\.\d`),
		"write a digit before the decimal point",
	},
	{
		regexp.MustCompile(`^[\w.]+\s*=\s*[\pL/~][^"']*$`),
		"put text in quotes",
	},
}

// syntaxError rewords the TOML parser's error, and quotes the start of the line at fault.
func syntaxError(file, text string, err error) error {
	cause := strings.TrimPrefix(err.Error(), "toml: ")
	syntax, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return fmt.Errorf("%s: %s", file, cause)
	}
	number, _ := syntax.Position()
	lines := strings.Split(text, "\n")
	index := min(max(number, 1), len(lines)) - 1
	line := strings.TrimSpace(lines[index])
	return fmt.Errorf("%s, line %d: %s\n    %.200s", file, number, explainSyntax(line, cause), line)
}

// explainSyntax returns advice on the mistake that a line shows, or else the parser's cause.
func explainSyntax(line, cause string) string {
	if strings.Contains(cause, "already") { // a key is given twice, and the line itself is sound
		return cause
	}
	for _, mistake := range commonMistakes {
		if mistake.pattern.MatchString(line) {
			return mistake.advice
		}
	}
	return cause
}

// unknownKeyError explains a key that is no setting.
func unknownKeyError(key string, known []string) error {
	if key == "labels" {
		return fmt.Errorf("%s must be a table, such as { flow_sccm = 100 }", key)
	}
	var members []string
	for _, k := range known {
		if member, ok := strings.CutPrefix(k, key+"."); ok {
			members = append(members, member)
		}
	}
	if len(members) > 0 {
		return fmt.Errorf("%s must be a table, with the keys %s", key, strings.Join(members, ", "))
	}
	// An origin is given whole, so its own key comes before those of its x and y.
	known = append([]string{"sequence", originKey}, known...)
	return unknownWordError("key", key, known, "docs/campaign.md lists the keys")
}

// unknownWordError suggests the known word that the user most likely meant, or else says where to find them all.
func unknownWordError[Word ~string](kind, typed string, known []Word, whereAll string) error {
	lower := strings.ToLower(typed)
	distance := func(word Word) int { return keyDistance(lower, string(word)) }
	// One letter in four may be wrong. Beyond that, short words resemble each other by chance.
	limit := letterCost*max(len(lastName(lower))/4, 1) + wrongTableCost
	candidates := slices.DeleteFunc(slices.Clone(known), func(word Word) bool { return distance(word) > limit })
	if len(candidates) == 0 {
		lacksWords := func(word Word) bool { return !holdsWords(string(word), lower) }
		candidates = slices.DeleteFunc(slices.Clone(known), lacksWords)
		distance = func(word Word) int { return strings.Count(string(word), ".") } // a main key is the likeliest
	}
	if len(candidates) == 0 {
		return fmt.Errorf("unknown %s %q; %s", kind, typed, whereAll)
	}
	nearest := slices.MinFunc(candidates, func(a, b Word) int { return distance(a) - distance(b) })
	return fmt.Errorf("unknown %s %q; did you mean %q?", kind, typed, nearest)
}

// holdsWords reports whether most words of what was typed begin words of a key, as diameter does in bubble_diameter_mm.
func holdsWords(key, typed string) bool {
	isSeparator := func(r rune) bool { return strings.ContainsRune("_.- ", r) }
	own, words := strings.FieldsFunc(key, isSeparator), strings.FieldsFunc(typed, isSeparator)
	held := 0
	for _, word := range words {
		if slices.ContainsFunc(own, func(ofKey string) bool { return strings.HasPrefix(ofKey, word) }) {
			held++
		}
	}
	return 2*held > len(words)
}

// The costs of mistakes in a key.
const (
	letterCost     = 2 // of one wrong, missing or extra letter
	wrongTableCost = 1 // less than a letter, and enough that the right table wins a tie
	cutShortCost   = 2 // as one letter, however much is missing: usually the unit
)

// keyDistance is the cost of the cheapest mistakes that turn a key into what was typed.
func keyDistance(typed, key string) int {
	asTyped := letterCost * wrongLetters(typed, key)
	inAnyTable := wrongTableCost + letterCost*wrongLetters(lastName(typed), lastName(key))
	distance := min(asTyped, inAnyTable)
	// What was typed may be the key's beginning, with or without its underscores.
	typed, key = strings.ReplaceAll(typed, "_", ""), strings.ReplaceAll(key, "_", "")
	for end := max(len(typed)-1, 1); end <= min(len(typed)+1, len(key)); end++ {
		distance = min(distance, cutShortCost+letterCost*levenshtein.ComputeDistance(typed, key[:end]))
	}
	return distance
}

// wrongLetters counts the wrong, missing and extra letters. Two that are swapped count as one.
func wrongLetters(typed, key string) int {
	count := levenshtein.ComputeDistance(typed, key)
	letters := func(word string) []rune { return slices.Sorted(slices.Values([]rune(word))) }
	if count == 2 && slices.Equal(letters(typed), letters(key)) {
		return 1
	}
	return count
}

// lastName returns a dotted key without its tables.
func lastName(key string) string { return key[strings.LastIndex(key, ".")+1:] }

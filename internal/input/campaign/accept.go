package campaign

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/warning"
)

const acceptKey = "accept_warnings"

// setAcceptWarnings stores a list of codes. Text stands for the codes in it, since a shell takes the quotes
// out of --set accept_warnings=["a","b"], and the terminal shows a code as [a].
func (s *Sequence) setAcceptWarnings(v value) error {
	items, isList := v.parsed.([]any)
	if !isList {
		items = []any{v.parsed}
	}
	s.AcceptWarnings = nil
	for _, item := range items {
		text, isText := item.(string)
		if !isText {
			return fmt.Errorf(`%s must be a list of codes, such as ["%s"], not %v`,
				acceptKey, warning.MissingFrames, item)
		}
		for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune("[], ", r) }) {
			if !slices.Contains(warning.Codes(), warning.Code(word)) {
				return unknownCodeError(word)
			}
			s.AcceptWarnings = append(s.AcceptWarnings, warning.Code(word))
		}
	}
	return nil
}

// unknownCodeError prefers the codes that contain what was typed, such as rolling_shutter for shutter.
func unknownCodeError(typed string) error {
	lacksWord := func(code warning.Code) bool { return !strings.Contains(string(code), typed) }
	candidates := slices.DeleteFunc(warning.Codes(), lacksWord)
	if len(candidates) == 0 {
		candidates = warning.Codes()
	}
	return fmt.Errorf("%s has the unknown code %q; did you mean %q?", acceptKey, typed, nearest(typed, candidates))
}

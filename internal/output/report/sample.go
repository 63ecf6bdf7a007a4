package report

import (
	"fmt"

	"github.com/dustin/go-humanize/english"

	"github.com/bubblescan/bubblescan/internal/numeric/reservoir"
)

// subsample returns a new slice with a fair sample of at most n values.
func subsample[T any](values []T, n int) []T {
	var sample reservoir.Sample[T]
	for _, v := range values {
		sample.Add(v, n)
	}
	return sample.Values
}

// sampleNote begins a caption by saying whether a figure, and so its CSV file, has all of some things.
func sampleNote(drawn, all int, thing string) string {
	switch {
	case drawn < all:
		return fmt.Sprintf("A fair sample of %d of the %s", drawn, countOf(all, thing))
	case drawn == 1:
		return "The one " + thing
	default:
		return "All " + countOf(drawn, thing)
	}
}

// countOf returns a number with its noun, in the plural where that is right.
func countOf(n int, thing string) string { return fmt.Sprint(n, " ", english.PluralWord(n, thing, "")) }

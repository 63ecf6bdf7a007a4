package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/dustin/go-humanize"
	"github.com/dustin/go-humanize/english"
	"golang.org/x/term"

	"github.com/bubblescan/bubblescan/internal/format/table"
)

// printable keeps control characters in users' names from reaching the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' {
			return '\uFFFD'
		}
		return r
	}, text)
}

// say prints a line that may hold users' names.
func say(w io.Writer, format string, args ...any) {
	fmt.Fprintln(w, printable(fmt.Sprintf(format, args...)))
}

// newColumns returns a writer that aligns lines of cells, separated by tabs, once it is flushed.
func newColumns(w io.Writer) *tabwriter.Writer {
	const gap = 2
	return tabwriter.NewWriter(w, 0, 0, gap, ' ', 0)
}

func figureOrDash(format string, v *float64) string {
	if v == nil {
		return "–"
	}
	return fmt.Sprintf(format, *v)
}

// sizeOrDash is figureOrDash for a value in a unit of length, which may be of any order of magnitude.
func sizeOrDash(v *float64) string {
	if v == nil {
		return figureOrDash("", nil)
	}
	return table.Figure(*v)
}

func byteCount(n int64) string { return humanize.IBytes(uint64(n)) }

var plainWord = regexp.MustCompile(`^[\pL\d_./:=+,@%-]+$`)

// shellWord quotes text for a command that the user is invited to copy.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(printable(text), "'", `'\''`) + "'"
}

// count returns a number with its noun, in the plural where that is right.
func count(n int, noun string) string { return english.Plural(n, noun, "") }

func duration(seconds float64) time.Duration {
	return time.Duration(seconds * float64(time.Second)).Round(time.Second)
}

func printJSON(w io.Writer, v any) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// canRedraw reports whether a stream is a terminal that can erase lines.
func canRedraw(stream io.Writer) bool { return isTerminal(stream) && os.Getenv("TERM") != "dumb" }

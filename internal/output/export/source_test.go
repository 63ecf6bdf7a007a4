package export

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestFolderNamesAreSafeOnAnyFileSystem(t *testing.T) {
	for sequence, want := range map[string]string{
		"60 sccm, µ=1.5": "60 sccm, µ=1.5",
		`a/b\c:d`:        "a%2Fb%5Cc%3Ad",
		"..":             "%2E%2E",
		" a\tb ":         "%20a%09b%20",
		"100%":           "100%25",
		"NUL":            "_NUL",
		"com1.old":       "_com1.old",
		"console":        "console",

		// The 200th byte is the first of an é's two.
		"x" + strings.Repeat("é", 150): "x" + strings.Repeat("é", 99),
	} {
		if got := folderName(sequence); got != want {
			t.Errorf("%q becomes %q, want %q", sequence, got, want)
		}
	}
}

func TestNamesThatDifferOnlyInCaseGetFoldersOfTheirOwn(t *testing.T) {
	folders := folderSet{}
	for _, c := range []struct{ sequence, want string }{
		{"RUN", "RUN"},
		{"Run", "Run~"},
		{"run", "run~~"},
	} {
		if got := folders.claim(c.sequence); got != c.want {
			t.Errorf("%q gets %q, want %q", c.sequence, got, c.want)
		}
	}
}

func FuzzFolderName(f *testing.F) {
	f.Add("60 sccm, µ=1.5")
	f.Add(strings.Repeat("a", maxFolderBytes-1) + ". b") // the cut falls after the dot
	f.Add("aux." + strings.Repeat("a", 300))
	f.Fuzz(func(t *testing.T, sequence string) {
		if sequence == "" || !utf8.ValidString(sequence) {
			t.Skip("no manifest has such a name")
		}
		name := folderName(sequence)
		stem, _, _ := strings.Cut(strings.ToLower(name), ".")
		switch {
		case name == "" || len(name) > len("_")+maxFolderBytes || !utf8.ValidString(name),
			strings.ContainsAny(name, "\x00\n<>:\"/\\|?*"),
			strings.Trim(name, ". ") != name,
			slices.Contains([]string{"con", "prn", "aux", "nul", "com1", "lpt1"}, stem):
			t.Errorf("%q becomes %q", sequence, name)
		}
	})
}

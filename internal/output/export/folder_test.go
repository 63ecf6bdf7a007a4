package export

import (
	"strings"
	"testing"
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

package bubblescan_test

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	// localLink gives the file and the anchor of a link that has no scheme.
	localLink = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`)
	heading   = regexp.MustCompile(`(?m)^#+ (.+)$`)
	// notInAnchor is what GitHub leaves out of a heading's anchor.
	notInAnchor = regexp.MustCompile(`[^\pL\pN_ -]`)
)

func anchorsOf(page string) (anchors []string) {
	for _, match := range heading.FindAllStringSubmatch(page, -1) {
		words := notInAnchor.ReplaceAllString(strings.ToLower(match[1]), "")
		anchors = append(anchors, strings.ReplaceAll(words, " ", "-"))
	}
	return anchors
}

func TestTheManualsLinksLeadToFilesAndHeadings(t *testing.T) {
	pages, _ := filepath.Glob("docs/*.md") // only a malformed pattern fails
	pages = append(pages, "README.md", "CHANGELOG.md", "CONTRIBUTING.md")
	for _, page := range pages {
		for _, link := range localLink.FindAllStringSubmatch(readPage(t, page), -1) {
			file, anchor := cmp.Or(link[1], filepath.Base(page)), link[2]
			target := filepath.Join(filepath.Dir(page), file)
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !slices.Contains(anchorsOf(readPage(t, target)), anchor) {
				t.Errorf("%s: %s has no heading for #%s", page, file, anchor)
			}
		}
	}
}

func readPage(t *testing.T, file string) string {
	return strings.ReplaceAll(string(labIn(t, ".").Read(file)), "\r\n", "\n")
}

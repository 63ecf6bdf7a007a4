package campaign

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/format/warning"
)

const (
	otherCodePage   = "the file's encoding is a code page other than Windows-1252, or a mix; save the file as UTF-8"
	assumedCodePage = "the file's encoding is not UTF-8, so the code page Windows-1252 is assumed; " +
		"to settle that, save the file as UTF-8"
)

// locationKeys are the keys whose values are paths.
var locationKeys = []string{"frames", "dark", "flat"}

// A doubt is a key or a value that another code page would read otherwise.
type doubt struct {
	value
	text   string // as Windows-1252 gives it
	isPath bool
}

// doubts returns those of a document that was read as Windows-1252.
func (d *document) doubts() (doubts []doubt) {
	for _, given := range append([]values{d.top}, d.sequences...) {
		for _, key := range given.keys() {
			v := given[key]
			if weigh(key) != sure {
				doubts = append(doubts, doubt{value: v, text: key})
			}
			if text, _ := v.parsed.(string); weigh(text) != sure {
				doubts = append(doubts, doubt{value: v, text: text, isPath: slices.Contains(locationKeys, key)})
			}
		}
	}
	return doubts
}

// checkCodePage refuses a document whose text was read as Windows-1252 and is not, and gives it a
// warning where that cannot be told. Comments may be in any code page. Relative paths start at folder.
func (d *document) checkCodePage(text, folder string) error {
	doubts := d.doubts()
	namesRealFile := func(d doubt) bool { return d.isPath && isOnDisk(folder, d.text) }
	if len(doubts) == 0 || slices.ContainsFunc(doubts, namesRealFile) {
		return nil
	}
	// Where the values leave the code page open, the comments may tell.
	hasGarbledComment := slices.ContainsFunc(commentsOf(text), isGarbled)
	for _, doubt := range doubts {
		if hasGarbledComment || isGarbled(doubt.text) {
			return doubt.blame(fmt.Errorf("%q cannot be what was written: %s", doubt.text, otherCodePage))
		}
	}
	first := doubts[0]
	d.warnings = append(d.warnings, warning.New(warning.NotUnicode,
		"%s: %q may be misread: %s", first.where, first.text, assumedCodePage))
	return nil
}

// commentsOf returns what follows a # in each line. A # within quotes only adds part of a value.
func commentsOf(text string) (comments []string) {
	for line := range strings.SplitSeq(text, "\n") {
		if _, comment, has := strings.Cut(line, "#"); has {
			comments = append(comments, comment)
		}
	}
	return comments
}

// checkGuessedPaths names the code page as the likely cause of a path that leads nowhere.
func (v values) checkGuessedPaths(folder string) error {
	for _, key := range locationKeys {
		path, _ := v[key].parsed.(string)
		if v[key].isGuess && weigh(path) != sure && !storepath.IsRemote(path) && !isOnDisk(folder, path) {
			return setting.Errorf(key, "= '%s' is not found, and may be misread: %s", path, assumedCodePage)
		}
	}
	return nil
}

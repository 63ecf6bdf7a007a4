package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/format/imagefile"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/storage"
)

// A Hint is what a name suggests about its images. Only their pixels can confirm it.
type Hint struct {
	Dark bool // the name has a word for darks
	Flat bool // the name has a word for flats
	// IsAlone means that the name has no other word, unlike flat_nozzle or DC_125mT.
	IsAlone bool
	// IsSpelledOut means that the name is such a word alone, and no abbreviation: DC may be a field.
	IsSpelledOut bool
}

const (
	darkWords         = `dark(s| ?fields?| ?current| ?images?| ?frames?)?`
	flatWords         = `(flat|white|open ?beam)(s| ?fields?| ?images?| ?frames?)?`
	darkAbbreviations = `dc|di|df`
	flatAbbreviations = `ob|ff`
	// The endings mark a role after the number, as in scan_00003_dar. At the start they are other words.
	darkEndings = `dar|drk`
	flatEndings = `refs?`
)

var (
	notLetters = regexp.MustCompile(`[^\pL]+`)
	darkName   = namePattern(darkWords, darkAbbreviations, darkEndings)
	flatName   = namePattern(flatWords, flatAbbreviations, flatEndings)
	spelledOut = wholeName(darkWords, flatWords)
	wordAlone  = wholeName(darkWords, flatWords, darkAbbreviations, flatAbbreviations, darkEndings, flatEndings)
)

// namePattern matches lower-case words, separated by spaces, that name a role. The full name counts
// anywhere. An abbreviation counts only as the first or last word, since a DC field or an obstacle
// may be part of an experiment's name.
func namePattern(fullName, abbreviations, endings string) *regexp.Regexp {
	anywhere := `(^| )` + fullName + `( |$)`
	first := `^(` + abbreviations + `)( |$)`
	last := `(^| )(` + abbreviations + `|` + endings + `)$`
	return regexp.MustCompile(anywhere + "|" + first + "|" + last)
}

func wholeName(words ...string) *regexp.Regexp {
	return regexp.MustCompile(`^(` + strings.Join(words, "|") + `)$`)
}

// HintIn returns the hint in a folder's name, or in a piece of a file's name.
func HintIn(text string) Hint {
	words := strings.TrimSpace(notLetters.ReplaceAllString(strings.ToLower(text), " "))
	words = strings.TrimSuffix(words, " ome") // of the extension .ome.tif
	return Hint{
		Dark:         darkName.MatchString(words),
		Flat:         flatName.MatchString(words),
		IsAlone:      wordAlone.MatchString(words),
		IsSpelledOut: spelledOut.MatchString(words),
	}
}

// checkOneRole refuses a film in which some names hint at darks or flats and others do not. Whether a
// name is that of a frame must follow from its pattern.
func checkOneRole(names []name, isFrame func(name) bool) error {
	roles := map[string]int{}  // by pattern
	var film, calibration name // the first with the fewest roles, and the first with the most
	for _, n := range names {
		if _, isKnown := roles[n.pattern]; isKnown || !isFrame(n) {
			continue
		}
		roles[n.pattern] = rolesIn(n)
		if len(roles) == 1 || roles[n.pattern] < roles[film.pattern] {
			film = n
		}
		if len(roles) == 1 || roles[n.pattern] > roles[calibration.pattern] {
			calibration = n
		}
	}
	if roles[film.pattern] == roles[calibration.pattern] {
		return nil
	}
	frames := slices.DeleteFunc(slices.Clone(names), func(n name) bool { return !isFrame(n) })
	alike := slices.DeleteFunc(slices.Clone(names), func(n name) bool { return n.pattern != film.pattern })
	return fmt.Errorf("%s is named as a dark or flat, unlike %s; give frames, dark and flat a glob each, "+
		"such as %s, or let init write them", calibration.text(), film.text(), seriesOf(alike).Glob(textsOf(frames)))
}

// rolesIn counts the words for darks and flats in a name. The count is no flag, since all names of
// an experiment may have one such word: flat_nozzle_0001_ref and flat_nozzle_0002_img.
func rolesIn(n name) (count int) {
	for _, word := range notLetters.Split(n.pattern, -1) {
		if HintIn(word).IsAlone {
			count++
		}
	}
	if hint := HintIn(n.pattern); hint.Dark || hint.Flat { // also open_beam, which is two words
		return max(count, 1)
	}
	return count
}

// whyForeign returns an error if a file is of a format of images that is not read.
func whyForeign(ctx context.Context, store storage.Store, file storage.Info) error {
	return newFrame(0, file).open(ctx, store).WhyForeign(file.Name)
}

// enoughForeign files in a row speak for the rest, which would take long to look at on S3.
const enoughForeign = 50

// refuseForeign returns an error if all files are of foreign formats, whatever their names say.
// A foreign file among sound ones fails alone, when it is read.
func refuseForeign(ctx context.Context, store storage.Store, folder string, files []storage.Info) error {
	var ofFirst error
	for _, file := range files[:min(len(files), enoughForeign)] {
		err := whyForeign(ctx, store, file)
		if err == nil {
			return nil
		}
		ofFirst = cmp.Or(ofFirst, err)
	}
	return fmt.Errorf("%s: %w", storepath.Join(folder, files[0].Name), ofFirst)
}

// describeForeign names a file of each foreign format among the files of a folder that gave no
// frame. It returns nil if there is none.
func describeForeign(ctx context.Context, store storage.Store, files []storage.Info) error {
	// One file speaks for those with its extension. Numbers as extensions could make that every file.
	const maxExtensions = 20
	var extensions, causes []string
	var described []error
	for _, file := range files {
		extension := path.Ext(file.Name)
		isHidden := strings.HasPrefix(path.Base(file.Name), ".")
		if isHidden || slices.Contains(extensions, extension) || len(extensions) == maxExtensions {
			continue
		}
		extensions = append(extensions, extension)
		// The name counts also if the content starts as FITS does, as that of a .fz file.
		err := cmp.Or(whyForeign(ctx, store, file), imagefile.WhyForeign(file.Name))
		if err != nil && !slices.Contains(causes, err.Error()) {
			causes = append(causes, err.Error())
			described = append(described, fmt.Errorf("%s: %w", file.Name, err))
		}
	}
	return errors.Join(described...)
}

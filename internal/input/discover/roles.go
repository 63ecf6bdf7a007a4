package discover

import (
	"regexp"
	"slices"
	"strings"
)

// The roles of a group, named as the keys of a campaign.
const (
	Frames = "frames"
	Dark   = "dark"
	Flat   = "flat"
)

var (
	notLetters = regexp.MustCompile(`[^\pL]+`)
	darkName   = namePattern(`dark(s| ?fields?| ?current| ?images?| ?frames?)?`, `dc|di|df`)
	flatName   = namePattern(`(flat|white|open ?beam)(s| ?fields?| ?images?| ?frames?)?`, `ob|ff`)
)

// namePattern matches lower-case words, separated by spaces, that name a role. The full name counts
// anywhere. An abbreviation counts only as the first or last word, since a DC field or an obstacle
// may be part of an experiment's name.
func namePattern(fullName, abbreviations string) *regexp.Regexp {
	anywhere := `(^| )` + fullName + `( |$)`
	first := `^(` + abbreviations + `)( |$)`
	last := ` (` + abbreviations + `)$`
	return regexp.MustCompile(anywhere + "|" + first + "|" + last)
}

// roleOf goes by the label that the files' names share, and then by the names
// of their folders, from the inside out.
func roleOf(label, folder string) string {
	names := append(strings.Split(folder, "/"), label)
	for _, name := range slices.Backward(names) {
		words := strings.TrimSpace(notLetters.ReplaceAllString(strings.ToLower(name), " "))
		switch {
		case darkName.MatchString(words):
			return Dark
		case flatName.MatchString(words):
			return Flat
		}
	}
	return Frames
}

// Nearest returns the usable group of a role and of g's size that is closest to g in the tree of
// folders. Rivals counts the groups that are as close, the nearest included: 0 if there is none.
func (g Group) Nearest(groups []Group, role string) (nearest Group, rivals int) {
	best := -1
	for _, other := range groups {
		if other.Role != role || other.Size != g.Size || other.Problem != nil {
			continue
		}
		switch score := closeness(g.folder, other.folder); {
		case score > best:
			best = score
			nearest = other
			rivals = 1
		case score == best:
			rivals++
		}
	}
	return nearest, rivals
}

// closeness ranks the folder of darks or flats for a recording's folder: first by the levels that
// the two share, then by how few levels the candidate lies below those. Darks that lie deep in
// another recording's folder belong to that recording.
func closeness(recording, candidate string) int {
	const perSharedLevel = 10 // more than maxDepth, so that one shared level outweighs any depth
	mine := strings.Split(recording, "/")
	theirs := strings.Split(candidate, "/")
	shared := 0
	for shared < min(len(mine), len(theirs)) && mine[shared] == theirs[shared] {
		shared++
	}
	levelsBelow := len(theirs) - shared
	return perSharedLevel*shared + (perSharedLevel - 1 - levelsBelow)
}

package discover

import (
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/bubblescan/bubblescan/internal/input/source"
)

// Nearest returns the usable group of a role and of g's size that is closest to g in the tree of
// folders. Rivals counts the groups that are as close, the nearest included: 0 if there is none.
// Among rivals, the one whose name begins like g's wins, and then the one with the plainest name.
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
			if slices.Compare(g.nameRank(other), g.nameRank(nearest)) > 0 {
				nearest = other
			}
		}
	}
	return nearest, rivals
}

var notInWord = regexp.MustCompile(`[^\pL\d]+`)

// nameRank ranks darks or flats for a recording by name: run2_dark belongs to run2 sooner than run1_dark does.
func (g Group) nameRank(other Group) []int {
	plainness := 0
	if other.hint.IsAlone {
		plainness = 1
	}
	return []int{sharedStart(g.ownWords(), other.ownWords()), plainness}
}

// ownWords returns the words of a group's name, less those for darks and flats.
func (g Group) ownWords() []string {
	words := notInWord.Split(path.Base(g.Name), -1)
	return slices.DeleteFunc(words, func(word string) bool { return source.HintIn(word).IsAlone })
}

// sharedStart counts the elements with which two lists begin alike.
func sharedStart(a, b []string) (shared int) {
	for shared < min(len(a), len(b)) && a[shared] == b[shared] {
		shared++
	}
	return shared
}

// closeness ranks the folder of darks or flats for a recording's folder: first by the levels that
// the two share, then by how few levels the candidate lies below those. Darks that lie deep in
// another recording's folder belong to that recording.
func closeness(recording, candidate string) int {
	const perSharedLevel = 10 // more than maxDepth, so that one shared level outweighs any depth
	mine := strings.Split(recording, "/")
	theirs := strings.Split(candidate, "/")
	shared := sharedStart(mine, theirs)
	levelsBelow := len(theirs) - shared
	return perSharedLevel*shared + (perSharedLevel - 1 - levelsBelow)
}

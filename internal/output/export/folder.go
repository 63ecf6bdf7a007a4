package export

import (
	"fmt"
	"regexp"
	"strings"
)

// maxFolderBytes keeps a name well within the 255 bytes that most file systems allow.
const maxFolderBytes = 200

var (
	// unsafeInName matches what Windows or Unix refuses or hides, and the escape sign itself.
	unsafeInName = regexp.MustCompile(`[\x00-\x1f<>:"/\\|?*%]|^[. ]|[. ]$`)
	// deviceName matches the names that Windows reserves, with any extension.
	deviceName = regexp.MustCompile(`(?i)^(con|prn|aux|nul|com\d|lpt\d)(\.|$)`)
)

// A folderSet holds the folder names that are taken. They are in lower case, as some file systems
// ignore case.
type folderSet map[string]bool

// claim returns a folder name for a sequence that no earlier sequence has.
func (taken folderSet) claim(sequence string) string {
	folder := folderName(sequence)
	for taken[strings.ToLower(folder)] {
		folder += "~"
	}
	taken[strings.ToLower(folder)] = true
	return folder
}

// folderName escapes what some file system would not take as part of a name.
func folderName(sequence string) string {
	name := unsafeInName.ReplaceAllStringFunc(sequence, func(character string) string {
		return fmt.Sprintf("%%%02X", character[0])
	})
	// The cut may split a character, or leave an ending that Windows drops.
	name = strings.ToValidUTF8(name[:min(len(name), maxFolderBytes)], "")
	name = strings.TrimRight(name, ". ")
	if deviceName.MatchString(name) {
		return "_" + name
	}
	return name
}

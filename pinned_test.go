package bubblescan_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"testing"
)

// These paths start at the top of the repository, as those in the list of checksums do.
const (
	storedFolder = "cmd/bubblescan/testdata"
	checksumList = storedFolder + "/SHA256SUMS"
)

const neverWrittenAgain = `%s %s.
What a release stored or offered is never written again: it stands for what users have on their disks
and in their programs. Restore the files from git, leave the lines of SHA256SUMS as they are, and change
the code until it passes with them. New results, records and histories go beside the old ones, as
` + storedFolder + `/README.md says.`

func TestStoredFilesAreNeverWrittenAgain(t *testing.T) {
	repository := labIn(t, ".")
	pinned := map[string]bool{checksumList: true, storedFolder + "/README.md": true}
	for line := range strings.Lines(string(repository.Read(checksumList))) {
		want, name, _ := strings.Cut(strings.TrimSpace(line), "  ")
		pinned[name] = true
		data, err := os.ReadFile(repository.Path(name))
		switch {
		case errors.Is(err, fs.ErrNotExist):
			t.Errorf(neverWrittenAgain, name, "is missing")
		case err != nil:
			t.Error(err)
		case fmt.Sprintf("%x", sha256.Sum256(data)) != want:
			t.Errorf(neverWrittenAgain, name, "has changed")
		}
	}

	// The list also pins the histories in workflows/testdata, but new ones may be added there.
	checkPinned := func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !pinned[name] {
			t.Errorf(neverWrittenAgain, name, "was added, and has no line in SHA256SUMS")
		}
		return err
	}
	repository.Must(fs.WalkDir(os.DirFS(repository.Dir), storedFolder, checkPinned))
}

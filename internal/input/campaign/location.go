package campaign

import (
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
)

func (s *Sequence) makeLocationsAbsolute(folder string) (err error) {
	s.Frames, err = absoluteLocation(folder, "frames", s.Frames)
	if err != nil {
		return err
	}
	s.Dark, err = absoluteLocation(folder, "dark", s.Dark)
	if err != nil {
		return err
	}
	s.Flat, err = absoluteLocation(folder, "flat", s.Flat)
	return err
}

// absoluteLocation resolves the path that was given for a key. A relative path starts at folder.
func absoluteLocation(folder, key, path string) (string, error) {
	switch {
	case strings.ContainsFunc(path, unicode.IsControl):
		// "D:\new\test" is valid TOML, with a line break and a tab.
		return "", setting.Errorf(key, "= %q holds a control character: %s", path, backslashAdvice)
	case path == "" || storepath.IsRemote(path):
		return path, nil
	case strings.Contains(path, "://"):
		return "", setting.Errorf(key, "must be a path or start with s3://")
	}
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(path, "~/") {
		path = filepath.Join(home, strings.TrimPrefix(path, "~/"))
	}
	absolute := func(path string) string {
		if filepath.IsAbs(path) {
			return filepath.Clean(path)
		}
		return filepath.Join(folder, path)
	}

	// A campaign written on one system should work on another: Windows has
	// backslashes, and macOS stores ä as two characters.
	slashed := strings.ReplaceAll(path, `\`, "/")
	for _, spelling := range []string{path, norm.NFC.String(slashed), norm.NFD.String(slashed)} {
		if _, err := os.Stat(absolute(spelling)); err == nil {
			return absolute(spelling), nil
		}
	}
	hasDriveLetter := len(slashed) > 2 && slashed[1:3] == ":/"
	if hasDriveLetter && !filepath.IsAbs(path) {
		return "", setting.Errorf(key,
			"= '%s' is a Windows path, and this is not Windows; give the path on this machine", path)
	}
	return absolute(slashed), nil
}

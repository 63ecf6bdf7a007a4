package campaign

import (
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"unicode"

	"github.com/bubblescan/bubblescan/internal/format/setting"
	"github.com/bubblescan/bubblescan/internal/format/storepath"
	"github.com/bubblescan/bubblescan/internal/method/frames"
)

func (s *Sequence) makeLocationsAbsolute(folder string) (err error) {
	for _, l := range []struct {
		key      string
		location *string
	}{
		{"frames", &s.Frames}, {"dark", &s.Dark}, {"flat", &s.Flat}, {frames.EmptyKey, &s.Vessel.Empty},
		{MaskKey, &s.Mask}, {editsKey, &s.EditsFile},
	} {
		if *l.location, err = absoluteLocation(folder, l.key, *l.location); err != nil {
			return err
		}
	}
	return nil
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
	if asWritten := anchor(folder, path); exists(asWritten) {
		return asWritten, nil
	}

	// A campaign written on one system should work on another.
	location, err := respell(anchor(folder, withSlashes(path)))
	if err != nil {
		return "", setting.Errorf(key, "= '%s' %v", path, err)
	}
	if runtime.GOOS != "windows" && windowsRoot.MatchString(path) && !leadsToFile(location) {
		return "", setting.Errorf(key,
			"= '%s' is a Windows path, and this is not Windows; give the path on this machine", path)
	}
	return location, nil
}

// windowsRoot matches the start of a path that only Windows has: a drive, or a server as in \\host\share.
var windowsRoot = regexp.MustCompile(`^([A-Za-z]:|\\\\|//)`)

func withSlashes(path string) string { return strings.ReplaceAll(path, `\`, "/") }

// anchor makes a path absolute. A relative one starts at folder.
func anchor(folder, path string) string {
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(path, "~/") {
		return filepath.Join(home, strings.TrimPrefix(path, "~/"))
	}
	switch {
	case filepath.IsAbs(path):
		return filepath.Clean(path)
	case filepath.VolumeName(path) != "": // on Windows, D:run starts at that drive's current folder
		if absolute, err := filepath.Abs(path); err == nil {
			return absolute
		}
	case path != "" && os.IsPathSeparator(path[0]): // on Windows, \run starts at the top of the drive
		return filepath.Join(filepath.VolumeName(folder), path)
	}
	return filepath.Join(folder, path)
}

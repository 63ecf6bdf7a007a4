// Package version says which build of the program this is.
package version

import (
	"cmp"
	"runtime/debug"
	"strings"
)

// release is set by the linker in `make build` and `make dist`, to what git describes.
var release string

// String returns the release, or else the version and the commit that the go command recorded. go run records none.
func String() string {
	info, isRecorded := debug.ReadBuildInfo()
	if release != "" || !isRecorded {
		return cmp.Or(release, "devel")
	}
	return describe(info)
}

func describe(info *debug.BuildInfo) string {
	const commitDigits = 12 // as in a pseudo-version
	version := cmp.Or(strings.Trim(info.Main.Version, "()"), "devel")
	for _, setting := range info.Settings {
		commit := setting.Value[:min(len(setting.Value), commitDigits)]
		if setting.Key == "vcs.revision" && !strings.Contains(version, commit) {
			return version + " (" + commit + ")"
		}
	}
	return version
}

// Package version says which build of the program this is.
package version

import "runtime/debug"

// release is set by the linker in `make dist`.
var release string

// String returns the release, or else the version that the go command recorded.
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}

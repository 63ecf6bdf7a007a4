//go:build !linux && !darwin

package storage

import "io/fs"

// changeTime is unknown on this system, so a version rests on the size and the time of modification.
func changeTime(fs.FileInfo) int64 { return 0 }

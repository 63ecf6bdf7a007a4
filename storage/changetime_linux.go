package storage

import (
	"io/fs"
	"syscall"
)

// changeTime returns when the file's inode last changed, in nanoseconds. That time
// reveals an edit even if the time of modification was set back afterwards.
func changeTime(stat fs.FileInfo) int64 { return stat.Sys().(*syscall.Stat_t).Ctim.Nano() }

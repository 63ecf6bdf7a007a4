package storage

import (
	"io/fs"
	"syscall"
)

// changeTime gives away an edit after which the time of modification was set back.
func changeTime(stat fs.FileInfo) int64 { return stat.Sys().(*syscall.Stat_t).Ctimespec.Nano() }

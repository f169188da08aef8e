package main

import (
	"io/fs"
	"os"
)

// Windows keeps no peak for a process that has ended.
func peakOf(*os.ProcessState) int64 { return 0 }

func readBy(*os.ProcessState) int64 { return 0 }

func allocated(info fs.FileInfo) int64 { return info.Size() }

//go:build unix

package main

import (
	"io/fs"
	"os"
	"runtime"
	"syscall"
)

func peakOf(state *os.ProcessState) int64 {
	peak := state.SysUsage().(*syscall.Rusage).Maxrss
	if runtime.GOOS == "darwin" {
		return peak
	}
	return peak << 10
}

func readBy(state *os.ProcessState) int64 { return 512 * state.SysUsage().(*syscall.Rusage).Inblock }

func allocated(info fs.FileInfo) int64 { return 512 * info.Sys().(*syscall.Stat_t).Blocks }

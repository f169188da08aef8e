//go:build unix

package slurm

import (
	"os/exec"
	"syscall"
)

// shieldFromTerminal stops Ctrl-C from reaching a command. Otherwise the command could
// die before we see our own signal, and that would look like a failed task.
func shieldFromTerminal(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }

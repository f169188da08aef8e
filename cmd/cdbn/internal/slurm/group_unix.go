//go:build unix

package slurm

import (
	"os/exec"
	"syscall"
)

// shieldFromTerminal keeps Ctrl-C from a command. Its death would otherwise race
// with our own signal, and could pass for a failed task.
func shieldFromTerminal(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }

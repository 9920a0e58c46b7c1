//go:build unix

package compiler

import (
	"os/exec"
	"syscall"
)

// cancelWithChildren makes cancelling end the compiler proper and the assembler, not only their driver.
func cancelWithChildren(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}

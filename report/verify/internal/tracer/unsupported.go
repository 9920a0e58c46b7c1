//go:build !linux || !(amd64 || arm64)

package tracer

import (
	"context"
	"debug/elf"
	"fmt"
	"runtime"
)

// Supports fails, since only Linux on amd64 and arm64 can trace.
func Supports(elf.Machine) error {
	return fmt.Errorf("%w on %s/%s: that needs Linux on amd64 or arm64", ErrUnavailable, runtime.GOOS, runtime.GOARCH)
}

// Run fails as [Supports] does.
func Run(context.Context, *Program) (*Outcome, error) { return nil, Supports(elf.EM_NONE) }

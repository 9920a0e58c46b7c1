//go:build !unix

package object

import (
	"errors"
	"os"
)

// Without mmap, files are read whole and buffers live on the heap.

func mapFile(*os.File, int) ([]byte, error) { return nil, errors.ErrUnsupported }
func mapBuffer(int) ([]byte, error)         { return nil, errors.ErrUnsupported }
func unmap([]byte) error                    { return nil }
func dropPages(_, _ []byte)                 {}

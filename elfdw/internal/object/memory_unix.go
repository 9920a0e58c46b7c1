//go:build unix

package object

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

func mapFile(file *os.File, size int) ([]byte, error) {
	return unix.Mmap(int(file.Fd()), 0, size, unix.PROT_READ, unix.MAP_PRIVATE)
}

func mapBuffer(size int) ([]byte, error) {
	return unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
}

func unmap(data []byte) error { return unix.Munmap(data) }

// dropPages evicts the whole pages of part, and reports whether part lies in the mapped file.
func dropPages(file, part []byte) bool {
	offset := uintptr(unsafe.Pointer(&part[0])) - uintptr(unsafe.Pointer(&file[0]))
	if offset >= uintptr(len(file)) {
		return false
	}
	mask := uintptr(os.Getpagesize() - 1)
	if start, end := (offset+mask)&^mask, (offset+uintptr(len(part)))&^mask; start < end {
		_ = unix.Madvise(file[start:end], unix.MADV_DONTNEED) // Only a hint.
	}
	return true
}

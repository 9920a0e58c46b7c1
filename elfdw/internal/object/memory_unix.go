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
	data, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err == nil {
		preferHugePages(data)
	}
	return data, err
}

func unmap(data []byte) error { return unix.Munmap(data) }

// dropPages evicts the whole pages of part, if it lies in the mapped file.
func dropPages(file, part []byte) {
	address := uintptr(unsafe.Pointer(&part[0]))
	if address-uintptr(unsafe.Pointer(&file[0])) >= uintptr(len(file)) {
		return
	}
	mask := os.Getpagesize() - 1
	part = part[int(-address)&mask:]
	_ = unix.Madvise(part[:len(part)&^mask], unix.MADV_DONTNEED) // Only a hint.
}

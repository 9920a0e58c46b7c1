package object

import "golang.org/x/sys/unix"

// preferHugePages saves the page faults that take much of the time of inflating a large section.
func preferHugePages(buffer []byte) {
	_ = unix.Madvise(buffer, unix.MADV_HUGEPAGE) // Only a hint.
}

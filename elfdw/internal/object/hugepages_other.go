//go:build unix && !linux

package object

func preferHugePages([]byte) {}

package console

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
)

// Replace gives path what write produces, or leaves it as it was if write fails
// or the program is interrupted. Devices and pipes are written in place.
func Replace(path string, write func(io.Writer) error) error {
	old, err := os.Stat(path)
	switch {
	case err != nil:
	case old.IsDir():
		return fmt.Errorf("cannot write %s: it is a directory", path)
	case !old.Mode().IsRegular():
		return writeInPlace(path, write)
	default:
		// Replace the file behind a link, not the link.
		path, err = filepath.EvalSymlinks(path)
		if err != nil {
			return err
		}
	}

	scratchPath := filepath.Join(filepath.Dir(path), ".dwloc-"+rand.Text())
	defer removeOnInterrupt(scratchPath)()
	scratch, err := os.OpenFile(scratchPath, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return blame(path, scratchPath, err)
	}
	err = write(scratch)
	if err == nil && old != nil {
		err = scratch.Chmod(old.Mode().Perm())
	}
	err = errors.Join(err, scratch.Close())
	if err == nil {
		err = os.Rename(scratchPath, path)
	}
	if err != nil {
		_ = os.Remove(scratchPath)
	}
	return blame(path, scratchPath, err)
}

func writeInPlace(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(write(file), file.Close())
}

// blame rewords an error about the scratch file, whose name means nothing to the user.
func blame(path, scratchPath string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok && cause.Path == scratchPath {
		return fmt.Errorf("cannot write %s: %w", path, cause.Err)
	}
	return err
}

func removeOnInterrupt(path string) (stop func()) {
	const killedBySignal = 128 // the shell's convention
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt, syscall.SIGTERM)
	go func() {
		if number, ok := (<-interrupts).(syscall.Signal); ok {
			_ = os.Remove(path)
			os.Exit(killedBySignal + int(number))
		}
	}()
	return func() {
		signal.Stop(interrupts)
		close(interrupts)
	}
}

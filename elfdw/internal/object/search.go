package object

import (
	"encoding/hex"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
)

// systemDebugDir is where distributions install debug files.
const systemDebugDir = "/usr/lib/debug"

// search tries places in turn until one holds the right file, and remembers them for the error if none does.
type search struct {
	*loader
	verify func(*image) error // says why a file is not the right one
	found  *image
	seen   []string
	tried  []string // as the error lists them
}

// image opens a file that another refers to, once however often it is asked for.
func (l *loader) image(path string) (*image, error) {
	l.mu.Lock()
	open := l.images[path]
	if open == nil {
		open = sync.OnceValues(func() (*image, error) {
			src, err := l.memory.loadNamed(path)
			if err != nil {
				return nil, err
			}
			return l.parse(path, src)
		})
		l.images[path] = open
	}
	l.mu.Unlock()
	return open()
}

// try looks at the path that elements make, unless the search is over.
func (s *search) try(elements ...string) {
	if path, absent := s.guess(elements...); absent {
		s.tried = append(s.tried, path)
	}
}

// guess is like try for an unlikely path, which the error lists only if a wrong file is there.
func (s *search) guess(elements ...string) (path string, absent bool) {
	if s.found != nil {
		return "", false
	}
	path = filepath.Join(elements...)
	if slices.Contains(s.seen, path) {
		return "", false
	}
	s.seen = append(s.seen, path)
	m, err := s.image(path)
	if err == nil {
		err = s.verify(m)
	}
	switch {
	case err == nil:
		s.found = m
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR):
		return path, true
	default:
		s.reject(path, err)
	}
	return path, false
}

func (s *search) reject(place string, why error) {
	s.tried = append(s.tried, place+" ("+strings.TrimPrefix(why.Error(), place+": ")+")")
}

func (s *search) places() string { return strings.Join(s.tried, ", ") }

func (l *loader) debugDirs() []string { return slices.Concat(l.DebugDirs, []string{systemDebugDir}) }

func (s *search) tryBuildID(id []byte) {
	if len(id) < 2 {
		return
	}
	digits := hex.EncodeToString(id)
	for _, dir := range s.debugDirs() {
		s.try(dir, ".build-id", digits[:2], digits[2:]+".debug")
		s.guess(dir, systemDebugDir, ".build-id", digits[:2], digits[2:]+".debug") // an unpacked package
	}
}

// realPath returns an absolute path with no symbolic links, as far as that can be had.
func realPath(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	return absolutePath(path)
}

func absolutePath(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

// homes returns the directory that a file was found in and, if it is a link, the one it is really in.
func homes(path string) []string {
	return slices.Compact([]string{filepath.Dir(absolutePath(path)), filepath.Dir(realPath(path))})
}

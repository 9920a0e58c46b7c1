package object

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/internal/wire"
)

const memberHeaderSize = 60

// archive reads the System V, GNU thin and BSD variants of ar's format.
type archive struct {
	source
	path      string
	thin      bool
	longNames []byte
}

type member struct {
	source          // empty in a thin archive
	name     string // empty for the archive's own tables
	next     uint64 // the offset of the next header
	nestedAt uint64 // in a thin archive: the member's offset in the ordinary archive that name names
}

func (in *Input) readArchive(path string, src source) error {
	a := &archive{source: src, path: path, thin: hasMagic(src.data, thinArchiveMagic)}
	for offset := uint64(len(archiveMagic)); offset < uint64(len(a.data)); {
		m, err := a.memberAt(offset)
		if err != nil {
			in.Skipped = append(in.Skipped, err)
			break
		}
		if m.name == "debian-binary" {
			return fmt.Errorf("%s: %w: it is a Debian package; unpack it with dpkg-deb -x", path, ErrNotELF)
		}
		offset = m.next
		if m.name == "" {
			continue
		}
		file, err := in.loader.openMember(a, m)
		switch {
		case err == nil:
			in.Files = append(in.Files, file)
		case !errors.Is(err, ErrNoDebugInfo) || errors.Is(err, errSlimLTO):
			in.Skipped = append(in.Skipped, err)
		}
	}
	switch {
	case len(in.Files) > 0:
		return nil
	case len(in.Skipped) > 1:
		return fmt.Errorf("%w (and %d more members could not be read)", in.Skipped[0], len(in.Skipped)-1)
	case len(in.Skipped) == 1:
		return in.Skipped[0]
	}
	return fmt.Errorf("%s: %w in any member of the archive; build them with -g", path, ErrNoDebugInfo)
}

func (l *loader) openMember(a *archive, m member) (file *File, err error) {
	location := a.path
	if a.thin {
		location = m.name
		if !filepath.IsAbs(location) {
			location = filepath.Join(filepath.Dir(realPath(a.path)), m.name)
		}
		m, err = l.loadThin(location, m)
		if err != nil {
			return nil, fmt.Errorf("%s: a member of this thin archive cannot be read: %w", a.path, err)
		}
	}
	file, err = l.open(fmt.Sprintf("%s(%s)", a.path, m.name), location, m.source)
	if err != nil {
		return nil, err
	}
	file.Path, file.Member = a.path, m.name
	return file, nil
}

// loadThin fetches the contents of a thin archive's member from the file at path.
func (l *loader) loadThin(path string, m member) (_ member, err error) {
	m.source, err = l.memory.loadNamed(path)
	if err != nil || m.nestedAt == 0 {
		return m, err
	}
	nested := &archive{source: m.source, path: path}
	for offset := uint64(len(archiveMagic)); offset < m.nestedAt; { // The long names are among the tables that come first.
		table, err := nested.memberAt(offset)
		if err != nil || table.name != "" {
			break
		}
		offset = table.next
	}
	return nested.memberAt(m.nestedAt)
}

func (a *archive) memberAt(offset uint64) (member, error) {
	m, err := a.decodeMember(offset)
	if err != nil {
		return m, fmt.Errorf("%s: damaged archive: the member at offset %#x: %w", a.path, offset, err)
	}
	return m, nil
}

func (a *archive) decodeMember(offset uint64) (member, error) {
	c := wire.Cursor{Data: a.data, Pos: offset}
	header := string(c.Bytes(memberHeaderSize))
	if c.Err != nil {
		return member{}, c.Err
	}
	size, err := strconv.ParseUint(strings.TrimSpace(header[48:58]), 10, 64)
	if err != nil || header[58:] != "`\n" {
		return member{}, errors.New("invalid header")
	}
	name := strings.TrimRight(header[:16], " ")
	isTable := name == "/" || name == "//" || name == "/SYM64/"
	m := member{source: source{mapped: a.mapped}}
	if isTable || !a.thin {
		m.data = c.Bytes(size)
	}
	m.next = alignUp(c.Pos, 2)
	if name == "//" {
		a.longNames = m.data
	}
	if c.Err != nil || isTable {
		return m, c.Err
	}
	err = a.setName(&m, name)
	if strings.HasPrefix(m.name, "__.SYMDEF") {
		m.name = ""
	}
	return m, err
}

func (a *archive) setName(m *member, field string) error {
	const maxName = 4096
	invalid := fmt.Errorf("invalid name %q", field)
	if digits, ok := strings.CutPrefix(field, "#1/"); ok && digits != "" { // BSD: the name precedes the contents.
		length, err := strconv.ParseUint(digits, 10, 64)
		if err != nil || length > uint64(len(m.data)) {
			return invalid
		}
		m.name = string(bytes.TrimRight(m.data[:length], "\x00"))
		m.data = m.data[length:]
		return nil
	}
	if digits, ok := strings.CutPrefix(field, "/"); ok {
		digits, origin, nested := strings.Cut(strings.TrimRight(digits, " /"), ":")
		start, err := strconv.ParseUint(digits, 10, 64)
		if err == nil && nested {
			m.nestedAt, err = strconv.ParseUint(origin, 10, 64)
		}
		if err != nil || start >= uint64(len(a.longNames)) {
			return invalid
		}
		name := a.longNames[start:]
		name, _, _ = bytes.Cut(name[:min(len(name), maxName)], []byte("\n"))
		field = string(name)
	}
	m.name = strings.TrimSuffix(field, "/")
	if m.name == "" {
		return invalid
	}
	return nil
}

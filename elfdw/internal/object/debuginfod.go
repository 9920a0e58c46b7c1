package object

import (
	"encoding/hex"
	"errors"
	"net/http"
	"os"
	"path/filepath"
)

// tryDebuginfod asks the servers in DEBUGINFOD_URLS, if there are any and no cache has an answer.
func (s *search) tryDebuginfod(id []byte) {
	if s.found != nil || len(id) == 0 {
		return
	}
	servers := debuginfodServers(s.reject)
	if len(servers) == 0 {
		return
	}
	digits := hex.EncodeToString(id)
	s.tryCache(sharedCache, digits)
	for _, server := range servers {
		if server.wantsSignature {
			s.tryCache(unsignedCache, digits)
			break
		}
	}
	if s.found != nil {
		return
	}
	header := debuginfodHeader(s.reject)
	for _, server := range servers {
		if s.found == nil {
			s.tryServer(server, digits, header)
		}
	}
}

func (s *search) tryCache(cache func() (string, error), digits string) {
	dir, err := cache()
	if err != nil {
		return // A download, which needs the cache, reports this.
	}
	cached := filepath.Join(dir, digits, "debuginfo")
	if info, err := os.Stat(cached); err == nil && info.Size() > 0 { // elfutils notes a miss with an empty file.
		s.try(cached)
	}
}

func (s *search) tryServer(server debuginfodServer, digits string, header http.Header) {
	address := server.url.JoinPath("buildid", digits, "debuginfo")
	if address.Scheme == "file" {
		s.try(filepath.FromSlash(address.Path))
		return
	}
	cache := sharedCache
	if server.wantsSignature {
		cache = unsignedCache
	}
	dir, err := cache()
	if err == nil {
		s.found, err = s.fetch(address.String(), header, filepath.Join(dir, digits, "debuginfo"))
	}
	if err != nil {
		s.reject(address.Redacted(), err)
	}
}

// fetch downloads a file, which enters the cache only once it is whole and is the file that was asked for.
func (s *search) fetch(address string, header http.Header, cached string) (*image, error) {
	dir := filepath.Dir(cached)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	temporary, err := os.CreateTemp(dir, "debuginfo.*")
	if err != nil {
		return nil, err
	}
	defer func() { // After a success the file has moved and the directory is not empty, so both fail.
		_ = os.Remove(temporary.Name())
		_ = os.Remove(dir)
	}()
	if err := errors.Join(download(address, header, temporary), temporary.Close()); err != nil {
		return nil, err
	}
	src, err := s.memory.load(temporary.Name())
	if err != nil {
		return nil, err
	}
	if !isELF(src.data) {
		return nil, ErrNotELF
	}
	m, err := s.parse(cached, src)
	if err == nil {
		err = s.verify(m)
	}
	if err == nil {
		err = os.Rename(temporary.Name(), cached)
	}
	if err != nil {
		return nil, err
	}
	return m, nil
}

package object

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// The defaults of elfutils' client, whose environment variables and cache this one shares.
const (
	defaultTimeout = 90 // seconds
	minProgress    = 100 << 10
)

// tryDebuginfod asks the servers in DEBUGINFOD_URLS, if there are any and the cache has no answer.
func (s *search) tryDebuginfod(id []byte) {
	servers := strings.Fields(os.Getenv("DEBUGINFOD_URLS"))
	if s.found != nil || len(servers) == 0 || len(id) == 0 {
		return
	}
	cache, err := debuginfodCache()
	if err != nil {
		s.reject("debuginfod", err)
		return
	}
	digits := hex.EncodeToString(id)
	cached := filepath.Join(cache, digits, "debuginfo")
	if info, err := os.Stat(cached); err == nil && info.Size() > 0 { // elfutils notes a miss with an empty file.
		s.try(cached)
	}
	for _, server := range servers {
		if s.found != nil || strings.HasPrefix(server, "ima:") {
			continue
		}
		if !strings.Contains(server, "://") {
			server = "http://" + server
		}
		address, err := url.Parse(server)
		if err != nil {
			s.reject("DEBUGINFOD_URLS", errors.Unwrap(err))
			continue
		}
		address = address.JoinPath("buildid", digits, "debuginfo")
		s.found, err = s.fetch(address.String(), cached)
		if err != nil {
			s.reject(address.Redacted(), err)
		}
	}
}

func debuginfodCache() (string, error) {
	if dir := os.Getenv("DEBUGINFOD_CACHE_PATH"); dir != "" {
		return dir, nil
	}
	home, err := os.UserHomeDir()
	if old := filepath.Join(home, ".debuginfod_client_cache"); err == nil {
		if _, err := os.Stat(old); err == nil {
			return old, nil
		}
	}
	if dir := os.Getenv("XDG_CACHE_HOME"); dir != "" {
		return filepath.Join(dir, "debuginfod_client"), nil
	}
	return filepath.Join(home, ".cache", "debuginfod_client"), err
}

// fetch downloads a file, which enters the cache only once it is whole and has been verified.
func (s *search) fetch(address, cached string) (*image, error) {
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
	if err := errors.Join(download(address, temporary), temporary.Close()); err != nil {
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

func download(address string, file io.Writer) error {
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	giveUpAfter := func(variable string, seconds int64) (restart func(), stop func() bool) {
		seconds = environmentNumber(variable, seconds)
		limit := time.Duration(min(seconds, 1<<31)) * time.Second
		timer := time.AfterFunc(limit, func() { cancel(fmt.Errorf("timed out after %d s; see %s", seconds, variable)) })
		return func() { timer.Reset(limit) }, timer.Stop
	}
	progressed, stopStall := giveUpAfter("DEBUGINFOD_TIMEOUT", defaultTimeout)
	defer stopStall()
	_, stopTotal := giveUpAfter("DEBUGINFOD_MAXTIME", unlimited)
	defer stopTotal()

	err := get(ctx, address, file, progressed)
	if cause := context.Cause(ctx); err != nil && cause != nil {
		return cause
	}
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		return urlErr.Err // The caller names the address.
	}
	return err
}

func get(ctx context.Context, address string, file io.Writer, progressed func()) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	request.Header.Set("User-Agent", "dwloc")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }() // It was only read.
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("HTTP status %d", response.StatusCode)
	}
	limit := environmentNumber("DEBUGINFOD_MAXSIZE", maxInflatedSize)
	for size := int64(0); max(size, response.ContentLength) <= limit; progressed() {
		n, err := io.CopyN(file, response.Body, minProgress)
		size += n
		if errors.Is(err, io.EOF) && size <= limit {
			return nil
		} else if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
	}
	return fmt.Errorf("larger than %d bytes; see DEBUGINFOD_MAXSIZE", limit)
}

const unlimited = 1<<63 - 1

// environmentNumber reads a limit. As in elfutils, one that is zero or less is no limit.
func environmentNumber(variable string, fallback int64) int64 {
	n, err := strconv.ParseInt(os.Getenv(variable), 10, 64)
	if err != nil {
		return fallback
	}
	if n <= 0 {
		return unlimited
	}
	return n
}

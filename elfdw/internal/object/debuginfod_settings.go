package object

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

type debuginfodServer struct {
	url *url.URL
	// wantsSignature says that the user accepts only files with an IMA signature from this server.
	wantsSignature bool
}

// debuginfodServers reads DEBUGINFOD_URLS. A word that starts with "ima:" is no server: it sets the
// signature policy of those after it. Any policy but "ignore" is taken to ask for signatures.
func debuginfodServers(reject func(place string, why error)) (servers []debuginfodServer) {
	wantsSignature := false
	for word := range strings.FieldsSeq(os.Getenv("DEBUGINFOD_URLS")) {
		if policy, ok := strings.CutPrefix(word, "ima:"); ok {
			wantsSignature = policy != "ignore"
			continue
		}
		address, err := serverURL(word)
		if err != nil {
			reject("DEBUGINFOD_URLS", err)
			continue
		}
		servers = append(servers, debuginfodServer{address, wantsSignature})
	}
	return servers
}

func serverURL(word string) (*url.URL, error) {
	if !strings.Contains(word, "://") && !strings.HasPrefix(word, "file:/") {
		word = "http://" + word
	}
	address, err := url.Parse(word)
	if err != nil {
		return nil, errors.Unwrap(err) // The whole error would quote any password.
	}
	if address.Scheme == "file" && address.Host != "" && address.Host != "localhost" {
		return nil, fmt.Errorf("%s names a host; write a local directory as file:///DIR", address.Redacted())
	}
	return address, nil
}

// debuginfodHeader reads DEBUGINFOD_HEADERS_FILE. As in elfutils, a fault in it does not stop the requests.
func debuginfodHeader(reject func(place string, why error)) http.Header {
	path := os.Getenv("DEBUGINFOD_HEADERS_FILE")
	if path == "" {
		return nil
	}
	content, err := os.ReadFile(path)
	if err != nil {
		reject("DEBUGINFOD_HEADERS_FILE", err)
		return nil
	}
	header := http.Header{}
	for index, line := range strings.Split(strings.TrimPrefix(string(content), "\ufeff"), "\n") {
		line = strings.TrimSpace(line)
		if line == "" {
			continue
		}
		name, value, found := strings.Cut(line, ":")
		if !found || name == "" || strings.ContainsAny(name, " \t") {
			// The line may hold a secret, so it is not quoted.
			reject("DEBUGINFOD_HEADERS_FILE", fmt.Errorf("line %d of %s is not NAME: VALUE", index+1, path))
			continue
		}
		header.Add(name, strings.TrimSpace(value))
	}
	return header
}

// sharedCache returns elfutils' cache, whose files its client trusts without a check.
func sharedCache() (string, error) {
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

// unsignedCache returns the cache for files whose signature the user wants checked. dwloc cannot check
// it, so they must stay where elfutils does not look.
func unsignedCache() (string, error) {
	dir, err := os.UserCacheDir()
	return filepath.Join(dir, "dwloc", "unsigned"), err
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

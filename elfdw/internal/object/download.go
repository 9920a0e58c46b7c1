package object

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"time"
)

// The defaults of elfutils' client, whose environment variables and cache this one shares.
const (
	defaultTimeout = 90 // seconds
	minProgress    = 100 << 10
)

// download copies a URL to a file, within the limits that the environment sets.
func download(address string, header http.Header, file io.Writer) error {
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

	err := get(ctx, address, header, file, progressed)
	if cause := context.Cause(ctx); err != nil && cause != nil {
		return cause
	}
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		return urlErr.Err // The caller names the address.
	}
	return err
}

func get(ctx context.Context, address string, header http.Header, file io.Writer, progressed func()) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	request.Header.Set("User-Agent", "dwloc")
	maps.Copy(request.Header, header)
	request.Host = cmp.Or(header.Get("Host"), request.Host) // net/http takes this one from a field.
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

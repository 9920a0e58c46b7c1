package main

import (
	"errors"
	"io"
	"path/filepath"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
)

// compressions are the words of --compress. A saved report is recognised in each by its first bytes.
var compressions = []string{"none", "gzip", "zstd"}

// compressed returns a renderer that compresses what render writes.
func compressed(method string, render renderer) renderer {
	if method == "none" {
		return render
	}
	return func(w io.Writer, style console.Style) error {
		if style.Terminal {
			return errors.New("--compress does not write to a terminal; name a file with -o, or redirect standard output")
		}
		compressor, err := newCompressor(method, w)
		if err != nil {
			return err
		}
		// A failure leaves the stream without its end, so that no reader takes it for whole.
		if err := render(compressor, style); err != nil {
			return err
		}
		return compressor.Close()
	}
}

func newCompressor(method string, w io.Writer) (io.WriteCloser, error) {
	if method == "gzip" {
		return gzip.NewWriter(w), nil
	}
	// Without concurrency, nothing writes to w after a failure has been returned.
	return zstd.NewWriter(w, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
}

// warnOfPlainOutput speaks up if a file's name promises a compression that nothing asked for.
func (a *app) warnOfPlainOutput(path string) {
	methods := map[string]string{".gz": "gzip", ".zst": "zstd"}
	if method := methods[filepath.Ext(path)]; method != "" {
		a.warn("%s is not compressed, despite its name; add --compress %s", path, method)
	}
}

package stats

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"gopkg.in/yaml.v3"

	"github.com/dwloc/dwloc/internal/console"
)

// Write writes the result in a format. It leaves the errors of w to the caller.
func (r *Result) Write(w io.Writer, format string, style console.Style) error {
	switch format {
	case "text":
		r.writeText(w, style)
	case "json":
		return writeJSON(w, r)
	case "yaml":
		encoder := yaml.NewEncoder(w)
		encoder.SetIndent(2)
		return errors.Join(encoder.Encode(r), encoder.Close())
	case "csv":
		return r.writeCSV(w)
	case "llvm":
		return r.writeLLVM(w)
	case "github":
		return r.writeGitHub(w)
	case "benchfmt":
		r.writeBenchfmt(w)
	case "prometheus":
		r.writePrometheus(w)
	default:
		return fmt.Errorf("unknown format %q", format)
	}
	return nil
}

func writeJSON[T any](w io.Writer, document T) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}

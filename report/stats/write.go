package stats

import (
	"fmt"
	"io"

	"github.com/dwloc/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/document"
)

// Write writes the result in a format. It leaves the errors of w to the caller.
func (r *Result) Write(w io.Writer, format string, style console.Style) error {
	switch format {
	case "text":
		r.writeText(w, style)
	case "json":
		return document.JSON(w, r)
	case "yaml":
		return document.YAML(w, r)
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

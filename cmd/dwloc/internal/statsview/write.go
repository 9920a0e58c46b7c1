// Package statsview writes coverage figures for people, for spreadsheets and for dashboards.
package statsview

import (
	"fmt"
	"io"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/document"
	"github.com/dwloc/dwloc/report/stats"
)

// view is a result with the methods that write it.
type view struct {
	*stats.Result
	labels Labels
}

// Write writes a result in a format. It leaves the errors of w to the caller.
func Write(w io.Writer, result *stats.Result, format string, style console.Style) error {
	r := view{result, result.Labels}
	switch format {
	case "text":
		r.writeText(w, style)
	case "json":
		return document.JSON(w, result)
	case "yaml":
		return document.YAML(w, result)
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

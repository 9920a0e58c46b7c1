package page

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html"
	"io"
	"path/filepath"
	"strings"
	"text/template"

	"github.com/dwloc/dwloc/internal/text"
)

//go:embed assets
var assets embed.FS

// The scripts are joined into one module, so each sees the names that the others declare.
const (
	scripts = "dom format data table lists overview axis lanes states rows tooltip timeline controls function main"
	styles  = "theme page timeline"
)

// document is what assets/page.html is filled with. Only Title has text from outside, and it is escaped.
type document struct {
	Title, Policy, Style, Script string
	Overview, Timelines          string
}

// Write writes the page.
func (p *Page) Write(w io.Writer) error {
	overview, err := new(packer).pack(&p.overview)
	if err != nil {
		return err
	}
	d := document{
		Title: html.EscapeString(text.Safe(filepath.Base(p.overview.Binary.Path))) + " · dwloc",
		Style: joinAssets(styles, ".css"), Script: joinAssets(scripts, ".js"),
		Overview: string(overview), Timelines: p.timelines.String(),
	}
	d.Policy = fmt.Sprintf("default-src 'none'; script-src %s; style-src %s; img-src data:; base-uri 'none'; form-action 'none'; "+
		"require-trusted-types-for 'script'", hashSource(d.Script), hashSource(d.Style))
	return template.Must(template.New("").Parse(joinAssets("page", ".html"))).Execute(w, d)
}

func joinAssets(names, extension string) string {
	var joined strings.Builder
	for name := range strings.FieldsSeq(names) {
		content, _ := assets.ReadFile("assets/" + name + extension) // The names are constants, and the browser test fails if one is wrong.
		joined.Write(content)
	}
	// A browser hashes what it has parsed, which has no carriage return even if the checkout has.
	return strings.ReplaceAll(joined.String(), "\r", "")
}

// hashSource lets a Content-Security-Policy allow exactly one inline script or style.
func hashSource(content string) string {
	sum := sha256.Sum256([]byte(content))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

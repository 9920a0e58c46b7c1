package document

import (
	"bytes"
	"encoding/json"
	"io"
	"slices"
	"testing"

	"gopkg.in/yaml.v3"
)

func TestInvisibleCharactersAreEscapedAndReadBack(t *testing.T) {
	names := []string{"plain", "1e3", "a\u202eb", "tab\tand\nbreak", "\x1b[31m", "\x7f", "\u0085", "it's \u200b", "<é>"}
	for format, test := range map[string]struct {
		write func(io.Writer, []string) error
		read  func([]byte, any) error
	}{"yaml": {YAML[[]string], yaml.Unmarshal}, "json": {JSON[[]string], json.Unmarshal}, "line": {JSONLine[[]string], json.Unmarshal}} {
		var out bytes.Buffer
		var got []string
		if err := test.write(&out, names); err != nil {
			t.Fatal(err)
		}
		if err := test.read(out.Bytes(), &got); err != nil || !slices.Equal(got, names) {
			t.Errorf("%s reads back as %q, %v", format, got, err)
		}
		if bytes.ContainsAny(out.Bytes(), "\u202e\t\x1b\x7f\u0085\u200b") || !bytes.Contains(out.Bytes(), []byte("<é>")) {
			t.Errorf("%s: %q", format, &out)
		}
	}
}

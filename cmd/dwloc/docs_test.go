package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

var (
	consoleBlock = regexp.MustCompile("(?ms)^```console\n(.*?)^```")
	shellWord    = regexp.MustCompile(`(?:'[^']*'|"[^"]*"|[^\s'"])+`)
	quotedPart   = regexp.MustCompile(`'([^']*)'|"([^"]*)"`)
	relativeLink = regexp.MustCompile(`\]\(([^):#]+)(?:#[^)]*)?\)`)
)

func forEachPage(t *testing.T, check func(t *testing.T, page, text string)) {
	t.Chdir(testenv.Testdata(".."))
	pages, err := filepath.Glob("docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, page := range append(pages, "README.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		t.Run(page, func(t *testing.T) { check(t, page, string(text)) })
	}
}

// In a "console" block, each "$ dwloc" line is run and must print what follows it. A line of
// three dots stands for any lines.
func TestDocsShowRealOutput(t *testing.T) {
	forEachPage(t, func(t *testing.T, _, text string) {
		for _, block := range consoleBlock.FindAllStringSubmatch(text, -1) {
			for _, example := range strings.Split("\n"+block[1], "\n$ ")[1:] {
				command, shown, _ := strings.Cut(strings.ReplaceAll(example, "\\\n", ""), "\n")
				words := shellWord.FindAllString(command, -1)
				for i, word := range words {
					words[i] = quotedPart.ReplaceAllString(word, "$1$2")
				}
				if words[0] != "dwloc" {
					t.Fatalf("%q cannot be checked; put it in a block of another kind", command)
				}
				if r := dwloc(words[1:]...); !outputPattern(shown).MatchString(r.stdout + r.stderr) {
					t.Errorf("$ %s\n%s%s\nbut the page shows\n%s", command, r.stdout, r.stderr, shown)
				}
			}
		}
	})
}

func outputPattern(shown string) *regexp.Regexp {
	var pattern strings.Builder
	for line := range strings.SplitSeq(strings.TrimRight(shown, "\n"), "\n") {
		if strings.TrimSpace(line) == "..." {
			pattern.WriteString(`(?:.*\n)*`)
		} else {
			pattern.WriteString(regexp.QuoteMeta(strings.TrimRight(line, " ")) + ` *(?:\n|\z)`)
		}
	}
	return regexp.MustCompile(`\A` + pattern.String() + `\z`)
}

func TestDocsLinkToFilesThatExist(t *testing.T) {
	forEachPage(t, func(t *testing.T, page, text string) {
		for _, link := range relativeLink.FindAllStringSubmatch(regexp.MustCompile("(?s)```.*?```|`[^`\n]*`").ReplaceAllString(text, ""), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Error(err)
			}
		}
	})
}

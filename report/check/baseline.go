package check

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"gopkg.in/yaml.v3"
)

// Baseline is the findings of an earlier run.
type Baseline struct {
	rules map[string]string // by fingerprint
}

// savedFindings is what a baseline needs of a saved result, in dwloc's own form or in SARIF.
type savedFindings struct {
	Schema   string
	Findings *[]struct{ Rule, Fingerprint string }
	Runs     []struct {
		Results []struct {
			RuleID              string
			PartialFingerprints map[string]string
		}
	}
}

// LoadBaseline reads a result that was saved as JSON, YAML or SARIF.
func LoadBaseline(path string) (*Baseline, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("baseline: %w", err)
	}
	b, err := parseBaseline(data)
	if err != nil {
		return nil, fmt.Errorf("%s is no baseline: %w; make one with: dwloc check BINARY --format json -o FILE", path, err)
	}
	return b, nil
}

func parseBaseline(data []byte) (*Baseline, error) {
	saved, err := decodeSaved(data)
	if err != nil {
		return nil, err
	}
	b := &Baseline{rules: map[string]string{}}
	switch {
	case saved.Schema == "" && len(saved.Runs) > 0:
		for _, run := range saved.Runs {
			for _, result := range run.Results {
				b.rules[result.PartialFingerprints[sarifFingerprint]] = result.RuleID
			}
		}
	case saved.Schema != Schema:
		return nil, fmt.Errorf("its schema is %q, not %q", saved.Schema, Schema)
	case saved.Findings == nil:
		return nil, errors.New("it has no list of findings")
	default:
		for _, f := range *saved.Findings {
			b.rules[strings.TrimSpace(f.Fingerprint)] = f.Rule
		}
	}
	if _, missing := b.rules[""]; missing {
		return nil, errors.New("a finding has no fingerprint from dwloc")
	}
	return b, nil
}

func decodeSaved(data []byte) (saved savedFindings, err error) {
	if data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data); err != nil {
		return saved, err
	}
	switch {
	case len(bytes.TrimSpace(data)) == 0:
		return saved, errors.New("it is empty")
	case bytes.HasPrefix(data, []byte("\x7fELF")):
		return saved, errors.New("it is a binary")
	case bytes.TrimSpace(data)[0] != '{':
		err = yaml.Unmarshal(data, &saved)
		return saved, err
	}
	err = json.Unmarshal(data, &saved)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fmt.Errorf("line %d: %w", 1+bytes.Count(data[:syntax.Offset], []byte("\n")), err)
	}
	return saved, err
}

// subtract returns the findings that are new.
func (b *Baseline) subtract(findings []Finding, ran []Rule) ([]Finding, *BaselineCounts) {
	counts, met := &BaselineCounts{Known: len(findings)}, map[string]bool{}
	findings = slices.DeleteFunc(findings, func(f Finding) bool {
		_, known := b.rules[f.Fingerprint]
		met[f.Fingerprint] = true
		return known
	})
	counts.Known -= len(findings)
	for fingerprint, rule := range b.rules {
		if !met[fingerprint] && slices.ContainsFunc(ran, func(r Rule) bool { return r.Name == rule }) {
			counts.Gone++
		}
	}
	return findings, counts
}

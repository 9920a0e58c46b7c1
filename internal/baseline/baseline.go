// Package baseline recognises the findings of an earlier run by their fingerprints. It serves any
// analysis whose saved result has a schema and a list of findings, each with a rule and a fingerprint.
package baseline

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"gopkg.in/yaml.v3"
)

// SARIFKey is the key of a fingerprint among the partialFingerprints of a SARIF result.
const SARIFKey = "dwloc/v1"

// Baseline is the findings of an earlier run.
type Baseline struct {
	// Revision is that of the rules that made the findings, or 0 if the file does not say.
	Revision int

	rules    map[string]string   // by fingerprint
	binaries map[string][]string // by fingerprint, for the result of a directory
}

// savedFindings is what a baseline needs of a saved result, in dwloc's own form or in SARIF.
type savedFindings struct {
	Schema   string
	Revision int
	Findings *[]struct{ Rule, Fingerprint, Binary string }
	Runs     []struct {
		Properties struct{ Revision int }
		Results    []struct {
			RuleID              string
			PartialFingerprints map[string]string
			Properties          struct{ Binary string }
		}
	}
}

// Load reads a result that was saved as SARIF, or as JSON or YAML with the given schema.
func Load(path, schema string) (*Baseline, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("baseline: %w", err)
	}
	b, err := parse(data, schema)
	if err != nil {
		return nil, fmt.Errorf("%s is no baseline: %w", path, err)
	}
	return b, nil
}

func parse(data []byte, schema string) (*Baseline, error) {
	saved, err := decodeSaved(data)
	if err != nil {
		return nil, err
	}
	b := &Baseline{Revision: saved.Revision, rules: map[string]string{}, binaries: map[string][]string{}}
	switch {
	case saved.Schema == "" && len(saved.Runs) > 0:
		for _, run := range saved.Runs {
			b.Revision = max(b.Revision, run.Properties.Revision)
			for _, result := range run.Results {
				b.add(result.PartialFingerprints[SARIFKey], result.RuleID, result.Properties.Binary)
			}
		}
	case saved.Schema != schema:
		return nil, fmt.Errorf("its schema is %q, not %q", saved.Schema, schema)
	case saved.Findings == nil:
		return nil, errors.New("it has no list of findings")
	default:
		for _, f := range *saved.Findings {
			b.add(strings.TrimSpace(f.Fingerprint), f.Rule, f.Binary)
		}
	}
	if _, missing := b.rules[""]; missing {
		return nil, errors.New("a finding has no fingerprint from dwloc")
	}
	return b, nil
}

func (b *Baseline) add(fingerprint, rule, binary string) {
	b.rules[fingerprint] = rule
	if binary != "" {
		b.binaries[fingerprint] = append(b.binaries[fingerprint], binary)
	}
}

// Binaries returns the names of the files that had a finding, if the baseline is that of a directory.
func (b *Baseline) Binaries(fingerprint string) []string { return b.binaries[fingerprint] }

func decodeSaved(data []byte) (saved savedFindings, err error) {
	// Windows shells save with a byte order mark, and sometimes as UTF-16.
	data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err != nil {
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

// Without returns a baseline that lacks some of the findings.
func (b *Baseline) Without(drop func(rule, fingerprint string) bool) *Baseline {
	rules := maps.Clone(b.rules)
	maps.DeleteFunc(rules, func(fingerprint, rule string) bool { return drop(rule, fingerprint) })
	return &Baseline{b.Revision, rules, b.binaries}
}

// Subtract returns the findings that are not in the baseline. It also counts those that are only in
// the baseline, leaving out rules that did not run.
func Subtract[Finding any](b *Baseline, findings []Finding, fingerprintOf func(*Finding) string, ran []string) (added []Finding, gone int) {
	added = []Finding{}
	present := map[string]bool{}
	for i := range findings {
		fingerprint := fingerprintOf(&findings[i])
		present[fingerprint] = true
		if _, known := b.rules[fingerprint]; !known {
			added = append(added, findings[i])
		}
	}
	for fingerprint, rule := range b.rules {
		if !present[fingerprint] && slices.Contains(ran, rule) {
			gone++
		}
	}
	return added, gone
}

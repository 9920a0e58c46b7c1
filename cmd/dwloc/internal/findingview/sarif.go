package findingview

import (
	"fmt"
	"io"
	"net/url"
	"path"
	"path/filepath"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/repository"
	"github.com/dwloc/dwloc/internal/baseline"
	"github.com/dwloc/dwloc/internal/document"
	"github.com/dwloc/dwloc/internal/version"
	"github.com/dwloc/dwloc/report/check"
)

// The parts of SARIF 2.1.0 that findings need.
type (
	sarifLog struct {
		Schema  string     `json:"$schema"`
		Version string     `json:"version"`
		Runs    []sarifRun `json:"runs"`
	}
	sarifRun struct {
		Tool struct {
			Driver sarifDriver `json:"driver"`
		} `json:"tool"`
		Invocations []sarifInvocation `json:"invocations"`
		Results     []sarifResult     `json:"results"`
		Properties  struct {
			Revision int `json:"revision"`
		} `json:"properties,omitzero"`
	}
	sarifDriver struct {
		Name    string      `json:"name"`
		Version string      `json:"version"`
		Rules   []sarifRule `json:"rules"`
	}
	sarifRule struct {
		ID            string    `json:"id"`
		Description   sarifText `json:"shortDescription"`
		Full          sarifText `json:"fullDescription"`
		Help          sarifText `json:"help"`
		Configuration struct {
			Level check.Severity `json:"level"`
		} `json:"defaultConfiguration"`
	}
	sarifText struct {
		Text string `json:"text"`
	}
	sarifInvocation struct {
		Successful    bool                `json:"executionSuccessful"`
		Notifications []sarifNotification `json:"toolExecutionNotifications,omitempty"`
	}
	sarifNotification struct {
		Level   check.Severity `json:"level"`
		Message sarifText      `json:"message"`
	}
	sarifResult struct {
		RuleID        string            `json:"ruleId"`
		RuleIndex     int               `json:"ruleIndex"`
		Level         check.Severity    `json:"level"`
		Message       sarifText         `json:"message"`
		Locations     []sarifLocation   `json:"locations"`
		Fingerprints  map[string]string `json:"partialFingerprints"`
		BaselineState string            `json:"baselineState,omitempty"`
		Properties    struct {
			Evidence check.Evidence `json:"evidence,omitempty"`
			Binary   string         `json:"binary,omitempty"`
		} `json:"properties,omitzero"`
	}
	sarifLocation struct {
		Physical struct {
			Artifact struct {
				URI string `json:"uri"`
			} `json:"artifactLocation"`
			Region sarifRegion `json:"region,omitzero"`
		} `json:"physicalLocation"`
		Logical []sarifLogicalLocation `json:"logicalLocations,omitempty"`
	}
	sarifRegion struct {
		Line   int `json:"startLine"`
		Column int `json:"startColumn,omitempty"`
	}
	sarifLogicalLocation struct {
		Name string `json:"fullyQualifiedName"`
		Kind string `json:"kind"`
	}
)

// MaxSARIFResults is the most that GitHub accepts in one run. The gravest findings are kept.
const MaxSARIFResults = 25000

// WriteSARIF writes the findings as SARIF 2.1.0, with the paths that their files have in a checkout.
func (l *List) WriteSARIF(w io.Writer, checkout *repository.Checkout) error {
	uris := uriCache{checkout, l.Builds, map[[2]string]string{}}
	run := sarifRun{Results: []sarifResult{}, Invocations: []sarifInvocation{l.sarifInvocation()}}
	run.Tool.Driver = sarifDriver{Name: "dwloc", Version: version.String(), Rules: []sarifRule{}}
	run.Properties.Revision = l.Revision
	for index, rule := range l.Rules {
		described := sarifRule{
			ID: rule.Name, Description: sarifText{rule.Summary + "."},
			Full: sarifText{fullDescription(rule)}, Help: sarifText{help(rule, l.Command)},
		}
		described.Configuration.Level = rule.Severity
		run.Tool.Driver.Rules = append(run.Tool.Driver.Rules, described)
		for _, f := range l.ofRule(rule.Name) {
			if len(run.Results) < MaxSARIFResults {
				run.Results = append(run.Results, l.sarifResult(f, index, uris.of(f)))
			}
		}
	}
	return document.JSON(w, sarifLog{"https://json.schemastore.org/sarif-2.1.0.json", "2.1.0", []sarifRun{run}})
}

func (l *List) sarifInvocation() sarifInvocation {
	invocation := sarifInvocation{Successful: l.Complete}
	notify := func(level check.Severity, message string) {
		invocation.Notifications = append(invocation.Notifications, sarifNotification{level, sarifMessage(message)})
	}
	for _, caveat := range l.Caveats {
		notify(check.Warning, caveat)
	}
	if len(l.Findings) > MaxSARIFResults {
		notify(check.Warning, fmt.Sprintf("Only the %d gravest of %d findings are listed.", MaxSARIFResults, len(l.Findings)))
	}
	for _, problem := range l.Problems {
		notify(check.Error, problem.Message)
	}
	return invocation
}

// sarifMessage escapes the brackets with which a message embeds a link (SARIF 3.11.6).
func sarifMessage(message string) sarifText {
	return sarifText{strings.ReplaceAll(message, "](", `\](`)}
}

func (l *List) sarifResult(f *check.Finding, ruleIndex int, uri string) sarifResult {
	var at sarifLocation
	at.Physical.Artifact.URI = uri
	if f.File != "" && f.Line > 0 {
		at.Physical.Region = sarifRegion{f.Line, f.Column}
	}
	if f.Function != "" {
		at.Logical = []sarifLogicalLocation{{f.Function, "function"}}
	}
	result := sarifResult{
		RuleID: f.Rule, RuleIndex: ruleIndex, Level: f.Severity, Locations: []sarifLocation{at},
		Message:      sarifMessage(fmt.Sprintf("%s: %s %s", subject(f), Message(f), place(f))),
		Fingerprints: map[string]string{baseline.SARIFKey: f.Fingerprint},
	}
	result.Properties.Evidence = f.Evidence
	result.Properties.Binary = f.Binary
	if l.OnlyNew {
		result.BaselineState = "new"
	}
	return result
}

// uriCache looks for each file once.
type uriCache struct {
	checkout *repository.Checkout
	builds   map[string]repository.Build
	known    map[[2]string]string // by binary and source file
}

// of returns the URI of a finding's source file, or of its binary if it has none.
func (c uriCache) of(f *check.Finding) string {
	key, build := [2]string{f.Binary, f.File}, c.builds[f.Binary]
	switch {
	case c.known[key] != "":
	case f.File == "":
		c.known[key] = uriOf(c.checkout.Place(build.Binary))
	default:
		c.known[key] = uriOf(c.checkout.PlaceSource(f.File, build))
	}
	return c.known[key]
}

// uriOf leaves a relative path relative, so that a code host finds it in the repository.
func uriOf(file string) string {
	if filepath.VolumeName(file) != "" {
		file = "/" + file
	}
	u := url.URL{Path: path.Clean(file)}
	if path.IsAbs(file) {
		u.Scheme = "file"
	}
	return u.String()
}

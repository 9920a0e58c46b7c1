// Sarif prints a line for each file: "valid", or how it breaks the schema of SARIF 2.1.0.
package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/owenrumney/go-sarif/v3/pkg/report/v210/sarif"
)

func validate(path string) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	// The library validates what it has decoded, so it must not drop a key on the way.
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	var log sarif.Report
	if err := decoder.Decode(&log); err != nil {
		return err
	}
	if regexp.MustCompile(`":\s*null`).Match(text) {
		return errors.New("the schema allows no null")
	}
	// Nor may what it adds count: empty languages, and a null for each absent list.
	for _, run := range log.Runs {
		if run.Language = cmp.Or(run.Language, "en"); run.Tool != nil && run.Tool.Driver != nil {
			run.Tool.Driver.Language = cmp.Or(run.Tool.Driver.Language, "en")
		}
	}
	var faults []error
	for fault := range strings.Lines(fmt.Sprint(log.Validate())) {
		if strings.HasSuffix(fault, "\n") && !strings.Contains(fault, "Expected: array, given: null") {
			faults = append(faults, errors.New(fault))
		}
	}
	return errors.Join(faults...)
}

func main() {
	for _, path := range os.Args[1:] {
		if err := validate(path); err != nil {
			fmt.Println(strings.ReplaceAll(err.Error(), "\n", " "))
		} else {
			fmt.Println("valid")
		}
	}
}

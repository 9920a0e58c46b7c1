version: "2"
linters:
  default: standard
  enable: [bodyclose, copyloopvar, errorlint, gocritic, gocognit, intrange, misspell, nilerr, revive, unconvert, unparam, usetesting]
  settings:
    errcheck:
      # Results go through a buffered writer, whose Flush returns the first error.
      # Closing an input loses nothing.
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
        - (*github.com/dwloc/dwloc/report.Report).Close
        - (*github.com/dwloc/dwloc/elfdw.Input).Close
        - (*debug/elf.File).Close
    misspell:
      ignore-rules: [rela]
    gocognit:
      min-complexity: 35
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofmt]

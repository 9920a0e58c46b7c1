// Package loclist decodes DWARF location lists and range lists.
//
// It has two layers. [Table.Decode] returns the entries of a list as they are
// encoded, wrong or empty ones included. [Resolve] turns entries into disjoint
// spans of addresses, each with the expressions that hold there. The package
// knows neither ELF nor what an expression means.
package loclist

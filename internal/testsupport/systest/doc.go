// Package systest holds the tests that compile real programs and compare dwloc with independent tools.
package systest

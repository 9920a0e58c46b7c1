// Package elfdw reads the variables of an ELF file from its DWARF: their scopes, types, source
// positions and encoded locations. It does not know what a location expression means.
//
// [Open] finds and loads the debug information however it was packaged. [File.Units] lists the
// compilation units, and a [Reader] walks one unit at a time. Files and units may be shared between
// goroutines; each goroutine needs its own Reader, and keeps to itself what that Reader yields.
//
// [OpenReaderAt] opens a file that is not on disk. [File.ELF] and [File.DWARF] hand the file to the
// standard library. [Input.Close] says which results outlive it.
//
// Most programs want package report, which joins all this with the meaning of the expressions.
package elfdw

// Command valuemethods lists the methods that can be called on a value of each exported type, promoted
// ones included. It reads lines of an import path and its export file, as "go list -export" gives them.
package main

import (
	"bufio"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"log"
	"os"
	"slices"
	"strings"
)

func main() {
	log.SetFlags(0)
	lines := bufio.NewScanner(os.Stdin)
	for lines.Scan() {
		path, exportFile, _ := strings.Cut(lines.Text(), " ")
		if exportFile == "" || slices.Contains(strings.Split(path, "/"), "internal") {
			continue
		}
		open := func(string) (io.ReadCloser, error) { return os.Open(exportFile) }
		pkg, err := importer.ForCompiler(token.NewFileSet(), "gc", open).Import(path)
		if err != nil {
			log.Fatalf("%s: %v", path, err)
		}
		for _, method := range valueMethods(pkg) {
			fmt.Println(method)
		}
	}
	if lines.Err() != nil {
		log.Fatal(lines.Err())
	}
}

// valueMethods returns names such as "path.Type.Method".
func valueMethods(pkg *types.Package) []string {
	var names []string
	for _, name := range pkg.Scope().Names() {
		typ, isType := pkg.Scope().Lookup(name).(*types.TypeName)
		if !isType || !typ.Exported() {
			continue
		}
		for method := range types.NewMethodSet(typ.Type()).Methods() {
			if method.Obj().Exported() {
				names = append(names, pkg.Path()+"."+name+"."+method.Obj().Name())
			}
		}
	}
	return names
}

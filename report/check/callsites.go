package check

import (
	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/elfdw"
)

// callSites is what the debug information says about all the calls in a file.
type callSites struct {
	callees    map[uint64]*elfdw.Callee    // by return address; nil for a call through a pointer
	supplied   map[string]arch.RegisterSet // the registers with a DW_AT_call_value, by the callee's symbol; "" for calls through pointers
	parameters map[uint64]bool             // those whose argument some site supplies, by offset
	described  map[*elfdw.Unit]bool        // the units that have any call site
	damaged    bool
}

func readCallSites(f *elfdw.File) *callSites {
	index := &callSites{
		callees: map[uint64]*elfdw.Callee{}, supplied: map[string]arch.RegisterSet{},
		parameters: map[uint64]bool{}, described: map[*elfdw.Unit]bool{},
	}
	reader := elfdw.NewReader()
	for u := range f.Units() {
		sites, err := reader.CallSites(u)
		if err != nil {
			index.damaged = true
		}
		index.described[u] = len(sites) > 0
		for i := range sites {
			index.add(&sites[i])
		}
	}
	return index
}

func (index *callSites) add(site *elfdw.CallSite) {
	index.callees[site.ReturnPC] = site.Callee
	var symbol string
	if site.Callee != nil {
		symbol = site.Callee.Symbol
	}
	supplied := index.supplied[symbol]
	for _, register := range site.Registers {
		supplied = supplied.Union(arch.SetOf(arch.Register(register)))
	}
	index.supplied[symbol] = supplied
	for _, offset := range site.Parameters {
		index.parameters[offset] = true
	}
}

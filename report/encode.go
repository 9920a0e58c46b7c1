package report

// item writes one variable of the stream. It is written directly because yaml.v3 and
// encoding/json are too slow for that; tests show that they read it back.
func (e *encoder) item(v *Variable, format Format) {
	switch format {
	case YAML:
		e.openItem(1)
	case JSON:
		e.out = append(e.out, ",\n"...)
		fallthrough
	default:
		e.open('{')
	}
	e.identity(v)
	e.places(v)
	e.closeItem()
	if format == JSONLines {
		e.out = append(e.out, '\n')
	}
}

func (e *encoder) identity(v *Variable) {
	if e.declared != nil {
		e.repeat(&e.declared.head, v, (*encoder).head)
	} else {
		e.head(v)
	}
	e.inlinedInto(v.InlinedInto)
	if e.declared != nil {
		e.repeat(&e.declared.tail, v, (*encoder).tail)
	} else {
		e.tail(v)
	}
	e.key("die").address(v.DIE)
	e.optionalFlag("omitted", v.Omitted)
	e.optionalFlag("artificial", v.Artificial)
	e.optionalFlag("reference_only", v.ReferenceOnly)
	e.optionalFlag("heap", v.Heap)
	e.optionalFlag("folded", v.Folded)
	e.optionalNumber("scored_since", uint64(v.ScoredSince))
}

// head and tail write the keys that the instances of a declaration have in common.
func (e *encoder) head(v *Variable) {
	e.key("name").string(v.Name)
	e.key("kind").string(string(v.Kind))
	e.optionalName("type", v.Type)
	if v.SizeBits != nil {
		e.key("size_bits").number(*v.SizeBits)
	}
	e.recentFunction(v)
}

func (e *encoder) function(v *Variable) {
	e.optionalName("function", v.Function)
	e.optionalName("linkage_name", v.LinkageName)
	e.position("function_decl", v.FunctionDecl)
}

func (e *encoder) tail(v *Variable) {
	e.position("decl", v.Decl)
	if e.laterTwin != noText {
		e.insert(e.laterTwin)
	}
	e.twin(v.Twin)
	e.recentUnit(v)
}

func (e *encoder) unit(v *Variable) {
	e.optionalName("unit", v.Unit)
	e.optionalString("member", v.Member)
}

func (e *encoder) call(c *Call) {
	e.open('{')
	e.key("function").name(c.Function)
	e.optionalName("file", c.File)
	e.optionalNumber("line", uint64(c.Line))
	e.close('}')
}

func (e *encoder) twin(n int) { e.optionalNumber("twin", uint64(n)) }

func (e *encoder) position(key string, p Position) {
	if p == (Position{}) {
		return
	}
	e.key(key).open('{')
	e.optionalName("file", p.File)
	e.optionalNumber("line", uint64(p.Line))
	e.optionalNumber("column", uint64(p.Column))
	e.close('}')
}

func (e *encoder) places(v *Variable) {
	e.recentScope(v.Scope)
	flowList(e, "section_scope", v.SectionScope, func(s *SectionSpan) {
		e.open('{')
		e.key("section").string(s.Section)
		e.key("pc").span(&s.PC)
		e.close('}')
	})
	if v.Coverage != (Coverage{}) {
		e.key("coverage").commonCoverage(&v.Coverage)
	}
	if v.Entry != nil {
		e.key("entry").address(*v.Entry)
	}
	if len(v.Ranges) == 0 {
		e.key("ranges").open('[')
		e.close(']')
	}
	if e.json || len(v.Ranges) == 0 {
		blockList(e, "ranges", v.Ranges, false, e.rangeKeys)
	} else {
		e.yamlRanges(v.Ranges)
	}
	blockList(e, "lines", v.Lines, true, func(l *Line) {
		e.optionalName("file", l.File)
		e.key("line").number(uint64(l.Line))
		e.key("percent").percent(l.Percent)
		e.optionalString("state", string(l.State))
		e.optionalString("no_state", string(l.NoState))
		flowList(e, "pcs", l.PCs, func(pc *Address) { e.address(*pc) })
	})
	blockList(e, "raw", v.Raw, true, e.rawEntry)
}

func (e *encoder) rangeKeys(r *Range) {
	if r.PC != (Span{}) {
		e.key("pc").span(&r.PC)
	}
	if r.Section != "" {
		e.key("section").string(r.Section)
		e.key("section_pc").span(&r.SectionPC)
	}
	if len(r.Map) > 0 {
		e.separate()
		e.commonMap(r.Map)
	}
}

// yamlRanges is blockList for the ranges of a variable, which are half of a report. It spells the usual one in full.
func (e *encoder) yamlRanges(ranges []Range) {
	e.out = append(e.out, "\n    ranges:"...)
	outer := e.indent
	e.indent += 2
	for i := range ranges {
		r := &ranges[i]
		if r.PC == (Span{}) || r.Section != "" || len(r.Map) == 0 {
			e.openItem(outer + 1)
			e.rangeKeys(r)
			continue
		}
		out := r.PC[0].appendTo(append(e.out, "\n      - pc: ["...))
		out = r.PC[1].appendTo(append(out, ", "...))
		out = append(out, "]\n        "...)
		e.out = out
		e.commonMap(r.Map)
	}
	e.indent, e.fresh = outer, false
}

func (e *encoder) coverage(c *Coverage) {
	e.open('{')
	e.key("scope_bytes").number(c.ScopeBytes)
	e.key("covered_bytes").number(c.CoveredBytes)
	e.key("complete_bytes").number(c.CompleteBytes)
	e.key("entry_value_bytes").number(c.EntryValueBytes)
	e.key("bit_percent").percent(c.BitPercent)
	if k := &c.ByKind; *k != (KindBytes{}) {
		e.key("by_kind").open('{')
		e.optionalNumber("register", k.Register)
		e.optionalNumber("memory", k.Memory)
		e.optionalNumber("value", k.Value)
		e.optionalNumber("constant", k.Constant)
		e.optionalNumber("pointer", k.Pointer)
		e.close('}')
	}
	e.optionalNumber("unknown_bytes", c.UnknownBytes)
	e.optionalNumber("outside_scope_bytes", c.OutsideScopeBytes)
	e.overLines("scope_lines", c.ScopeLines, "line_percent", c.LinePercent)
	e.overLines("defined_lines", c.DefinedLines, "defined_percent", c.DefinedPercent)
	e.overLines("live_lines", c.LiveLines, "live_percent", c.LivePercent)
	e.overLines("reference_lines", c.ReferenceLines, "stepping_percent", c.SteppingPercent)
	e.close('}')
}

// overLines writes a number of lines and a percentage of them, unless there are none.
func (e *encoder) overLines(linesKey string, lines uint64, percentKey string, percent float64) {
	if lines > 0 {
		e.key(linesKey).number(lines)
		e.key(percentKey).percent(percent)
	}
}

func (e *encoder) mapping(m *Mapping) {
	e.key("bits").pair(&m.Bits)
	e.optionalString("field", m.Field)
	e.key("kind").string(string(m.Kind))
	e.optionalString("at", m.At)
	e.optionalNumber("bit_offset", m.BitOffset)
	e.optionalString("symbol", m.Symbol)
	e.optionalFlag("padding", m.Padding)
	e.optionalFlag("entry_value", m.EntryValue)
	e.optionalFlag("uninitialized", m.Uninitialized)
	e.optionalString("condition", m.Condition)
	e.optionalString("start", m.Start)
	e.optionalString("width", m.Width)
	e.optionalFlag("overrides", m.Overrides)
	e.optionalFlag("uncertain", m.Uncertain)
	e.optionalString("reason", m.Reason)
}

func (e *encoder) rawEntry(r *RawEntry) {
	e.key("kind").string(r.Kind)
	e.optionalFlag("mapping", r.Mapping)
	if r.PC != nil {
		e.key("pc").span(r.PC)
	}
	if r.Views != nil {
		e.key("views").pair(r.Views)
	}
	e.optionalString("expression", r.Expression)
}

package elfdw

import (
	"debug/dwarf"
	"slices"
	"strconv"
	"strings"
)

// array describes an array type whose bounds are all constant. Its elements are numbered in memory
// order, however many dimensions it has.
type array struct {
	element       *Type
	count, stride uint64      // the stride is in bits
	dimensions    []dimension // as in the source
	columnMajor   bool
}

// dimension is one DW_TAG_subrange_type of an array.
type dimension struct {
	first int64 // the lower bound
	count uint64
	known bool // false unless both bounds are constant
}

// readArray decodes a DW_TAG_array_type (DWARF 5, 5.5). It returns nil if the size is known only at
// run time, or if the object is a descriptor of data that is elsewhere (DW_AT_data_location).
func readArray(e Entry) *array {
	a := &array{
		element:     e.Type(),
		count:       1,
		dimensions:  readDimensions(e),
		columnMajor: e.view.language == LanguageFortran,
	}
	if ordering := e.attr(dwarf.AttrOrdering); ordering.ok() {
		a.columnMajor = ordering.flag()
	}
	var known bool
	a.stride, known = a.element.Bits()
	if stride := e.attr(dwarf.AttrStride); stride.isConstant() {
		a.stride, known = product(stride.number, 8)
	} else if stride := e.attr(dwarf.AttrStrideSize); stride.isConstant() {
		a.stride, known = stride.number, true
	}
	if !known || len(a.dimensions) == 0 || e.has(dwarf.AttrDataLocation) {
		return nil
	}
	for _, d := range a.dimensions {
		a.count, known = product(a.count, d.count)
		if !known || !d.known {
			return nil
		}
	}
	_, known = product(a.count, a.stride)
	if !known {
		return nil
	}
	return a
}

func readDimensions(e Entry) []dimension {
	var dimensions []dimension
	for child := range e.children() {
		if tag := child.tag(); tag == dwarf.TagSubrangeType {
			dimensions = append(dimensions, readDimension(child))
		} else if tag == dwarf.TagEnumerationType || tag == dwarf.TagGenericSubrange {
			dimensions = append(dimensions, dimension{})
		}
	}
	return dimensions
}

func readDimension(e Entry) dimension {
	var d dimension
	if lower := e.attr(dwarf.AttrLowerBound); lower.isConstant() {
		d.first = int64(lower.number)
	} else if lower.ok() {
		return d
	} else {
		d.first = e.view.language.defaultLowerBound()
	}
	if count := e.attr(dwarf.AttrCount); count.isConstant() {
		d.count, d.known = count.number, int64(count.number) >= 0
	} else if upper := e.attr(dwarf.AttrUpperBound); upper.isConstant() {
		last := int64(upper.number)
		if upper.form == formData4 && e.view.AddressSize == 4 {
			last = int64(int32(last)) // GCC's bound of an empty array is an unsigned -1
		}
		d.count = uint64(max(last-d.first+1, 0))
		d.known = true
	}
	return d
}

// subscripts formats the indexes of the nth element in memory: "[1][2]", or in Fortran "(3,2)".
func (a *array) subscripts(n uint64) string {
	order := slices.Backward(a.dimensions)
	if a.columnMajor {
		order = slices.All(a.dimensions)
	}
	indexes := make([]string, len(a.dimensions))
	for i, d := range order {
		indexes[i] = strconv.FormatInt(d.first+int64(n%d.count), 10)
		n /= d.count
	}
	if a.columnMajor {
		return "(" + strings.Join(indexes, ",") + ")"
	}
	return "[" + strings.Join(indexes, "][") + "]"
}

// slice formats the indexes of the elements from first up to but not including end, as in "[2:5]".
func (a *array) slice(first, end uint64) string {
	switch {
	case end == first+1:
		return a.subscripts(first)
	case len(a.dimensions) > 1 || a.columnMajor:
		return a.subscripts(first) + ".." + a.subscripts(end-1)
	}
	lower := a.dimensions[0].first
	return "[" + strconv.FormatInt(lower+int64(first), 10) + ":" + strconv.FormatInt(lower+int64(end), 10) + "]"
}

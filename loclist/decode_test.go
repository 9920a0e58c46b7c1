package loclist

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// The lists are assembled by DWARF 5, 7.7.3 and 7.25, with 2-byte addresses.
var encodedLists = []struct {
	format Format
	data   string
	want   []string
}{
	{DebugLocLists, "\x04\x01\x02\x01A" + "\x01\x03" + "\x04\x00\x04\x00" + "\x02\x01\x02\x01B" + "\x03\x02\x10\x01C" + "\x05\x01D" +
		"\x06\x00\x50" + "\x09\x01\x02\x04\x08\x04\x01E" + "\x07\x10\x00\x20\x00\x01F" + "\x08\x30\x00\x80\x01\x02GH" + "\x00",
		[]string{
			"offset_pair 1001-1002 A", "base_addressx 300-300 ", "offset_pair 300-304 ", "startx_endx 100-200 B",
			"startx_length 200-210 C", "default_location 0-0 D", "base_address 5000-5000 ",
			"offset_pair 5008-5004 E views [1 2]", "start_end 10-20 F", "start_length 30-b0 GH",
		}},
	{DebugLoc, "\x00\x00\x02\x00\x01\x00A" + "\xff\xff\x00\x20" + "\x04\x00\x04\x00\x00\x00" + "\x00\x00\x00\x00",
		[]string{"offset_pair 1000-1002 A", "base_address 2000-2000 ", "offset_pair 2004-2004 "}},
	{DebugLocDWO, "\x02\x01\x02\x01\x00A" + "\x03\x03\x08\x00\x00\x00\x01\x00B" + "\x03\x03\xff\xff\xff\xff\x01\x00C" + "\x00",
		[]string{"startx_endx 100-200 A", "startx_length 300-308 B", "startx_length 300-301 C"}},
	{DebugRanges, "\x01\x00\x02\x00" + "\xff\xff\xfe\xff" + "\x04\x00\x08\x00" + "\x00\x00\x00\x00",
		[]string{"offset_pair 1001-1002 ", "base_address fffe-fffe ", "offset_pair fffe-fffe "}},
	{DebugRngLists, "\x05\x00\x20" + "\x04\x01\x02" + "\x06\x10\x00\x20\x00" + "\x07\x30\x00\x02" + "\x00",
		[]string{"base_address 2000-2000 ", "offset_pair 2001-2002 ", "start_end 10-20 ", "start_length 30-32 "}},
}

func tableOf(format Format, data string) *Table {
	return &Table{
		Format: format, Data: []byte(data), AddressSize: 2, Base: 0x1000,
		Address: func(index uint64) (uint64, error) { return index << 8, nil },
	}
}

func describe(entries []Entry) (lines []string) {
	for _, e := range entries {
		line := fmt.Sprintf("%v %x-%x %s", e.Kind, e.Range.Start, e.Range.End, e.Expression)
		if e.HasViews {
			line += fmt.Sprint(" views ", e.Views)
		}
		lines = append(lines, line)
	}
	return lines
}

func TestDecodeEveryKind(t *testing.T) {
	for _, list := range encodedLists {
		entries, err := tableOf(list.format, list.data).Decode(nil, 0)
		if diff := cmp.Diff(list.want, describe(entries)); diff != "" || err != nil {
			t.Errorf("%v: error %v\n%s", list.format, err, diff)
		}
	}
}

func TestEveryTruncationIsAnError(t *testing.T) {
	for _, list := range encodedLists {
		for size := range len(list.data) {
			_, err := tableOf(list.format, list.data[:size]).Decode(nil, 0)
			if err == nil || !strings.HasPrefix(err.Error(), list.format.String()+"+0x") {
				t.Errorf("%v cut to %d bytes: error %v", list.format, size, err)
			}
		}
	}
}

func TestViewsSkipBaseEntries(t *testing.T) {
	table := tableOf(DebugLocLists, "\x01\x02\x03\x04"+"\x04\x00\x01\x01A"+"\x01\x01"+"\x04\x00\x01\x01B\x00")
	entries, err := table.Decode(nil, 4)
	if err != nil {
		t.Fatal(err)
	}
	if table.AddViews(entries, 15) == nil || entries[0].HasViews {
		t.Error("a view list that runs off the section was used")
	}
	err = table.AddViews(entries, 0)
	want := []string{"offset_pair 1000-1001 A views [1 2]", "base_addressx 100-100 ", "offset_pair 100-101 B views [3 4]"}
	if diff := cmp.Diff(want, describe(entries)); diff != "" || err != nil {
		t.Errorf("error %v\n%s", err, diff)
	}
}

package machines

import (
	"debug/elf"
	"strings"
	"testing"
)

func TestByELF(t *testing.T) {
	for _, tc := range []struct {
		machine         elf.Machine
		size            int
		bigEndian       bool
		name, register5 string
	}{
		{elf.EM_X86_64, 8, false, "amd64", "rdi"},
		{elf.EM_X86_64, 4, false, "amd64p32", "rdi"},
		{elf.EM_AARCH64, 8, true, "arm64be", "x5"},
		{elf.EM_AARCH64, 4, false, "arm64", "x5"},
		{elf.EM_386, 4, false, "386", "reg5"},
		{elf.EM_PPC64, 8, false, "ppc64le", "reg5"},
		{elf.EM_BPF, 8, false, "bpf", "reg5"},
		{0x7777, 4, true, "machine30583", "reg5"},
	} {
		a := ByELF(tc.machine, tc.size, tc.bigEndian)
		if a.Name != tc.name || a.RegisterName(5) != tc.register5 || a.AddressSize != tc.size || a.BigEndian != tc.bigEndian {
			t.Errorf("%+v: got %s, %s, %d bytes, big-endian %t", tc, a.Name, a.RegisterName(5), a.AddressSize, a.BigEndian)
		}
	}
}

func TestByName(t *testing.T) {
	for alias, want := range map[string]string{"x86_64": "amd64", "AArch64": "arm64", "s390x": "s390x"} {
		if a, err := ByName(alias); err != nil || a.Name != want {
			t.Errorf("ByName(%q) = %v, %v; want %s", alias, a, err, want)
		}
	}
	if _, err := ByName("vax"); err == nil || !strings.Contains(err.Error(), "amd64") {
		t.Errorf("ByName(vax) = %v, want an error that lists the choices", err)
	}
}

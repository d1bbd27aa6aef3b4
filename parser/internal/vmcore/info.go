package vmcore

import (
	"strconv"
	"strings"
)

// maxInfoSize bounds VMCOREINFO. The kernel gives it one page.
const maxInfoSize = 1 << 20

// info is the VMCOREINFO note, whose lines are like "SYMBOL(prb)=ffffffff88c62240".
type info map[string]string

func parseInfo(text []byte) info {
	parsed := info{}
	for line := range strings.Lines(string(text)) {
		if key, value, ok := strings.Cut(strings.Trim(line, "\x00\n"), "="); ok {
			parsed[key] = value
		}
	}
	return parsed
}

func (i info) has(key string) bool { return i[key] != "" }

// machine tells a 64-bit architecture by a key that no other has. It returns "" for the rest.
func (i info) machine() string {
	switch {
	case i.has("SYMBOL(init_top_pgt)"), i.has("SYMBOL(init_level4_pgt)"):
		return "x86_64"
	case i.has("NUMBER(kimage_voffset)"):
		return "aarch64"
	case i.has("NUMBER(va_kernel_pa_offset)"):
		return "riscv64"
	case i.has("SYMBOL(lowcore_ptr)"):
		return "s390x"
	}
	return ""
}

// number returns a value. Addresses are in hex, and other numbers in decimal unless they start with "0x".
func (i info) number(key string) (uint64, bool) {
	base := 0
	if strings.HasPrefix(key, "SYMBOL(") || strings.HasPrefix(key, "KERNELOFF") || key == "IDENTITYBASE" {
		base = 16
	}
	if signed, err := strconv.ParseInt(i[key], base, 64); err == nil {
		return uint64(signed), true
	}
	value, err := strconv.ParseUint(i[key], base, 64)
	return value, err == nil
}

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

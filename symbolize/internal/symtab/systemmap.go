package symtab

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
)

// ErrNotMap is returned for text that does not begin like a System.map.
var ErrNotMap = errors.New("not a System.map")

// ParseSystemMap reads lines of "address type name", and keeps using text.
func ParseSystemMap(text []byte) (code, data *Table, err error) {
	if uint64(len(text)) > math.MaxUint32 {
		return nil, nil, ErrNotMap
	}
	text = bytes.TrimPrefix(text, []byte("\xef\xbb\xbf"))
	var codeEntries, dataEntries []entry
	number, start := 0, 0
	for line := range bytes.Lines(text) {
		number++
		lineStart := start
		start += len(line)
		line = bytes.TrimRight(line, " \t\r\n")
		if len(line) == 0 || line[0] == ' ' { // nm prints no address for an undefined symbol
			continue
		}
		digits, rest, _ := bytes.Cut(line, []byte(" "))
		addr, err := strconv.ParseUint(string(digits), 16, 64)
		if err != nil || len(rest) < 3 || rest[1] != ' ' || len(rest) > math.MaxUint16 {
			if len(codeEntries)+len(dataEntries) == 0 {
				return nil, nil, ErrNotMap
			}
			return nil, nil, fmt.Errorf("line %d is not \"address type name\"; the map is cut or corrupt", number)
		}
		name := rest[2:]
		if neverListed(name) {
			continue
		}
		e := entry{addr: addr, name: uint32(lineStart + len(line) - len(name)), nameLen: uint16(len(name))}
		switch rest[0] {
		case 't', 'T', 'w', 'W':
			e.weak, e.function = rest[0]|0x20 == 'w', !isBoundary(name)
			codeEntries = append(codeEntries, e)
		default:
			dataEntries = append(dataEntries, e)
		}
	}
	if len(codeEntries)+len(dataEntries) == 0 {
		return nil, nil, ErrNotMap
	}
	return newTable(text, codeEntries), newTable(text, dataEntries), nil
}

// isBoundary tells a linker script's labels by name, since a map has no types.
func isBoundary(name []byte) bool {
	return name[0] == '_' && (bytes.HasSuffix(name, []byte("text")) ||
		bytes.HasSuffix(name, []byte("_start")) || bytes.HasSuffix(name, []byte("_end")))
}

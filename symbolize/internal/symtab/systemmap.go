package symtab

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
)

const byteOrderMark = "\xef\xbb\xbf"

// ErrNotMap is returned for text that does not begin like a System.map.
var ErrNotMap = errors.New("not a System.map")

// ParseSystemMap reads lines of "address type name", and keeps using text.
func ParseSystemMap(text []byte) (code, data *Table, err error) {
	if uint64(len(text)) > math.MaxUint32 {
		return nil, nil, ErrNotMap
	}
	text = bytes.TrimPrefix(text, []byte(byteOrderMark))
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
		e := entryOfKind(rest[0], addr, uint32(lineStart+len(line)-len(name)), name)
		switch rest[0] {
		case 't', 'T', 'w', 'W':
			codeEntries = append(codeEntries, e)
		default:
			dataEntries = append(dataEntries, e)
		}
	}
	if len(codeEntries)+len(dataEntries) == 0 {
		return nil, nil, ErrNotMap
	}
	code = newTable(text, codeEntries)
	if code.Len() > 1 && code.Addr(Symbol(code.Len()-1)) == 0 {
		return nil, nil, errors.New("all its addresses are zero, as in /proc/kallsyms for users other than root")
	}
	return code, newTable(text, dataEntries), nil
}

// StartsLikeMap reports whether the first bytes of a file may be those of a System.map.
func StartsLikeMap(start []byte) bool {
	for line := range bytes.Lines(bytes.TrimPrefix(start, []byte(byteOrderMark))) {
		if len(bytes.TrimSpace(line)) > 0 && line[0] != ' ' {
			digits, rest, _ := bytes.Cut(line, []byte(" "))
			_, err := strconv.ParseUint(string(digits), 16, 64)
			return err == nil && len(rest) > 2 && rest[1] == ' '
		}
	}
	return false
}

// entryOfKind makes an entry for a symbol that has only the letter that nm prints. start is where its name lies.
func entryOfKind(kind byte, addr uint64, start uint32, name []byte) entry {
	return entry{
		addr: addr, name: start, nameLen: uint16(len(name)),
		weak: kind == 'w' || kind == 'W', function: !isBoundary(name), static: kind == 't',
	}
}

// isBoundary tells a linker script's labels by name, since a map has no types.
func isBoundary(name []byte) bool {
	return name[0] == '_' && (bytes.HasSuffix(name, []byte("text")) ||
		bytes.HasSuffix(name, []byte("_start")) || bytes.HasSuffix(name, []byte("_end")))
}

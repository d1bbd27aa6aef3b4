package tree

import (
	"debug/elf"
	"encoding/binary"
	"fmt"
	"strings"
)

// object is a compiled file, as a graph of what each section refers to.
type object struct {
	path     string // of the object file
	source   string // for messages
	symbols  []elf.Symbol
	sections []section
	defines  map[string]elf.Symbol
}

type section struct {
	name       string
	references []reference
	visited    need
}

type reference struct {
	offset uint64
	symbol uint32 // an index into the object's symbols
}

func readObject(path, source string) (*object, error) {
	file, err := elf.Open(path)
	if err != nil {
		return nil, fmt.Errorf("the object file of %s: %w", source, err)
	}
	defer file.Close()
	o := &object{path: path, source: source, defines: map[string]elf.Symbol{}}
	o.symbols, _ = file.Symbols() // an empty file has none
	for _, symbol := range o.symbols {
		if symbol.Section != elf.SHN_UNDEF && elf.ST_BIND(symbol.Info) != elf.STB_LOCAL {
			o.defines[symbol.Name] = symbol
		}
	}
	o.sections = make([]section, len(file.Sections))
	for i, s := range file.Sections {
		o.sections[i].name = s.Name
		if s.Type != elf.SHT_RELA || int(s.Info) >= len(file.Sections) || file.Sections[s.Info].Flags&elf.SHF_ALLOC == 0 {
			continue
		}
		data, err := s.Data()
		if err != nil {
			return nil, fmt.Errorf("the object file of %s: %w", source, err)
		}
		o.sections[s.Info].references = parseRelocations(data, len(o.symbols))
	}
	return o, nil
}

func parseRelocations(data []byte, symbols int) []reference {
	const entrySize = 24
	var references []reference
	for ; len(data) >= entrySize; data = data[entrySize:] {
		// The list of symbols leaves out the null one that the file starts with.
		if index := binary.LittleEndian.Uint32(data[12:]); index > 0 && int(index) <= symbols {
			references = append(references, reference{binary.LittleEndian.Uint64(data), index - 1})
		}
	}
	return references
}

// owner names the function or variable that holds a place in a section.
func (o *object) owner(index int, offset uint64) string {
	for _, symbol := range o.symbols {
		if int(symbol.Section) == index && offset-symbol.Value < symbol.Size {
			return symbol.Name
		}
	}
	return o.sections[index].name
}

// startsRun reports whether the kernel goes through a section by itself.
func (s *section) startsRun() bool {
	return strings.HasPrefix(s.name, ".initcall") || s.name == "__param" || s.holdsSuites()
}

func (s *section) holdsSuites() bool {
	return s.name == ".kunit_test_suites" || s.name == ".kunit_init_test_suites"
}

// isTable reports whether a section only describes code and data, and so needs none of it.
func (s *section) isTable() bool {
	for _, prefix := range []string{
		".discard", ".export_symbol", ".altinstructions", "__bug_table", "__ex_table", "__jump_table", ".fini_array",
	} {
		if strings.HasPrefix(s.name, prefix) {
			return true
		}
	}
	return false
}

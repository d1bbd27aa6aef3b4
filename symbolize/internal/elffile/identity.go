package elffile

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"encoding/hex"
	"strings"
)

// BuildID returns the GNU build id in hex, or "". Kernels merge their notes into
// one section, so every note section is searched.
func (f *File) BuildID() string {
	for i := range f.Sections {
		if f.Sections[i].header.Type != elf.SHT_NOTE {
			continue
		}
		if id := BuildIDIn(f.Sections[i].raw, f.Order); id != "" {
			return id
		}
	}
	return ""
}

// BuildIDIn returns the GNU build id among some notes, in hex, or "".
func BuildIDIn(notes []byte, order binary.ByteOrder) string {
	const headerSize, gnuBuildID = 12, 3
	padded := func(size uint64) uint64 { return (size + 3) &^ 3 }
	for len(notes) >= headerSize {
		nameSize, size := uint64(order.Uint32(notes)), uint64(order.Uint32(notes[4:]))
		kind, body := order.Uint32(notes[8:]), notes[headerSize:]
		if padded(nameSize)+size > uint64(len(body)) {
			break
		}
		if kind == gnuBuildID && string(body[:nameSize]) == "GNU\x00" {
			return hex.EncodeToString(body[padded(nameSize):][:size])
		}
		notes = body[min(padded(nameSize)+padded(size), uint64(len(body))):]
	}
	return ""
}

// Supplement returns the name and the id of the file into which dwz has moved a part
// of the DWARF. In DWARF 5's form, that file itself has the id and no name.
func (f *File) Supplement() (name, id string) {
	if s := f.Section(".gnu_debugaltlink"); s != nil {
		text, rest, _ := bytes.Cut(s.raw, []byte{0})
		return string(text), hex.EncodeToString(rest)
	}
	const versionAndFlag = 3
	if data, _ := f.Contents(".debug_sup"); len(data) > versionAndFlag {
		text, rest, _ := bytes.Cut(data[versionAndFlag:], []byte{0})
		_, lengthSize := binary.Uvarint(rest)
		return string(text), hex.EncodeToString(rest[max(lengthSize, 0):])
	}
	return "", ""
}

// DebugLink returns the name of the separate debug file, or "".
func (f *File) DebugLink() string {
	if s := f.Section(".gnu_debuglink"); s != nil {
		return string(CString(s.raw))
	}
	return ""
}

// ModuleInfo returns one "key=value" entry of a module's .modinfo section, or "".
func (f *File) ModuleInfo(key string) string {
	s := f.Section(".modinfo")
	if s == nil {
		return ""
	}
	for entry := range bytes.SplitSeq(s.raw, []byte{0}) {
		if value, ok := bytes.CutPrefix(entry, []byte(key+"=")); ok {
			return string(value)
		}
	}
	return ""
}

// Release returns the kernel release that the file was built as or for, and for a
// kernel its build number, such as "#1". A separate debug file holds neither.
func (f *File) Release() (release, build string) {
	if f.IsModule() {
		release, _, _ = strings.Cut(f.ModuleInfo("vermagic"), " ")
		return release, ""
	}
	banner := f.Banner()
	for i, word := range strings.Fields(string(banner)) {
		if i == 0 {
			release = word
		} else if word[0] == '#' {
			build = word
		}
	}
	return release, build
}

// HasSymbolVersions reports whether a module loads into any release whose symbols have the same checksums.
func (f *File) HasSymbolVersions() bool {
	return strings.Contains(f.ModuleInfo("vermagic"), " modversions")
}

// Banner returns what follows "Linux version " in a kernel, or nil.
func (f *File) Banner() []byte {
	start := []byte("Linux version ")
	symbols := f.Symbols()
	if sym, ok := symbols.Object("linux_banner"); ok {
		if banner, ok := bytes.CutPrefix(CString(f.At(sym.Addr)), start); ok {
			return banner
		}
		return nil
	}
	// A stripped kernel has the text without its name. Since 6.1 it also has a first draft, with no build number.
	var draft []byte
	for i := range f.Sections {
		if !strings.HasPrefix(f.Sections[i].Name, ".rodata") {
			continue
		}
		for _, rest, found := bytes.Cut(f.Sections[i].raw, start); found; _, rest, found = bytes.Cut(rest, start) {
			if len(rest) == 0 || rest[0] < '0' || rest[0] > '9' {
				continue
			}
			banner := CString(rest)
			if !bytes.Contains(banner, []byte(" # ")) || draft != nil {
				return banner
			}
			draft = banner
		}
	}
	return draft
}

// IsByClang reports whether a kernel's banner or a module's comment names Clang as the compiler.
func (f *File) IsByClang() bool {
	mark := []byte("clang version")
	if comment := f.Section(".comment"); comment != nil && f.IsModule() {
		return bytes.Contains(comment.raw, mark)
	}
	return bytes.Contains(f.Banner(), mark)
}

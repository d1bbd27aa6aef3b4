package elffile

import (
	"bytes"
	"debug/elf"
	"encoding/hex"
	"strings"
)

// BuildID returns the GNU build id in hex, or "". Kernels merge their notes into
// one section, so every note section is searched.
func (f *File) BuildID() string {
	const headerSize, gnuBuildID = 12, 3
	padded := func(size uint64) uint64 { return (size + 3) &^ 3 }
	for i := range f.Sections {
		if f.Sections[i].header.Type != elf.SHT_NOTE {
			continue
		}
		for notes := f.Sections[i].raw; len(notes) >= headerSize; {
			nameSize, size := uint64(f.Order.Uint32(notes)), uint64(f.Order.Uint32(notes[4:]))
			kind, body := f.Order.Uint32(notes[8:]), notes[headerSize:]
			if padded(nameSize)+size > uint64(len(body)) {
				break
			}
			if kind == gnuBuildID && string(body[:nameSize]) == "GNU\x00" {
				return hex.EncodeToString(body[padded(nameSize):][:size])
			}
			notes = body[min(padded(nameSize)+padded(size), uint64(len(body))):]
		}
	}
	return ""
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
		magic := f.ModuleInfo("vermagic")
		// Such a module loads into any release with the same symbol versions, as vendors' drivers do.
		if strings.Contains(magic, " modversions") && f.ModuleInfo("intree") == "" {
			return "", ""
		}
		release, _, _ = strings.Cut(magic, " ")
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

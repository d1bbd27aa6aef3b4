package parser

import (
	"bytes"
	"regexp"
	"strconv"
	"sync"
)

// FrameScanner finds the frames in the lines of one log. The zero value is ready.
type FrameScanner struct {
	found []Mention
}

var framePattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`([\w.]+)(?:\+0x([0-9a-f]+)/0x([0-9a-f]+)(?: (\S+):(\d+))?| (\S+):(\d+) \[inline\])(?: \[(\w+)(?: ([0-9a-f]+))?\])?`)
})

// Scan returns the mentions in a line. They are valid until the next call.
func (s *FrameScanner) Scan(line *Line) []Mention {
	s.found = s.found[:0]
	text := line.Text
	for _, at := range framePattern().FindAllSubmatchIndex(text, -1) {
		group := func(i int) string { return string(text[max(at[2*i], 0):max(at[2*i+1], 0)]) }
		m := Mention{Start: at[0], End: max(at[3], at[7]), Tail: at[1], Site: SiteOther}
		f := &m.Frame
		f.Func, f.File, f.Module, f.ModuleBuildID = group(1), group(4)+group(6), group(8), group(9)
		f.Line, _ = strconv.Atoi(group(5) + group(7))
		f.Inline, m.Placed = group(6) != "", f.File != ""
		if !f.Inline {
			offset, _ := strconv.ParseUint(group(2), 16, 64)
			size, _ := strconv.ParseUint(group(3), 16, 64)
			f.Offset, f.Size, f.Exact = Some(offset), Some(size), offset == 0
		}
		before := bytes.TrimSpace(text[:m.Start])
		f.Unreliable = bytes.HasSuffix(before, []byte("?"))
		switch {
		case len(before) == 0 || f.Unreliable || before[0] == '[':
			m.Site = SiteStack
		case bytes.HasPrefix(before, []byte("RIP:")) || bytes.HasPrefix(before, []byte("pc :")):
			m.Site, f.Exact = SitePC, true
		case bytes.HasPrefix(before, []byte("lr :")):
			m.Site = SiteLR
		case bytes.HasPrefix(before, []byte("WARNING:")):
			m.Site = SiteWarning
		}
		s.found = append(s.found, m)
	}
	return s.found
}

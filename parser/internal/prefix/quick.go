package prefix

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// Trying every form on every line would take most of the time of parsing. These tests rule them out by a few bytes.

// mayBeForm reports whether a known form may stand at p.End.
func (r *Reader) mayBeForm(line []byte, p *Prefix) bool {
	text := line[p.End:]
	if len(text) == 0 {
		return false
	}
	first, second := text[0], ascii.At(text, 1)
	if first == '[' || first == '<' {
		return true
	}
	if !p.pastKernelPrefix {
		// Blanks, digits and quote marks all come before ">" in ASCII. The "/" is that of logcat's "W/".
		return first <= '>' || second == '/' || r.mayBeWordForm(text, p)
	}
	// Vendors add such forms as MediaTek's "-(2)" and Samsung's "I[4:".
	if first == '(' || second == '(' || second == '[' {
		return true
	}
	return first != ' ' && !p.hasTag && p.Caller.Kind == 0 && r.mayBeWordForm(text, p)
}

// mayBeWordForm is mayBeForm for the forms that start with a word. Their first colon gives them away.
func (r *Reader) mayBeWordForm(text []byte, p *Prefix) bool {
	wantsTag := p.Stamp.End > 0 && !p.hasTag && !p.pastKernelPrefix
	if wantsTag && p.Stamp.End == p.End-1 && ascii.Has(text, ascii.SkipWord(text, 0), " kernel - ") {
		return true // RFC 5424, which has no colon
	}
	colon := bytes.IndexByte(text, ':')
	if colon <= 0 {
		return false
	}
	switch before := text[colon-1]; {
	case before == ']' || isKernelTag(text[:colon]): // "systemd[1]:" or "kernel:"
		return true
	case len(r.host) > 0 && !p.hasTag: // any tag may follow a known host
		return true
	case p.pastKernelPrefix:
		return false
	case before == ' ' || ascii.HasSuffix(text[:colon], "login"): // logcat's padded tag, or a prompt
		return true
	case ascii.At(text, colon+1) > ' ': // a clock, or the name of a file
		return true
	}
	if _, isFacility := facilityEnd(text, 0); isFacility { // dmesg -x
		return true
	}
	// "kern.warn tag:", or logcat with the user's name.
	return wantsTag && (bytes.IndexByte(text[:colon], '.') >= 0 || ascii.Has(text, 0, "root "))
}

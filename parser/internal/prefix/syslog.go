package prefix

import (
	"bytes"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// readTag reads what syslog daemons and journalctl put after the time, such as
// "box kernel: ", "box kern.warn kernel: " or "box systemd[1]: ". An ordinary
// message looks much the same ("usb 1-1: "), so another tag than the kernel's
// needs more evidence: a process id, a facility or the kernel's host.
func (r *Reader) readTag(line []byte, i int, p *Prefix) int {
	words := 4
	if p.Stamp.End == 0 || p.pastKernelPrefix {
		words = 2
	}
	var host []byte
	var hostSpan Span
	fields := p.Fields
	hasFacility := false
	for at := i; words > 0 && at < len(line); words-- {
		end := ascii.SkipWord(line, at)
		word := line[at:end]
		if after, ok := kernelTagEnd(line, at); ok && string(host) != "Booting" {
			r.host = append(r.host[:0], host...)
			p.Fields, p.hasTag = fields, true
			p.setHost(line, hostSpan)
			p.Foreign, r.sawKernelTag = false, true
			return after
		}
		if ascii.HasSuffix(word, ":") {
			onHost := len(host) > 0 && bytes.Equal(host, r.host)
			afterDate := p.Stamp.End > 0 && !p.pastKernelPrefix
			looksLikeTag := afterDate && (hasFacility || hasProcessID(word))
			if !onHost && !looksLikeTag {
				return i
			}
			p.Fields, p.hasTag, r.sawOtherTag = fields, true, true
			p.setHost(line, hostSpan)
			end = separator(line, end)
			p.Foreign = !r.relay.carries(word, line[end:], r.sawKernelTag)
			return end
		}
		if level, ok := facilityLevel(word); ok {
			fields.Level, fields.HasLevel, hasFacility = level, true, true
		} else if host == nil {
			host, hostSpan = word, Span{at, end}
		}
		at = ascii.SkipBlanks(line, end)
	}
	return i
}

// relay is the tag of a program that passes a kernel's messages on, such as
// dmesg in a service, or an emulator.
type relay struct{ tag []byte }

// carries reports whether a message under tag is a kernel's. The tag becomes the relay with the first line that
// starts a report. If the log has a "kernel:" tag too, other programs may only be quoting a header, and so it
// takes a line that nobody quotes.
func (r *relay) carries(tag, message []byte, sawKernelTag bool) bool {
	if bytes.Equal(tag, r.tag) {
		return true
	}
	const rulerLen = 66 // user space's sanitizers draw 65
	isRuler := ascii.At(message, 0) == '='
	if isRuler && len(message) != rulerLen {
		return false
	}
	isProof := isUnquotable(message, 0) || (!sawKernelTag && isAnchor(message, 0))
	if !isProof {
		return false
	}
	r.tag = append(r.tag[:0], tag...)
	return true
}

// kernelTagEnd reads the kernel's tag as the various daemons write it.
func kernelTagEnd(line []byte, i int) (end int, ok bool) {
	if c := line[i]; c != 'k' && c != 'v' {
		return i, false
	}
	end, ok = ascii.HasAny(line, i,
		"kernel:", "kernel[0]:", "kernel[-]:", "kernel[]:", "vmunix:", "klogd:", "kernel - - -")
	// What rsyslog writes to every terminal starts with a blank, and has none after the tag.
	isBroadcast := i == 1 && line[0] == ' '
	if isBroadcast && !ascii.IsBlank(ascii.At(line, end)) {
		return end, ok
	}
	endsWord := end == len(line) || ascii.IsBlank(line[end]) || line[end] == '['
	return separator(line, end), ok && endsWord
}

// isKernelTag reports whether text ends in a name that kernelTagEnd knows.
func isKernelTag(text []byte) bool {
	return ascii.HasSuffix(text, "kernel") || ascii.HasSuffix(text, "vmunix") || ascii.HasSuffix(text, "klogd")
}

// hasProcessID matches "systemd[1]:".
func hasProcessID(tag []byte) bool {
	open := bytes.LastIndexByte(tag, '[')
	_, end := ascii.Decimal(tag, open+1)
	return open > 0 && end > open+1 && ascii.Has(tag, end, "]:")
}

// facilityLevel reads "kern.warn" or "<daemon.info>".
func facilityLevel(word []byte) (level uint8, ok bool) {
	start, _ := ascii.HasAny(word, 0, "<")
	dot, ok := facilityEnd(word, start)
	if !ok || ascii.At(word, dot) != '.' {
		return 0, false
	}
	level, end := readLevel(word, dot+1)
	return level, end > dot+1
}

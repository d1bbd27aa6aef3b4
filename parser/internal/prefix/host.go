package prefix

import (
	"bytes"
	"net/netip"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// maxHostName is the longest name of a machine, as in struct utsname.
const maxHostName = 64

// readSender reads the name of a machine that has no syslog tag after it. netconsole's receivers, parallel shells
// and Docker Compose write it so:
//
//	Mar  4 10:22:31 web1 [58294.532157] …
//	10.0.0.5 4,950,99980000,-;…
//	[10.0.0.5] …
//	node01: [58294.532157] …
//	vm-1  | [58294.532157] …
func (r *Reader) readSender(line []byte, p *Prefix) {
	name, end, isMarked := senderName(line, p.End)
	next := ascii.SkipBlanks(line, end)
	c := ascii.At(line, next)
	beforeKernelPrefix := (c == '[' || c == '<' || ascii.IsDigit(c)) && startsKernelPrefix(line[next:])
	word := line[name.Start:name.End]
	switch {
	case isMarked && isAddress(word):
	case !beforeKernelPrefix || !isHostName(word):
		return
	case p.hasDate() || isAddress(word):
	// Only a number tells a machine's name from the tag of some program, such as "dmesg:".
	case !isMarked || p.End != p.Margin || !bytes.ContainsAny(word, "0123456789"):
		return
	}
	p.Host, p.End = name, separator(line, end)
	r.readKnown(line, p, false)
}

// senderName returns the word at i, and where it ends. isMarked is set if ":", "|" or brackets set it apart.
func senderName(line []byte, i int) (name Span, end int, isMarked bool) {
	end = ascii.SkipWord(line, i)
	switch bar := ascii.SkipBlanks(line, end); {
	case end == i:
	case line[end-1] == ':':
		return Span{i, end - 1}, end, true
	case line[i] == '[' && line[end-1] == ']':
		return Span{i + 1, end - 1}, end, true
	case ascii.At(line, bar) == '|':
		return Span{i, end}, bar + 1, true
	}
	return Span{i, end}, end, false
}

// setHost takes the word before a syslog tag, if it can be a machine's name.
func (p *Prefix) setHost(line []byte, word Span) {
	if isHostName(line[word.Start:word.End]) {
		p.Host = word
	}
}

// hasDate reports whether the prefix so far ends in a date and a clock, as syslog's does before the host.
func (p *Prefix) hasDate() bool {
	return p.Stamp.End == p.End-1 && p.Stamp.End-p.Stamp.Start >= len("Mar 4 10:22:31")
}

// startsKernelPrefix matches a timestamp, with or without a level before it, and the header of /dev/kmsg.
func startsKernelPrefix(text []byte) bool {
	if ascii.At(text, 0) == '<' && ascii.At(text, 2) == '>' {
		text = text[3:]
	}
	var scratch Prefix
	return findUptime(text, 0) == 0 || (len(text) > 0 && readKmsg(text, 0, &scratch) > 0)
}

// isHostName turns down the words that loggers put in the same place, which would tear a report apart.
func isHostName(word []byte) bool {
	if len(word) == 0 || len(word) > maxHostName || !isWordByte(word[0]) {
		return false
	}
	for _, c := range word {
		if !isWordByte(c) && c != '.' && c != '-' {
			return isAddress(word)
		}
	}
	_, digits := ascii.Decimal(word, 0)
	if digits == len(word) || ascii.HasSuffix(word, ".log") || ascii.HasSuffix(word, ".txt") {
		return false
	}
	for _, other := range [...]string{
		"emerg", "alert", "crit", "critical", "fatal", "err", "error", "warn", "warning", "notice", "info", "debug",
		"trace", "out", "stdout", "stderr", "kernel",
	} {
		if len(word) == len(other) && bytes.EqualFold(word, []byte(other)) {
			return false
		}
	}
	return true
}

// isAddress matches an IP address. One with a port counts too, since machines behind one router differ in that.
func isAddress(word []byte) bool {
	if bytes.Count(word, []byte(".")) != 3 && bytes.Count(word, []byte(":")) < 2 {
		return false
	}
	if _, err := netip.ParseAddr(string(word)); err == nil {
		return true
	}
	_, err := netip.ParseAddrPort(string(word))
	return err == nil
}

// hostAfterDate returns the end of a machine's name that follows syslog's date, or 0.
func hostAfterDate(line []byte, p *Prefix) int {
	end := ascii.SkipWord(line, p.End)
	if p.pastKernelPrefix || p.hasTag || !p.hasDate() || !isHostName(line[p.End:end]) {
		return 0
	}
	return end
}

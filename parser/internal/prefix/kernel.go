package prefix

import (
	"bytes"
	"time"

	"github.com/ksplat/ksplat/parser/internal/ascii"
)

// This file has the forms that the kernel and dmesg print. Like all readers of
// a form, each returns the form's end, or i if the form is not there.

// ReadSeconds reads "99.980000", or "99,980000" as some locales have it.
func ReadSeconds(line []byte, i int) (d time.Duration, end int) {
	seconds, dot := ascii.Decimal(line, i)
	isPoint := ascii.At(line, dot) == '.' || ascii.At(line, dot) == ','
	if dot == i || dot-i > 10 || !isPoint {
		return 0, i
	}
	fraction, end := ascii.Decimal(line, dot+1)
	digits := end - dot - 1
	if digits == 0 || digits > 9 {
		return 0, i
	}
	for ; digits < 9; digits++ {
		fraction *= 10
	}
	return time.Duration(seconds)*time.Second + time.Duration(fraction), end
}

// ReadCaller reads "T2675" or "C1".
func ReadCaller(line []byte, i int) (c Caller, end int) {
	kind := ascii.At(line, i)
	id, end := ascii.Decimal(line, i+1)
	if (kind != 'T' && kind != 'C') || end == i+1 || end > i+11 {
		return Caller{}, i
	}
	return Caller{Kind: kind, ID: uint32(id)}, end
}

// readBracket reads the forms in square brackets.
func readBracket(line []byte, i int, p *Prefix) int {
	inside := ascii.SkipBlanks(line, i+1)
	// [   99.980000], and with dmesg -d [   99.980000 <    0.000211>]
	if uptime, end := ReadSeconds(line, inside); end > inside {
		if end = skipDelta(line, end); ascii.At(line, end) == ']' {
			if isUnixTime(line[inside:end]) {
				p.Stamp = Span{inside, end}
			} else {
				p.setUptime(uptime)
			}
			return separator(line, end+1)
		}
	}
	// [ T2675]
	if caller, end := ReadCaller(line, inside); end > inside && ascii.At(line, end) == ']' {
		p.Caller, p.pastKernelPrefix = caller, true
		return separator(line, end+1)
	}
	// [  +0.000211] and [<    0.000211>]
	end := skipDelta(line, inside)
	if ascii.At(line, inside) == '+' {
		if _, after := ReadSeconds(line, inside+1); after > inside+1 {
			end = after
		}
	}
	if end > inside && ascii.At(line, end) == ']' {
		p.pastKernelPrefix = true
		return separator(line, end+1)
	}
	if end := readSamsung(line, i, p); end > i || p.pastKernelPrefix {
		return end
	}
	return readBracketedStamp(line, i, p)
}

// setUptime takes the kernel's timestamp. A guest's console may be logged under any tag.
func (p *Prefix) setUptime(uptime time.Duration) {
	p.Uptime, p.HasUptime, p.pastKernelPrefix, p.Foreign = uptime, true, true, p.Foreign && !p.hasTag
}

// skipDelta skips " <    0.000211>", the time since the line before.
func skipDelta(line []byte, i int) int {
	if ascii.At(line, i) == ']' {
		return i
	}
	open := ascii.SkipBlanks(line, i)
	if ascii.At(line, open) != '<' {
		return open
	}
	digits := ascii.SkipBlanks(line, open+1)
	_, end := ReadSeconds(line, digits)
	if shut := ascii.SkipBlanks(line, end); end > digits && ascii.At(line, shut) == '>' {
		return shut + 1
	}
	return i
}

// setPriority takes a syslog priority. Only facility 0 is the kernel.
func (p *Prefix) setPriority(priority uint64) {
	p.Level, p.HasLevel, p.Foreign = uint8(priority&7), true, priority > 7
}

// readPriority reads "<4>", and the "<4>1 " of RFC 5424.
func readPriority(line []byte, i int, p *Prefix) int {
	priority, end := ascii.Decimal(line, i+1)
	// "<48> 8b 05" is the faulting byte of a "Code:" line that was wrapped.
	isCode := end == i+3 && ascii.At(line, end+1) == ' ' && ascii.IsHex(ascii.At(line, end+2)) &&
		ascii.At(line, end+4) == ' '
	if end == i+1 || end > i+4 || priority > 191 || ascii.At(line, end) != '>' || isCode {
		return i
	}
	if !p.pastKernelPrefix { // after the timestamp, vendors put the CPU there
		p.setPriority(priority)
	}
	if end++; ascii.Has(line, end, "1 20") {
		return end + 2
	}
	return end
}

// readKmsg reads "4,950,99980000,-;", which netconsole may lead with the release
// and extend with ",caller=T2675".
func readKmsg(line []byte, i int, p *Prefix) int {
	if !ascii.IsDigit(line[i]) {
		return i
	}
	semicolon := bytes.IndexByte(line[i:], ';')
	if semicolon < 0 {
		return i
	}
	head := line[:i+semicolon+1]
	at := i
	if _, end := ascii.Decimal(head, i); ascii.At(head, end) == '.' {
		at += bytes.IndexByte(head[i:ascii.SkipWord(head, i)], ',') + 1
	}
	var numbers [3]uint64 // priority, sequence number, microseconds
	for n := range numbers {
		var end int
		numbers[n], end = ascii.Decimal(head, at)
		if after := ascii.At(head, end); end == at || (after != ',' && after != ';') {
			return i
		}
		at = end + 1
	}
	if flags := head[at-1:]; len(flags) > len(",-;") {
		if bytes.IndexByte(head[i:], ' ') >= 0 {
			return i
		}
		if _, caller, found := bytes.Cut(flags, []byte("caller=")); found {
			p.Caller, _ = ReadCaller(caller, 0)
		}
		p.Fragment = bytes.Contains(flags, []byte(",ncfrag="))
	}
	p.setPriority(numbers[0])
	p.Uptime, p.HasUptime, p.pastKernelPrefix = time.Duration(numbers[2])*time.Microsecond, true, true
	p.Kmsg = Span{i, len(head)}
	return len(head)
}

// readDecoded reads the "kern  :warn  : " of dmesg -x.
func readDecoded(line []byte, i int, p *Prefix) int {
	end, ok := facilityEnd(line, i)
	colon := ascii.SkipBlanks(line, end)
	if !ok || ascii.At(line, colon) != ':' {
		return i
	}
	level, end := readLevel(line, colon+1)
	last := ascii.SkipBlanks(line, end)
	if end == colon+1 || ascii.At(line, last) != ':' {
		return i
	}
	p.Level, p.HasLevel, p.Foreign = level, true, line[i] != 'k'
	return separator(line, last+1)
}

func facilityEnd(line []byte, i int) (end int, ok bool) {
	switch ascii.At(line, i) {
	case 'l':
		if end, ok = ascii.HasAny(line, i, "local"); ok {
			_, end = ascii.Decimal(line, end)
		}
		return end, ok
	case 'k', 'u', 'd', 's', 'a', 'c', 'm':
		return ascii.HasAny(line, i, "kern", "user", "daemon", "syslog", "authpriv", "auth", "cron", "mail")
	}
	return i, false
}

// readLevel reads the name of a log level.
func readLevel(line []byte, i int) (level uint8, end int) {
	for level, name := range [...]string{"emerg", "alert", "crit", "err", "warn", "notice", "info", "debug"} {
		if ascii.Has(line, i, name) {
			end, _ = ascii.HasAny(line, i+len(name), "ing", "or")
			return uint8(level), end
		}
	}
	return 0, i
}

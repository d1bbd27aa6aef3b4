// Package identity reads the lines that say which task was running, and on which kernel.
package identity

import (
	"bytes"
	"slices"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/intern"
	"github.com/ksplat/ksplat/parser/splat"
)

// Kind says which line an [Identity] was read from.
type Kind uint8

// The lines that identify a task or a kernel.
const (
	// TaskLine is "CPU: 1 PID: 54 Comm: worker Not tainted 6.12.0 #1".
	TaskLine Kind = iota + 1
	// Banner is "Linux version 6.12.0 (…) #1 SMP …", which starts a boot.
	Banner
	// OffsetLine is "Kernel Offset: 0x1e00000 from 0xffffffff81000000".
	OffsetLine
)

// Identity is what one line says about the running task and its kernel.
type Identity struct {
	Kind   Kind
	Task   splat.Task
	Kernel splat.Kernel
}

// MayStart is a quick test, by a line's first byte, of whether [Read] can read it.
func MayStart(first byte) bool { return first == 'C' || first == 'P' || first == 'L' || first == 'K' }

// Read reads a task line, a boot banner or a "Kernel Offset:" line, given without its indent.
func Read(text []byte) (id Identity, ok bool) {
	switch ascii.At(text, 0) {
	case 'C', 'P':
		ok = id.readTask(text)
	case 'L':
		ok = id.readBanner(text)
	case 'K':
		ok = id.readOffset(text)
	}
	if !ok {
		return Identity{}, false
	}
	return id, true
}

// readTask reads a task line of any generation:
//
//	CPU: 1 UID: 0 PID: 54 Comm: a b Kdump: loaded Tainted: G    B   6.12.0 #1 PREEMPT(full) Debian 6.12-1 84b3d…
//	Pid: 54, comm: worker Not tainted 2.6.32 #1 Dell Inc.
//	CPU: 0    Not tainted  (3.4.0 #1)
func (id *Identity) readTask(text []byte) bool {
	id.Kind = TaskLine
	at := 0
	for more := true; more; {
		more = readTaskNumber(text, &at, &id.Task.CPU, "CPU:") || readTaskNumber(text, &at, &id.Task.UID, "UID:") ||
			readTaskNumber(text, &at, &id.Task.PID, "PID:") || readTaskNumber(text, &at, &id.Task.PID, "Pid:")
	}
	comm, named := ascii.HasAny(text, at, "Comm:", "comm:")
	if at == 0 || (named && !id.Task.PID.Known) {
		return false
	}
	// A task may call itself "Tainted: ", so the last one counts.
	taint := lastTaint(text)
	if taint < comm {
		taint = len(text)
	}
	if !named && (taint != comm || taint == len(text)) {
		return false
	}
	name := bytes.TrimSuffix(bytes.TrimSpace(text[comm:taint]), []byte("Kdump: loaded"))
	id.Task.Comm = intern.String(bytes.TrimSpace(name))
	ReadBuild(&id.Kernel, text[taint:])
	return true
}

// lastTaint returns where the last "Not tainted" or "Tainted:" starts, or -1.
func lastTaint(text []byte) int {
	last := -1
	for at := 0; ; at += len("ainted") {
		n := bytes.Index(text[at:], []byte("ainted"))
		if n < 0 {
			return last
		}
		at += n
		if ascii.Has(text, at-len("T"), "Tainted:") {
			last = at - len("T")
		} else if ascii.Has(text, at-len("Not t"), "Not tainted") {
			last = at - len("Not t")
		}
	}
}

// readTaskNumber reads "PID: 54" at *at. The number is negative if the task is damaged.
func readTaskNumber(text []byte, at *int, into *splat.Optional[int], label string) bool {
	if !ascii.Has(text, *at, label) {
		return false
	}
	digits, negative := ascii.HasAny(text, ascii.SkipBlanks(text, *at+len(label)), "-")
	value, end := ascii.Decimal(text, digits)
	if end == digits || end > digits+10 {
		return false
	}
	*into = splat.Some(int(value))
	if negative {
		into.Value = -into.Value
	}
	end, _ = ascii.HasAny(text, end, ",")
	*at = ascii.SkipBlanks(text, end)
	return true
}

// ReadBuild reads a task line from its taint on.
func ReadBuild(k *splat.Kernel, text []byte) {
	at, _ := ascii.HasAny(text, 0, "Not tainted", "Tainted:")
	var room [32]byte
	taint := room[:0]
	for at = ascii.SkipBlanks(text, at); at < len(text); {
		end := ascii.SkipWord(text, at)
		word, next := text[at:end], ascii.SkipBlanks(text, end)
		if text[0] == 'N' || !isTaint(word, ascii.At(text, next)) {
			break
		}
		for _, c := range word {
			if c != '-' {
				taint = append(taint, c)
			}
		}
		at = next
	}
	k.Taint = intern.String(taint)

	rest := text[at:]
	if ascii.Has(rest, 0, "(") {
		rest = bytes.TrimSuffix(rest[1:], []byte(")"))
	}
	release := ascii.SkipWord(rest, 0)
	k.Release = intern.String(rest[:release])
	rest = rest[ascii.SkipBlanks(rest, release):]
	last := bytes.LastIndexByte(rest, ' ') + 1
	if _, end := ascii.Hex(rest, last); end == len(rest) && end-last == buildIDDigits {
		// The kernel pads a shorter id with zeros, and prints zeros if it has none.
		if id := rest[last:]; len(bytes.TrimLeft(id, "0")) > 0 {
			k.BuildID = intern.String(id)
		}
		rest = ascii.TrimRight(rest[:last])
	}
	if ascii.Has(rest, 0, "#") {
		k.Version = intern.String(rest[:ascii.SkipWord(rest, 0)])
	}
}

// isTaint tells taint letters from the release that follows them. next is the first byte of the next word.
func isTaint(word []byte, next byte) bool {
	// Red Hat adds a row of dashes to the letters.
	if !slices.ContainsFunc(word, func(c byte) bool { return c != '-' && !ascii.IsUpper(c) }) {
		return true
	}
	return len(word) <= 4 && next != '#' && !ascii.IsDigit(word[0]) && word[0] != '('
}

// buildIDDigits is the length of a build id in a log.
const buildIDDigits = 40

// readBanner reads "Linux version 6.12.0 (user@host) (gcc …) #1 SMP Thu Jan  1 …".
func (id *Identity) readBanner(text []byte) bool {
	release, ok := ascii.HasAny(text, 0, linux.BootBanner)
	end := ascii.SkipWord(text, release)
	isRelease := ascii.IsDigit(ascii.At(text, release)) || ascii.Has(text, end, " (")
	if !ok || !isRelease {
		return false
	}
	id.Kind, id.Kernel.Release = Banner, intern.String(text[release:end])
	if version := bytes.Index(text, []byte(") #")); version >= 0 {
		id.Kernel.Version = intern.String(text[version+len(") "):])
	}
	return true
}

// readOffset reads "Kernel Offset: 0x1e00000 from 0x…", "Kernel Offset: disabled"
// and the "Kernel relocated by 0x1e00000" of MIPS and LoongArch.
func (id *Identity) readOffset(text []byte) bool {
	id.Kind = OffsetLine
	if ascii.Has(text, 0, "Kernel Offset: disabled") {
		id.Kernel.Offset = splat.Some(splat.Address(0))
		return true
	}
	digits, ok := ascii.HasAny(text, 0, "Kernel Offset: 0x", "Kernel relocated by 0x")
	offset, end := ascii.Hex(text, digits)
	id.Kernel.Offset = splat.Some(splat.Address(offset))
	// Without the word after it, the number may have lost digits.
	whole := ascii.Has(text, end, " f") || ascii.Has(text, 0, "Kernel relocated")
	return ok && end > digits && end <= digits+16 && whole
}

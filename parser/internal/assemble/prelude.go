package assemble

import (
	"bytes"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/identity"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/registers"
)

// A prelude is the lines of a report that come before its header:
//
//	------------[ cut here ]------------
//	list_del corruption. prev->next should be ffff888003b1a0c8, but was 0000000000000000
//	kernel BUG at lib/list_debug.c:59!

// maxPreludeLines is how far before its header a report may start.
const maxPreludeLines = 12

const shortestRule = "================"

// IsRule reports whether a line is all equals signs.
func IsRule(text []byte) bool {
	return ascii.Has(text, 0, shortestRule) && bytes.Count(text, []byte("=")) == len(text)
}

// startsPrelude reports whether a line may be the first of a report.
func (c *Catalog) startsPrelude(text []byte) bool {
	_, isCause := ascii.HasAny(text, 0, c.preludes...)
	return isCause || IsRule(text) || linux.IsCutHere(text)
}

// keepPrelude drops the held lines that do not lead up to the header. The first of the rest is the message.
func (d *Draft) keepPrelude() {
	left, started := d.text.held, false
	d.text.keepHeld(func(line []byte) bool {
		left--
		text := pattern.TrimIndent(line)
		if IsRule(text) {
			return left == 0
		}
		if !d.Kind.Has(HasPrelude) || left >= maxPreludeLines {
			return false
		}
		starts := d.catalog.startsPrelude(text)
		started = started || starts
		if !started || d.catalog.isOfAnother(text) {
			return false
		}
		isMessage := len(text) > 0 && !linux.IsCutHere(text) && (starts || !d.catalog.isOfBody(text))
		if isMessage && d.Report.Message == "" {
			d.Report.Message = string(text)
		}
		return true
	})
}

// mayBeMessage reports whether a line above a stack dump may say what that is for.
func (c *Catalog) mayBeMessage(text []byte) bool {
	return len(text) > 0 && !c.startsPrelude(text) && !c.isOfAnother(text) && !c.isOfBody(text)
}

// isOfAnother reports whether a line of a prelude is another task's frame, or a header that was in doubt.
func (c *Catalog) isOfAnother(text []byte) bool {
	first, _, _ := bytes.Cut(bytes.TrimPrefix(text, []byte("? ")), []byte(" "))
	kind, _ := c.FindHeader(text, new(pattern.Fields))
	isHeader := kind != nil && !kind.Has(Headless)
	return isHeader || bytes.Contains(first, []byte("+0x"))
}

func isTaskLine(text []byte) bool {
	id, _ := identity.Read(text)
	return id.Kind == identity.TaskLine
}

// isOfBody reports whether a line of a prelude is from the body of another report.
func (c *Catalog) isOfBody(text []byte) bool {
	return isTaskLine(text) || c.BodyLineOf(text, new(pattern.Fields)) != nil || registers.IsLine(text) ||
		ascii.Has(text, 0, "RIP: ")
}

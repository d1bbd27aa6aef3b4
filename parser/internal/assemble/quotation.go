package assemble

import (
	"strings"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/lines"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/splat"
)

// quotation tells a header that someone wrote in a mail, or in a list of bugs, from the start of a report.
type quotation struct {
	// possible is set if the header had neither the kernel's prefix nor a prelude.
	possible bool
	// below counts the unknown lines below it.
	below int
	// endsParagraph is set if the first of them is blank or a code fence, and hasProse if text follows that.
	endsParagraph, hasProse bool
}

func hasKernelPrefix(line *lines.Line) bool {
	return line.Uptime.Known || line.Level.Known || line.Host != "" || line.Caller.Kind != splat.CallerNone
}

// see takes note of an unknown line, which stands so many lines below the header.
func (q *quotation) see(text []byte, distance int) {
	if q.below == 0 {
		q.endsParagraph = distance > 1 || len(text) == 0 || ascii.Has(text, 0, "```")
	}
	if q.endsParagraph && len(text) > 0 {
		q.hasProse = true
	}
	q.below++
}

// isQuotation reports whether the finished report is only a header, which the kernel did not print there.
func (d *Draft) isQuotation() bool {
	if !d.quotation.possible || d.hasBody {
		return false
	}
	header := d.Report.Header
	isTitle := d.Report.Panic == "" && (isNumberedTitle(header) || namesBareFunction(header))
	if isTitle || (d.needsStack && d.quotation.hasProse) {
		return true
	}
	// The kernel's headers that a stack must follow either have a number in them, or never vary.
	isWordsOnly := d.needsStack && d.Report.Panic == "" && title.Generalize(header) == header && header != d.Kind.Sample
	return d.quotation.below > 0 && (isWordsOnly || header == d.Report.Title)
}

// isNumberedTitle matches syzbot's stand-ins for numbers, and the "(2)" after a title that has come back.
func isNumberedTitle(header string) bool {
	withoutCount := strings.TrimRight(strings.TrimSuffix(header, ")"), "0123456789")
	hasCount := strings.HasSuffix(withoutCount, " (") && !strings.ContainsAny(withoutCount, "0123456789/")
	return hasCount || strings.Contains(header, ":LINE") || strings.Contains(header, " for DEV ")
}

// namesBareFunction matches the "in ring_pop" of a title. The kernel would add an offset.
func namesBareFunction(header string) bool {
	_, rest, found := strings.Cut(header, " in ")
	end := 0
	for end < len(rest) && ascii.IsWordByte(rest[end]) {
		end++
	}
	if end == len(rest) {
		return found
	}
	hasFile := strings.Contains(rest, ".c:") || strings.Contains(rest, ".h:")
	hasPlace := hasFile || strings.ContainsAny(rest[end:end+1], "+:./-")
	return strings.Contains(rest[:end], "_") && !hasPlace
}

// dropIfRepeatedBy discards a header without a body when the same line, time stamp and all, comes again.
func (d *Draft) dropIfRepeatedBy(h *header) {
	sameTime := d.Report.Uptime.Known && d.Report.Uptime.Value == h.line.Uptime.Value.Seconds()
	if sameTime && d.needsStack && !d.hasBody && d.Report.Header == string(h.text) {
		d.Discard()
	}
}

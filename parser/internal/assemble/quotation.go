package assemble

import (
	"strings"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/lines"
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
	isOwnTitle := header == d.Report.Title && d.quotation.below > 0
	return isOwnTitle || namesBareFunction(header) || (d.needsStack && d.quotation.hasProse)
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
	hasPlace := strings.ContainsAny(rest[end:end+1], "+:./-") || strings.Contains(rest, ".c:") || strings.Contains(rest, ".h:")
	return strings.Contains(rest[:end], "_") && !hasPlace
}

// dropIfRepeatedBy discards a header without a body when the same line, time stamp and all, comes again.
func (d *Draft) dropIfRepeatedBy(h *header) {
	sameTime := d.Report.Uptime.Known && d.Report.Uptime.Value == h.line.Uptime.Value.Seconds()
	if sameTime && d.needsStack && !d.hasBody && d.Report.Header == string(h.text) {
		d.Discard()
	}
}

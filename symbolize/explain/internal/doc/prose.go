package doc

import (
	"strings"
	"unicode/utf8"
)

// Prose returns the sections as plain text that is wrapped at some width, with a blank line after each. Listings
// are not wrapped, and the lines of a section without a heading run on as one paragraph.
func (d *Document) Prose(width int) string {
	var out strings.Builder
	for _, section := range d.Sections {
		if section.Heading == nil {
			out.WriteString(wrap(Join(section.Lines, " ", " ").Plain(), "", "", width) + "\n")
			continue
		}
		out.WriteString(wrap(section.Heading.Plain(), "", "    ", width))
		gutters, texts := lines(section.Listing)
		for i := range gutters {
			out.WriteString("  " + gutters[i] + texts[i] + "\n")
		}
		for _, line := range section.Lines {
			text := line.Plain()
			indent := "  " + text[:len(text)-len(strings.TrimLeft(text, " "))]
			out.WriteString(wrap(text, indent, indent+"  ", width))
		}
		out.WriteString("\n")
	}
	return out.String()
}

// wrap breaks text between words. The first line has one indent, and the others another.
func wrap(text, first, others string, width int) string {
	var out strings.Builder
	line, separator := first, ""
	for word := range strings.FieldsSeq(text) {
		if separator != "" && utf8.RuneCountInString(line+separator+word) > width {
			out.WriteString(line + "\n")
			line, separator = others, ""
		}
		line, separator = line+separator+word, " "
	}
	return out.String() + line + "\n"
}

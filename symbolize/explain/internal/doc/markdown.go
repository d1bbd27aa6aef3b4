package doc

import (
	"strings"

	"github.com/ksplat/ksplat/internal/termtext"
)

// Markdown returns the document as CommonMark. All that is not prose is set as code,
// because trackers turn even escaped text into links and mentions.
func (d *Document) Markdown() string {
	var out strings.Builder
	out.WriteString("### " + codeSpan(termtext.Escape(d.Title)) + "\n")
	for _, section := range d.Sections {
		if section.Heading != nil {
			out.WriteString("\n" + markdownHeading(section.Heading) + "\n")
		}
		if section.Listing != nil {
			gutters, texts := lines(section.Listing)
			var body strings.Builder
			for i := range gutters {
				body.WriteString(gutters[i] + texts[i] + "\n")
			}
			fence := backticksFor(body.String(), 3)
			out.WriteString("\n" + fence + section.Language + "\n" + body.String() + fence + "\n")
		}
		for i, line := range section.Lines {
			if i == 0 {
				out.WriteString("\n")
			}
			if section.Heading != nil && len(section.Lines) > 1 {
				out.WriteString("- ")
			}
			out.WriteString(markdownText(line) + "\n")
		}
	}
	return out.String()
}

// markdownHeading sets a heading's first words in bold.
func markdownHeading(heading Text) string {
	first := markdownText(heading[:1])
	words := strings.TrimRight(first, " ")
	return "**" + words + "**" + first[len(words):] + markdownText(heading[1:])
}

func markdownText(text Text) string {
	var out strings.Builder
	for _, s := range text {
		switch {
		case s.kind == prose:
			out.WriteString(s.text)
		case s.url != "":
			target := strings.NewReplacer("(", "%28", ")", "%29").Replace(s.url)
			out.WriteString("[" + codeSpan(s.text) + "](" + target + ")")
		default:
			out.WriteString(codeSpan(s.text))
		}
	}
	return out.String()
}

func codeSpan(text string) string {
	if text == "" || strings.ContainsAny(text[:1]+text[len(text)-1:], "` ") {
		text = " " + text + " "
	}
	fence := backticksFor(text, 1)
	return fence + text + fence
}

// backticksFor returns a run of backticks that text does not have.
func backticksFor(text string, least int) string {
	run := 0
	for _, r := range text {
		run++
		if r != '`' {
			run = 0
		}
		least = max(least, run+1)
	}
	return strings.Repeat("`", least)
}

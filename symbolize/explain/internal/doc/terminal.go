package doc

import (
	"net/url"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/internal/termtext"
)

// Parameters of the terminal's "select graphic rendition".
const (
	bold, dim     = "1", "2"
	boldRed, cyan = "1;31", "36"
	green         = "32"
)

// Plain returns the document as text.
func (d *Document) Plain() string { return (&terminal{}).document(d) }

// Colored returns the document with the escapes that give a terminal colour and links.
func (d *Document) Colored() string { return (&terminal{colored: true}).document(d) }

// Plain returns a line as text, without a line break.
func (text Text) Plain() string {
	var t terminal
	t.text(text, "")
	return strings.TrimSuffix(t.String(), "\n")
}

type terminal struct {
	strings.Builder
	colored bool
}

func (t *terminal) document(d *Document) string {
	t.paint(boldRed, termtext.Escape(d.Title))
	if d.Origin != "" {
		t.paint(dim, "  ("+termtext.Escape(d.Origin)+")")
	}
	t.WriteString("\n")
	for _, section := range d.Sections {
		t.WriteString("\n")
		indent := ""
		if section.Heading != nil {
			t.text(section.Heading, bold)
			indent = "  "
		}
		gutters, texts := lines(section.Listing)
		for i, row := range section.Listing {
			gutter, text := dim, ""
			if row.Marked {
				gutter, text = boldRed, bold
			}
			t.WriteString(indent)
			t.paint(gutter, gutters[i])
			t.paint(text, texts[i])
			t.WriteString("\n")
		}
		for _, line := range section.Lines {
			t.WriteString(indent)
			t.text(line, "")
		}
	}
	return t.String()
}

func (t *terminal) text(text Text, style string) {
	for _, s := range text {
		switch {
		case s.kind == code && t.colored:
			t.paint(cyan, s.text)
		case s.kind == code:
			t.WriteString("`" + s.text + "`")
		case s.kind == place && t.colored && s.path != "":
			t.WriteString("\x1b]8;;" + fileURL(s.path, s.line) + "\x1b\\")
			t.paint(green, s.text)
			t.WriteString("\x1b]8;;\x1b\\")
		case s.kind == place:
			t.paint(green, s.text)
		default:
			t.paint(style, s.text)
		}
	}
	t.WriteString("\n")
}

func (t *terminal) paint(style, text string) {
	if t.colored && style != "" && text != "" {
		text = "\x1b[" + style + "m" + text + "\x1b[m"
	}
	t.WriteString(text)
}

func fileURL(path string, line int) string {
	// A path on Windows starts with its drive.
	path = "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")
	link := url.URL{Scheme: "file", Path: path, Fragment: strconv.Itoa(line)}
	return link.String()
}

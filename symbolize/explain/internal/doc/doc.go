// Package doc is a small document that is written for a terminal or as Markdown.
// Only its format strings are trusted: whatever else is put in stays text in both.
package doc

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ksplat/ksplat/internal/termtext"
)

// Document is a title and sections.
type Document struct {
	Title string
	// Origin says where the subject was found.
	Origin   string
	Sections []Section
}

// Section has whichever of its parts are set, in this order.
type Section struct {
	Heading Text
	// Listing is set in a fixed width. Language names its syntax, for Markdown.
	Listing  []Row
	Language string
	Lines    []Text
}

// Row is a line of a listing.
type Row struct {
	// Gutter is a line number or an address.
	Gutter, Text string
	Marked       bool
}

// Text is a line of prose.
type Text []span

type spanKind uint8

const (
	prose spanKind = iota
	code
	quote
	place
)

type span struct {
	kind spanKind
	text string
	// path and line are where a place links to.
	path string
	line int
	// url is where a place links to in Markdown.
	url string
}

// Code is a name or an expression.
func Code(text string) Text { return Text{{kind: code, text: termtext.Escape(text)}} }

// Quote is words or numbers from the subject.
func Quote(text string) Text { return Text{{kind: quote, text: termtext.Escape(text)}} }

// Hex is an address.
func Hex(value uint64) Text { return Quote(fmt.Sprintf("%#x", value)) }

// Number is a number in decimal.
func Number[T ~int | ~int64 | ~uint64](value T) Text { return Text{{text: fmt.Sprint(value)}} }

// Bytes is a count with its unit.
func Bytes[T ~int64 | ~uint64](count T) Text {
	if count == 1 {
		return Say("1 byte")
	}
	return Say("%s bytes", Number(count))
}

// Place is a place in the source. It links to the file at path, unless that is empty.
func Place(file string, line int, path string) Text {
	if line > 0 {
		file += ":" + strconv.Itoa(line)
	}
	return Text{{kind: place, text: termtext.Escape(file), path: path, line: line}}
}

// WithURL returns a place that links to a web page in Markdown.
func WithURL(place Text, url string) Text {
	place = slices.Clone(place)
	place[0].url = url
	return place
}

// Say returns prose with each %s replaced by the next of parts.
func Say(format string, parts ...Text) Text {
	var text Text
	for i, words := range strings.Split(format, "%s") {
		if i > 0 {
			text = append(text, parts[i-1]...)
		}
		if words != "" {
			text = append(text, span{text: words})
		}
	}
	return text
}

// Join puts a separator between parts, and last before the last of them.
func Join(parts []Text, separator, last string) Text {
	var text Text
	for i, part := range parts {
		switch {
		case i == 0:
		case i == len(parts)-1:
			text = append(text, span{text: last})
		default:
			text = append(text, span{text: separator})
		}
		text = append(text, part...)
	}
	return text
}

// lines returns a listing's lines, with their gutters aligned.
func lines(listing []Row) (gutters, texts []string) {
	width := 0
	for _, row := range listing {
		width = max(width, len(row.Gutter))
	}
	for _, row := range listing {
		mark := " "
		if row.Marked {
			mark = ">"
		}
		gutters = append(gutters, fmt.Sprintf("%s %*s", mark, width, termtext.Escape(row.Gutter)))
		texts = append(texts, strings.TrimRight("  "+termtext.Escape(row.Text), " "))
	}
	return gutters, texts
}

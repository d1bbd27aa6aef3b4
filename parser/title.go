package parser

import (
	"slices"
	"strings"
	"unicode"

	"github.com/ksplat/ksplat/parser/internal/guilty"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/symbols"
)

const (
	// unknownFunc stands in a title where no function can be blamed, as on syzbot.
	unknownFunc = "corrupted"
	// maxTitle is syzbot's limit, in characters.
	maxTitle = 120
)

// Retitle works out Title, AltTitles, Bug, Func and GuiltyFile from the rest of
// the report. Call it after changing the frames, as a symbolizer does. Inlined
// calls count for GuiltyFile only, so a title is the same with or without them.
// A report whose Header is of no known kind is left as it is.
func (r *Report) Retitle() {
	w := wording{report: r}
	k := kindOf([]byte(r.Header), &w.fields)
	if k == nil {
		return
	}
	bug, title, alts, skip := k.bug, k.title, k.alts, symbols.Globs("")
	if v := variantOf(k, r); v != nil {
		bug, title, alts, skip = v.bug, v.title, v.alts, v.skip
	}
	r.Bug = slug(w.expand(bug, ""))

	blamed := blame(k, r, skip)
	r.Func = blamed.found
	names := []string{unknownFunc}
	if blamed.found != "" {
		names = symbols.Spellings(blamed.found)
	}
	if blamed.group != "" && blamed.group != blamed.found {
		names = append(names, blamed.group)
	}
	r.Title, r.AltTitles = w.expand(title, names[len(names)-1]), nil
	for _, template := range append([]string{title}, alts...) {
		for i, name := range names {
			if template == title && i == len(names)-1 {
				continue
			}
			if alt := w.expand(template, name); alt != r.Title && alt != "" && !slices.Contains(r.AltTitles, alt) {
				r.AltTitles = append(r.AltTitles, alt)
			}
		}
	}
	slices.Sort(r.AltTitles)
	r.GuiltyFile = guiltyFile(k, r)
	if r.Corrupted == damageNoFunc && r.Func != "" {
		r.Corrupted = ""
	}
}

func variantOf(k *kind, r *Report) *variant {
	if len(k.variants) == 0 || r.Assertion == nil {
		return nil
	}
	file, function := guilty.Relative(r.Assertion.File), ""
	if names := defaultSuspects(r); len(names) > 0 {
		function = names[0]
	}
	for i := range k.variants {
		if v := &k.variants[i]; v.file.Match(file) && (v.funcs == "" || v.funcs.Match(function)) {
			return v
		}
	}
	return nil
}

// wording fills in the templates of a kind.
type wording struct {
	report *Report
	fields pattern.Fields
}

// expand returns a template with its placeholders replaced, or "" if it asks for
// an origin and the report has none.
func (w *wording) expand(template, function string) string {
	out := make([]byte, 0, maxTitle)
	for {
		i := 0
		for i < len(template) && template[i] != '$' && template[i] != '{' {
			i++
		}
		if i == len(template) {
			break
		}
		out = append(out, template[:i]...)
		if template[i] == '$' {
			out = append(out, generalize(w.fields.String(int(template[i+1]-'1')))...)
			template = template[i+2:]
			continue
		}
		var name string
		name, template, _ = strings.Cut(template[i+1:], "}")
		value := w.placeholder(name, function)
		if value == "" && name == "origin" {
			return ""
		}
		out = append(out, value...)
	}
	return tidy(string(append(out, template...)))
}

func (w *wording) placeholder(name, function string) string {
	r := w.report
	switch name {
	case "func":
		if strings.HasPrefix(function, "bpf_") {
			return withoutBPFTag(function)
		}
		return function
	case "racer":
		name, _, _ := strings.Cut(w.fields.String(1), "+")
		return symbols.Readable(name)
	case "rival":
		return symbols.Readable(w.fields.String(3))
	case "bug":
		return r.Bug
	case "access":
		if r.Access != nil && r.Access.Kind == AccessRead {
			return " Read"
		} else if r.Access != nil && r.Access.Kind == AccessWrite {
			return " Write"
		}
	case "origin":
		return first(titled(callers(r.Stack(RoleOrigin)), "*alloc_skb* netlink_ack netlink_rcv_skb")).found
	case "message":
		if r.Message == "" {
			return "Rust panic"
		}
		return generalize(r.Message)
	case "level":
		level, _, _ := strings.Cut(r.Header, ":")
		return level
	case "header":
		return generalize(r.Header)
	case "trap":
		return trapName(w.fields.String(0))
	}
	return ""
}

// withoutBPFTag replaces the hash or number that names one load of a BPF program.
func withoutBPFTag(function string) string {
	for _, start := range [...]string{"bpf_prog_", "bpf_trampoline_"} {
		rest, ok := strings.CutPrefix(function, start)
		if _, digits := pattern.Hex([]byte(rest)); ok && digits >= 8 {
			return start + "ADDR" + rest[digits:]
		}
	}
	return function
}

// trapName takes the error code and the like off "Oops: int3: 0000 ".
func trapName(text string) string {
	name, rest, _ := strings.Cut(text, ":")
	if inner, _, ok := strings.Cut(rest, ":"); name == "Oops" && ok && !strings.ContainsAny(inner[:min(2, len(inner))], "0123456789") {
		name = inner
	}
	name, _, _ = strings.Cut(name, ",")
	if name = strings.TrimSpace(name); name == "" {
		return "Oops"
	}
	return generalize(name)
}

// slug turns words into the form of [Report.Bug], such as "use-after-free".
func slug(words string) string {
	if words == "out of bounds access" {
		return "out-of-bounds"
	}
	if isSlug(words) {
		return words
	}
	return strings.Join(strings.FieldsFunc(strings.ToLower(words), func(r rune) bool { return r == ' ' || r == ':' || r == '-' }), "-")
}

func isSlug(words string) bool {
	for i := range len(words) {
		if c := words[i]; c-'a' >= 26 && (c != '-' || i == 0 || i == len(words)-1 || words[i-1] == '-') {
			return false
		}
	}
	return true
}

// isTidy reports whether a text is printable ASCII with single blanks.
func isTidy(text string) bool {
	for i := range len(text) {
		if c := text[i]; c < ' ' || c > '~' || c == ' ' && i > 0 && text[i-1] == ' ' {
			return false
		}
	}
	return true
}

// tidy makes a title one line of printable text, of a bounded length.
func tidy(title string) string {
	if len(title) <= maxTitle && isTidy(title) {
		return strings.TrimSpace(title)
	}
	runes := []rune(strings.Join(strings.FieldsFunc(title, func(r rune) bool { return r == ' ' || !unicode.IsPrint(r) }), " "))
	return strings.TrimSpace(string(runes[:min(len(runes), maxTitle)]))
}

// generalize replaces what differs from one run to the next, as syzbot does:
// "f+0x1/0x2" by "f", addresses by ADDR, line numbers by LINE and other numbers by NUM.
func generalize(text string) string {
	if isSlug(text) && !strings.Contains(text, "ffffffff") {
		return text
	}
	isWordByte := func(c byte) bool { return isRegisterName(c) && c != '$' }
	var out strings.Builder
	for at := 0; at < len(text); {
		end := at
		for end < len(text) && isWordByte(text[end]) {
			end++
		}
		if end == at {
			var offset pattern.Fields
			if text[at] == '+' && pattern.Match("+0x%x/0x%x", []byte(text[at:]), &offset) {
				at += len("+0x/0x") + len(offset[0]) + len(offset[1])
			} else {
				out.WriteByte(text[at])
				at++
			}
			continue
		}
		word := text[at:end]
		hex := strings.TrimPrefix(word, "0x")
		switch isNumber := strings.Trim(word, "0123456789") == ""; {
		case len(hex) >= 6 && strings.Trim(hex, "0123456789abcdef") == "" && strings.ContainsAny(word, "0123456789") || hex == "ffffffff":
			word = "ADDR"
		case isNumber && (strings.HasSuffix(text[:at], ".c:") || strings.HasSuffix(text[:at], ".h:")):
			word = "LINE"
		case isNumber:
			word = "NUM"
		}
		out.WriteString(word)
		at = end
	}
	return out.String()
}

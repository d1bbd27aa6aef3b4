package parser

import (
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
)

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
		return linux.CanonicalName(name)
	case "rival":
		return linux.CanonicalName(w.fields.String(3))
	case "bug":
		return r.Bug
	case "access":
		if r.Access != nil && r.Access.Kind == AccessRead {
			return " Read"
		} else if r.Access != nil && r.Access.Kind == AccessWrite {
			return " Write"
		}
	case "origin":
		rule := blame.Rule{Candidates: blame.OriginStack, Skip: "*alloc_skb* netlink_ack netlink_rcv_skb"}
		return rule.Culprit(r.model()).Func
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

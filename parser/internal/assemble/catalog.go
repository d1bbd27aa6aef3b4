package assemble

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ksplat/ksplat/internal/linux"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/splat"
)

// Catalog holds the families of reports, indexed so that a line is tried against few of them.
type Catalog struct {
	// common is the family whose functions run for every report.
	common            *Family
	headers           pattern.Index[Kind]
	body              pattern.Index[BodyLine]
	leads             pattern.Index[string]
	preludes, replies []string

	openings []string
	// Most lines mean nothing outside a report. starts tells that by their
	// first bytes, and middles for the patterns that start with a verb.
	starts  pattern.Filter
	middles pattern.Sieve
}

// headerLeads are what the kernel itself puts before a header. Any other text
// there is either a prefix, which is gone by now, or makes the header a quotation.
var headerLeads = [...]string{
	"[ ", "Oops: ", "rcu: ", "traps: ", "watchdog: ", "NMI watchdog: ",
	"** %d printk messages dropped ** %s] ", "** %d printk messages dropped ** ",
}

// NewCatalog indexes the families. Where two patterns match a line, the earlier wins, but
// those that start with a verb come last. The functions of common run for reports of every family.
func NewCatalog(common *Family, families ...*Family) *Catalog {
	c := &Catalog{common: common}
	for _, family := range append([]*Family{common}, families...) {
		for i := range family.Kinds {
			c.addKind(&family.Kinds[i], family)
		}
		for i := range family.Body {
			c.body.Add(family.Body[i].Pattern, &family.Body[i])
		}
		c.preludes = append(c.preludes, family.Preludes...)
		c.replies = append(c.replies, family.Replies...)
	}
	marks := []string{linux.CutHere, linux.ArmCutHere, linux.BootBanner, shortestRule}
	for _, start := range slices.Concat(c.preludes, marks) {
		c.addStart(start)
	}
	// The kinds that count only with a stack are found by that, or by the line above it.
	c.openings = append(c.openings, linux.BootBanner, "Hardware name: ", "Modules linked in:", "%s[#%d]")
	for _, lead := range headerLeads {
		c.leads.Add(lead+"%s", &lead)
		c.starts.Add(lead)
	}
	return c
}

func (c *Catalog) addKind(k *Kind, family *Family) {
	k.family = family
	k.Tool = cmp.Or(k.Tool, family.Tool)
	k.End = cmp.Or(k.End, family.End, AtMarker)
	k.Traits |= family.Traits
	if k.End == AtMarker {
		k.Traits |= HasPrelude | HasRegisters
	}
	for _, wording := range k.Wordings() {
		c.headers.Add(wording[0], k)
		c.addStart(wording[0])
		if !k.Has(Headless | Doubtful) {
			c.openings = append(c.openings, cmp.Or(k.Telltale, wording[0]))
		}
	}
}

// addStart lets [Catalog.MayOpen] pass the lines of a pattern.
func (c *Catalog) addStart(start string) {
	if pattern.StartsWithVerb(start) {
		c.middles.Add(start)
	} else {
		c.starts.Add(start)
	}
}

// Openings returns patterns of which one matches a line at the start of any report, or a little below.
func (c *Catalog) Openings() []string { return c.openings }

// MayOpen is a quick test of a line without its indent, which most lines outside of reports fail.
func (c *Catalog) MayOpen(text []byte) bool { return c.starts.Passes(text) || c.hasMiddle(text) }

func (c *Catalog) hasMiddle(text []byte) bool { return c.middles.Index(text) < len(text) }

// KindOf returns the kind whose header starts the text, or nil.
func (c *Catalog) KindOf(text []byte, fields *pattern.Fields) *Kind {
	if k := c.headers.FindByStart(text, fields); k != nil || !c.hasMiddle(text) {
		return k
	}
	return c.headers.Find(text, fields)
}

// BodyLineOf returns the row that a line without its indent matches, or nil.
func (c *Catalog) BodyLineOf(text []byte, fields *pattern.Fields) *BodyLine {
	return c.body.Find(text, fields)
}

// FindHeader looks for a header at the start of a line, or after its lead. It returns nil if there is none.
func (c *Catalog) FindHeader(line []byte, fields *pattern.Fields) (kind *Kind, header []byte) {
	text := pattern.TrimIndent(line)
	if len(text) == 0 {
		return nil, text
	}
	if lead := c.leads.Find(text, fields); lead != nil {
		rest := fields[strings.Count(*lead, "%")]
		if k := c.headers.FindByStart(rest, fields); k != nil && !k.Has(Headless) {
			return k, rest
		}
	}
	return c.KindOf(text, fields), text
}

// Retitle works out the report's titles, and what goes with them, if its header is of a known kind.
func (c *Catalog) Retitle(report *splat.Report) {
	var fields pattern.Fields
	k := c.KindOf([]byte(report.Header), &fields)
	if k == nil {
		return
	}
	if k.family.Judge != nil {
		k.family.Judge(report)
	}
	template := title.Template{
		Bug: k.Bug, Title: k.Title, Alts: k.Alts, Placeholders: k.family.Placeholders, Blame: k.Blame,
	}
	if v := k.variantOf(report); v != nil {
		template.Bug, template.Title, template.Alts = v.Bug, v.Title, v.Alts
		template.Blame.Skip += " " + v.Skip
	}
	template.Apply(report, &fields)
	if report.Corrupted == DamageNoFunc && report.Func != "" {
		report.Corrupted = ""
	}
}

func (k *Kind) variantOf(report *splat.Report) *Variant {
	if len(k.Variants) == 0 || report.Assertion == nil {
		return nil
	}
	file := linux.SourcePath(report.Assertion.File)
	function := blame.Rule{Pick: blame.First}.Culprit(report).Func
	for i := range k.Variants {
		if v := &k.Variants[i]; v.File.Match(file) && (v.Funcs == "" || v.Funcs.Match(function)) {
			return v
		}
	}
	return nil
}

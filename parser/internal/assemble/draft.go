package assemble

import (
	"github.com/ksplat/ksplat/parser/internal/frames"
	"github.com/ksplat/ksplat/parser/internal/registers"
	"github.com/ksplat/ksplat/parser/splat"
)

// Draft is a report that is being read. All that ends up in the report comes from
// the lines in its text, so that parsing the text again gives the same report.
type Draft struct {
	// Kind is nil while there is only a prelude, such as "cut here".
	Kind      *Kind
	Report    splat.Report
	Stacks    StackBuilder
	Registers registers.Reader

	catalog *Catalog
	text    transcript
	scanner frames.Scanner
	line    Line
	progress
	// states holds what the families remember; see [State].
	states []any

	printers
}

// progress is how far a draft has got, and what it expects next.
type progress struct {
	// then holds the headers that may still continue the report.
	then []Step
	// ended is set by the end marker, and cleared by a panic.
	ended bool
	// needsStack is set if the report is not whole without a stack.
	needsStack bool
	// awaitsMessage is set until the line after the header has been seen.
	awaitsMessage bool
	// hasBody is set once a line below the header has been taken.
	hasBody bool
	// framesAtHeader is how many frames there were at the last header.
	framesAtHeader int
	// discarded is set if the lines turned out to be no report.
	discarded bool
	quotation quotation
	overlap   overlap
	// damage is why the report cannot be trusted, if a line has shown that.
	damage string

	// nextFrame and nextLines are what [Draft.ExpectFrame] and [Draft.Expect] were given.
	nextFrame func(splat.Frame)
	nextLines func(*Draft, *Line) bool
}

// reset makes the draft as new, but keeps its buffers.
func (d *Draft) reset(caller splat.Caller, memo *frames.Memo) {
	d.Kind, d.Report, d.Registers = nil, splat.Report{}, registers.Reader{}
	d.progress, d.printers, d.states = progress{}, printers{caller: caller}, nil
	d.Stacks.reset()
	d.text.reset()
	d.scanner.Reset(memo)
}

// State returns what a family remembers between the lines of one report. T is a type of the family's own.
func State[T any](d *Draft) *T {
	for _, state := range d.states {
		if own, ok := state.(*T); ok {
			return own
		}
	}
	own := new(T)
	d.states = append(d.states, own)
	return own
}

// Expect lets take see each further line first, until the next call. It is for the rows under a heading.
func (d *Draft) Expect(take func(*Draft, *Line) bool) { d.nextLines = take }

// ExpectFrame hands the next frame to take, and not to a stack. Nil undoes that.
func (d *Draft) ExpectFrame(take func(splat.Frame)) { d.nextFrame = take }

// End notes the report's end marker.
func (d *Draft) End() {
	d.Stacks.Close()
	d.ended = true
}

// Reopen lets the report go on after its end marker.
func (d *Draft) Reopen() { d.ended = false }

// Discard says that the lines are no report after all.
func (d *Draft) Discard() { d.discarded = true }

// Ended reports whether the end marker has been read.
func (d *Draft) Ended() bool { return d.ended }

// LateMessage returns the line after the header, if that is of no known form and the report went on after it.
func (d *Draft) LateMessage() string { return d.text.message }

// Access returns the report's access, which it makes if there is none.
func (d *Draft) Access() *splat.Access {
	if d.Report.Access == nil {
		d.Report.Access = new(splat.Access)
	}
	return d.Report.Access
}

// Object returns the report's object, which keeps the first kind that it is given.
func (d *Draft) Object(kind splat.ObjectKind) *splat.Object {
	if d.Report.Object == nil {
		d.Report.Object = &splat.Object{Kind: kind}
	}
	return d.Report.Object
}

// NeedsStack reports whether the report is of a kind that is not whole without a stack.
func (d *Draft) NeedsStack() bool { return d.needsStack }

// HasMainStack reports whether the stack that the report is about has begun.
func (d *Draft) HasMainStack() bool {
	return d.Stacks.HasCrashFrames() || (d.Kind.Has(NoCrashStack) && d.Stacks.HasFrames())
}

// isSettled reports whether nothing but a panic is likely to be added.
func (d *Draft) isSettled() bool {
	if d.Kind == nil {
		return false
	}
	return d.ended || d.Kind.End == AtOnce || (d.Kind.End == WithTrace && d.Stacks.HasCrashFrames() && !d.Stacks.open)
}

// finish returns the report, or nil if the draft turned out not to be one.
func (d *Draft) finish() *splat.Report {
	if d.Kind == nil || !d.isConfirmed() {
		return nil
	}
	d.Report.Text = d.text.String()
	d.Report.Stacks = d.Stacks.finish()
	d.Report.Severity = splat.SeverityBug
	if d.Kind.Has(Notice) && d.Report.Panic == "" {
		d.Report.Severity = splat.SeverityNotice
	}
	for _, family := range d.families() {
		if family.Finish != nil {
			family.Finish(d)
		}
	}
	d.catalog.Retitle(&d.Report)
	if d.discarded || d.isQuotation() {
		return nil
	}
	d.Report.Corrupted = d.findDamage()
	if v := d.Kind.variantOf(&d.Report); v != nil && v.Notice && d.Report.Panic == "" && d.Report.Corrupted == "" {
		d.Report.Severity = splat.SeverityNotice
	}
	return new(d.Report)
}

// isConfirmed reports whether what followed a header shows that it was one.
func (d *Draft) isConfirmed() bool {
	switch {
	case d.Kind.Has(Headless):
		hasPC := d.Stacks.AwaitsCrash() && d.Stacks.pc[0].Func != ""
		return d.Stacks.HasFrames() || (hasPC && d.Report.Line <= maxPasteLead)
	case d.Kind.Has(Doubtful):
		return d.Stacks.HasFrames() || d.Report.Task.PID.Known
	}
	return true
}

// families returns those whose functions run for this report, in their order.
func (d *Draft) families() [2]*Family { return [...]*Family{d.Kind.family, d.catalog.common} }

// Package output writes reports as the ksplat command does: as JSON, or as JUnit XML.
package output

import (
	"time"

	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/parser/splat"
)

// AppendJSON appends a report as one line of JSON. It says what encoding/json would, in a fraction of the time.
func AppendJSON(out []byte, report *parser.Report) []byte {
	w := jsonWriter{append(out, '{')}
	w.report(report)
	w.end('}')
	w.out[len(w.out)-1] = '\n'
	return w.out
}

func (w *jsonWriter) report(r *parser.Report) {
	w.text(`"file":`, r.File)
	w.signed(`"line":`, int64(r.Line))
	w.seconds(`"uptime":`, r.Uptime)
	w.text(`"host":`, r.Host)
	if !r.Time.IsZero() {
		w.quote(`"time":`, r.Time.Format(time.RFC3339Nano))
	}
	w.text(`"severity":`, string(r.Severity))
	w.count(`"follows":`, r.Follows)
	w.text(`"follows_why":`, r.FollowsWhy)
	w.quote(`"title":`, r.Title)
	w.texts(`"alt_titles":`, r.AltTitles)
	w.quote(`"tool":`, string(r.Tool))
	w.text(`"bug":`, r.Bug)
	w.text(`"func":`, r.Func)
	w.text(`"guilty_file":`, r.GuiltyFile)
	w.text(`"corrupted":`, r.Corrupted)
	w.text(`"header":`, r.Header)
	writeUnlessZero(w, `"site":`, &r.Site, (*jsonWriter).frame)
	w.text(`"message":`, r.Message)
	writeObject(w, `"assertion":`, r.Assertion, (*jsonWriter).place)
	w.text(`"panic":`, r.Panic)
	writeUnlessZero(w, `"task":`, &r.Task, (*jsonWriter).task)
	writeUnlessZero(w, `"kernel":`, &r.Kernel, (*jsonWriter).kernel)
	w.text(`"arch":`, string(r.Arch))
	w.text(`"hardware":`, r.Hardware)
	writeObject(w, `"access":`, r.Access, (*jsonWriter).access)
	writeObject(w, `"object":`, r.Object, (*jsonWriter).object)
	w.text(`"field":`, r.Field)
	writeUnlessZero(w, `"subject":`, &r.Subject, (*jsonWriter).subject)
	writeObject(w, `"page":`, r.Page, (*jsonWriter).page)
	writeObject(w, `"shadow":`, r.Shadow, (*jsonWriter).shadow)
	writeRare(w, `"origin":`, r.Origin)
	writeRare(w, `"uninit":`, r.Uninit)
	writeArray(w, `"locks":`, r.Locks, (*jsonWriter).lock)
	writeObject(w, `"code":`, r.Code, (*jsonWriter).code)
	writeArray(w, `"registers":`, r.Registers, (*jsonWriter).register)
	writeArray(w, `"stacks":`, r.Stacks, (*jsonWriter).stack)
}

func (w *jsonWriter) stack(s *parser.Stack) {
	w.quote(`"role":`, string(s.Role))
	w.text(`"heading":`, s.Heading)
	writeUnlessZero(w, `"task":`, &s.Task, (*jsonWriter).task)
	w.seconds(`"uptime":`, s.Uptime)
	writeObject(w, `"access":`, s.Access, (*jsonWriter).access)
	writeArray(w, `"frames":`, s.Frames, (*jsonWriter).frame)
}

func (w *jsonWriter) frame(f *parser.Frame) {
	w.text(`"func":`, f.Func)
	writeUnsigned(w, `"offset":`, f.Offset)
	writeUnsigned(w, `"size":`, f.Size)
	w.address(`"addr":`, f.Addr)
	w.text(`"module":`, f.Module)
	w.text(`"module_build_id":`, f.ModuleBuildID)
	w.address(`"module_base":`, f.ModuleBase)
	w.text(`"file":`, f.File)
	w.count(`"line":`, f.Line)
	w.flag(`"inline":`, f.Inline)
	w.flag(`"unreliable":`, f.Unreliable)
	w.flag(`"link":`, f.Link)
	w.flag(`"exact":`, f.Exact)
}

func (w *jsonWriter) place(p *parser.Place) {
	w.quote(`"file":`, p.File)
	w.count(`"line":`, p.Line)
	w.count(`"column":`, p.Column)
}

func (w *jsonWriter) task(t *parser.Task) {
	w.text(`"comm":`, t.Comm)
	writeSigned(w, `"pid":`, t.PID)
	writeSigned(w, `"uid":`, t.UID)
	writeSigned(w, `"cpu":`, t.CPU)
}

func (w *jsonWriter) kernel(k *parser.Kernel) {
	w.text(`"release":`, k.Release)
	w.text(`"version":`, k.Version)
	w.text(`"build_id":`, k.BuildID)
	w.text(`"taint":`, k.Taint)
	w.address(`"offset":`, k.Offset)
}

func (w *jsonWriter) access(a *parser.Access) {
	w.text(`"kind":`, string(a.Kind))
	writeUnsigned(w, `"size":`, a.Size)
	w.address(`"addr":`, a.Addr)
	writeUnsigned(w, `"pointer_tag":`, a.PointerTag)
	writeUnsigned(w, `"memory_tag":`, a.MemoryTag)
	w.address(`"meant":`, a.Meant)
	w.flag(`"marked":`, a.Marked)
}

func (w *jsonWriter) object(o *parser.Object) {
	w.text(`"kind":`, string(o.Kind))
	w.text(`"state":`, string(o.State))
	w.address(`"addr":`, o.Addr)
	w.text(`"cache":`, o.Cache)
	writeUnsigned(w, `"size":`, o.Size)
	writeUnsigned(w, `"requested":`, o.Requested)
	writeSigned(w, `"offset":`, o.Offset)
	w.text(`"name":`, o.Name)
	w.text(`"module":`, o.Module)
	writeRare(w, `"frame":`, o.Frame)
	writeUnlessZero(w, `"creator":`, &o.Creator, (*jsonWriter).frame)
}

func (w *jsonWriter) subject(s *splat.Subject) {
	w.text(`"type":`, s.Type)
	w.text(`"member":`, s.Member)
	w.text(`"holder":`, s.Holder)
}

func (w *jsonWriter) page(p *parser.Page) {
	w.address(`"pfn":`, p.PFN)
	writeSigned(w, `"refcount":`, p.Refcount)
	writeSigned(w, `"mapcount":`, p.Mapcount)
	writeSigned(w, `"order":`, p.Order)
	w.texts(`"flags":`, p.Flags)
	w.text(`"type":`, p.Type)
}

func (w *jsonWriter) shadow(s *parser.Shadow) {
	w.signed(`"granule":`, int64(s.Granule))
	if len(s.Rows) == 0 {
		writeRare(w, `"rows":`, &s.Rows)
	}
	writeArray(w, `"rows":`, s.Rows, func(w *jsonWriter, row *parser.ShadowRow) {
		w.address(`"addr":`, parser.Some(row.Addr))
		w.hex(`"bytes":`, row.Bytes)
		writeSigned(w, `"marked":`, row.Marked)
	})
}

func (w *jsonWriter) lock(l *parser.Lock) {
	w.quote(`"name":`, l.Name)
	w.quote(`"state":`, string(l.State))
	w.address(`"addr":`, l.Addr)
	w.text(`"usage":`, l.Usage)
	writeUnlessZero(w, `"task":`, &l.Task, (*jsonWriter).task)
	writeUnlessZero(w, `"at":`, &l.At, (*jsonWriter).frame)
	writeUnlessZero(w, `"owner":`, &l.Owner, (*jsonWriter).task)
	w.text(`"member":`, l.Member)
	w.flag(`"global":`, l.Global)
	w.flag(`"shared":`, l.Shared)
	w.flag(`"inferred":`, l.Inferred)
}

func (w *jsonWriter) code(c *parser.Code) {
	w.hex(`"bytes":`, c.Bytes)
	writeSigned(w, `"marked":`, c.Marked)
}

func (w *jsonWriter) register(r *parser.Register) {
	w.quote(`"name":`, r.Name)
	w.address(`"value":`, parser.Some(r.Value))
}

package kinds

import (
	"strings"

	"github.com/ksplat/ksplat/parser/internal/ascii"
	"github.com/ksplat/ksplat/parser/internal/assemble"
	"github.com/ksplat/ksplat/parser/internal/blame"
	"github.com/ksplat/ksplat/parser/internal/pattern"
	"github.com/ksplat/ksplat/parser/internal/title"
	"github.com/ksplat/ksplat/parser/splat"
)

// oomFamily is the kernel running short of memory.
var oomFamily = assemble.Family{
	Tool:   splat.ToolKernel,
	End:    assemble.WithTrace,
	Traits: assemble.Notice,
	Kinds: []Kind{
		{
			// The stack is that of whoever asked for the last page. The victim is likelier to have used up the rest.
			Header: "%s invoked oom-killer:", Sample: "sh invoked oom-killer: gfp_mask=0xcc0(GFP_KERNEL), order=0",
			Bug: "oom-kill", Title: "{kill}", Blame: blameNobody, End: assemble.AtLastLine, Traits: assemble.Stackless,
		},
		{
			// The lines above this one are left out when kills come quickly.
			Header: "Out of memory%s: Kill%s process %d (", Sample: "Out of memory: Killed process 54 (indexer) total-vm:9kB",
			Also: []Wording{
				{"Out of memory%s: kill%s process %d (", "Out of memory: kill process 54 (a) score 900 or a child"},
				{"Out of Memory%s: Kill%s process %d (", "Out of Memory: Killed process 54 (a)."},
				{"Memory cgroup out of memory%s: Kill%s process %d (", "Memory cgroup out of memory: Kill process 54 (a)"},
			},
			Bug: "oom-kill", Title: "{kill}",
			Blame: blameNobody, Read: readMessage, End: assemble.AtOnce, Traits: assemble.Stackless,
		},
		{
			Header: "%s: page allocation failure", Sample: "sh: page allocation failure: order:4, mode:0xcc0(GFP_KERNEL)",
			Bug: "allocation-failure", Title: "page allocation failure{in}", Blame: blameAsker,
		},
		{
			Header: "%s: page allocation stalls", Sample: "sh: page allocation stalls for 10012ms, order:0",
			Bug: "allocation-failure", Title: "page allocation stalls{in}", Blame: blameAsker,
		},
		{
			Header: "%s: vmalloc error: size", Sample: "sh: vmalloc error: size 8589934592, exceeds total pages",
			Also: []Wording{
				{"%s: vmalloc: allocation failure", "sh: vmalloc: allocation failure: 8589934592 bytes"},
				{"vmalloc: allocation failure", "vmalloc: allocation failure, allocated 4096 of 8192 bytes"},
			},
			Bug: "allocation-failure", Title: "vmalloc allocation failure{in}", Blame: blameAsker,
		},
		{
			Header: "percpu: allocation failed, size=", Sample: "percpu: allocation failed, size=8 align=8 atomic=1",
			Bug: "allocation-failure", Title: "percpu allocation failure{in}", Blame: blameAsker, Traits: assemble.Stackless,
		},
		{
			Header: "FAULT_INJECTION: forcing a failure", Sample: "FAULT_INJECTION: forcing a failure.",
			Bug: "injected-failure", Title: "injected failure{in}", Blame: blameAsker, Traits: assemble.Stackless,
		},
	},
	Placeholders: title.Placeholders{"kill": killTitle},
	Take:         takeOOMLine,
}

// blameAsker takes whoever asked for the memory.
var blameAsker = blame.Rule{
	Pick: blame.FirstOrdinary,
	Skip: `
		should_fail* *should_failslab fail_dump alloc_failed *pcpu_alloc* *page_frag* *skb_page_frag_refill
		*page_pool_alloc* dma_*alloc* iommu_dma_alloc* kmem_getpages vm_area_alloc_pages`,
}

// takeOOMLine takes the rows of the table of tasks, which may be many, and the line that ends the report.
func takeOOMLine(d *Draft, l *Line) bool {
	if d.Kind.End != assemble.AtLastLine {
		return false
	}
	if pattern.Match("%sut of %semory%sill%s process %d (", l.Text, &l.Fields) {
		readMessage(d, l)
		d.End()
		return true
	}
	_, isHeading := ascii.HasAny(l.Text, 0, "Mem-Info:", "Node ", "Tasks state", "memory: usage", "oom-kill:")
	return isHeading || pattern.Match("[%s] %d %d %d", l.Text, &l.Fields)
}

// killTitle says whose memory ran out, and who was killed for it.
func killTitle(r *splat.Report, _ *pattern.Fields) string {
	scope := "Out of memory"
	if strings.HasPrefix(r.Message, "Memory cgroup") {
		scope = "Memory cgroup out of memory"
	}
	var kill pattern.Fields
	// A task's name may itself be in brackets, as systemd's are.
	message := []byte(r.Message + " ")
	if !pattern.Match("%s process %d (%s) ", message, &kill) && !pattern.Match("%s process %d (%s)", message, &kill) {
		return scope + ": oom-killer invoked"
	}
	return scope + ": oom-killer killed " + title.Generalize(kill.String(2))
}

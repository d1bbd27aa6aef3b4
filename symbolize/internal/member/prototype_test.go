package member

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/ksplat/ksplat/internal/must"
	"github.com/ksplat/ksplat/internal/testenv"
	"github.com/ksplat/ksplat/parser"
	"github.com/ksplat/ksplat/symbolize/internal/cache"
	"github.com/ksplat/ksplat/symbolize/internal/image"
	"github.com/ksplat/ksplat/symbolize/internal/symtab"
)

// placeAccess returns the object and the member that an instruction accesses, going by its function alone.
func placeAccess(f *function, addr uint64) (placement, string) {
	in := f.code.At(addr)
	if in == nil || in.Access.Size == 0 || in.Access.Address.Symbol == nil || in.Access.Address.OnStack() {
		return placement{}, ""
	}
	an := &analysis{report: &parser.Report{}}
	a := access{pointer: pointer{site: site{f, in}, value: in.Access.Address}}
	a.describe(in)
	a.views = withoutUnconfirmed(an.viewsOf(a.pointer), nil)
	var target Target
	p := placeByCode(a.views)
	if p.object != nil && !an.mayBeCast(a, p) {
		target.setMember(p, a.paths(p))
	}
	return p, target.Field
}

// TestBTFAgreesWithDWARF compares them on every access in a sample of the functions of a kernel that Clang built.
// BTF may name the member in a struct that DWARF knows to be part of a larger one.
func TestBTFAgreesWithDWARF(t *testing.T) {
	const sampleStep = 101
	load := func(path string) *program {
		im, err := image.Open(t.Context(), path, cache.Cache{Dir: t.TempDir()})
		must.OK(t, err)
		t.Cleanup(func() { im.Close() })
		return newProgram(im)
	}
	btf := load(testenv.Corpus(t, "seeded", "stock", "bzImage"))
	dwarf := load(filepath.Join(testenv.SeededKernel(t, "stock"), "vmlinux"))
	// One of these stores the address of a list's link, and the other casts under a condition.
	sample := slices.Collect(btf.image.Code().Named("posix_lock_inode"))
	sample = slices.AppendSeq(sample, btf.image.Code().Named("resolve_pseudo_ldimm64"))
	for s := 0; s < btf.image.Code().Len(); s += sampleStep {
		sample = append(sample, symtab.Symbol(s))
	}
	known, same := 0, 0
	for _, s := range sample {
		entry := btf.image.Code().Addr(s)
		byBTF, byDWARF := btf.functionAt(entry), dwarf.functionAt(entry)
		if byBTF == nil || byDWARF == nil || byBTF.code == nil || byDWARF.code == nil {
			continue
		}
		for _, in := range byBTF.code.Instructions {
			inner, got := placeAccess(byBTF, in.Addr)
			outer, want := placeAccess(byDWARF, in.Addr)
			if want == "" {
				continue
			}
			known++
			if got == want {
				same++
			} else if got != "" && !outer.holds(inner) {
				t.Errorf("%s+%#x: BTF names %q, and DWARF %q", byBTF.Name, in.Addr-entry, got, want)
			}
		}
	}
	t.Logf("BTF names %d of %d members alike", same, known)
	if known < 500 || 2*same < known {
		t.Error("that is too few")
	}
}

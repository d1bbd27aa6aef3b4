package lib

import (
	"fmt"

	"github.com/ksplat/ksplat/runtime/internal/kernel"
)

// What list_del leaves in an entry.
const (
	listPoison1 = 0xdead000000000100
	listPoison2 = 0xdead000000000122
)

// defineListChecks adds the checks of CONFIG_DEBUG_LIST. Each returns false after
// a warning, and the list is then left as it is. The lines are lib/list_debug.c's.
func (l *Library) defineListChecks() {
	for name, check := range map[string]func(kernel.Args) (int, string){
		"__list_add_valid_or_report": l.checkListAdd, "__list_del_entry_valid_or_report": l.checkListDel,
	} {
		l.k.Define(name, func(a kernel.Args) uint64 {
			line, complaint := check(a)
			if complaint != "" {
				l.k.Warn("lib/list_debug.c", line, complaint)
			}
			return kernel.Bool(complaint == "")
		})
	}
}

func (l *Library) checkListAdd(a kernel.Args) (line int, complaint string) {
	entry, prev, next := a[0], a[1], a[2]
	if prev == 0 {
		return 26, "list_add corruption. prev is NULL."
	}
	if next == 0 {
		return 28, "list_add corruption. next is NULL."
	}
	if back := l.k.Load(next+8, 8); back != prev {
		return 31, fmt.Sprintf("list_add corruption. next->prev should be prev (%016x), but was %016x. (next=%016x).",
			prev, back, next)
	}
	if forward := l.k.Load(prev, 8); forward != next {
		return 34, fmt.Sprintf("list_add corruption. prev->next should be next (%016x), but was %016x. (prev=%016x).",
			next, forward, prev)
	}
	if entry == prev || entry == next {
		return 37, fmt.Sprintf("list_add double add: new=%016x, prev=%016x, next=%016x.", entry, prev, next)
	}
	return 0, ""
}

func (l *Library) checkListDel(a kernel.Args) (line int, complaint string) {
	entry := a[0]
	prev, next := l.k.Load(entry+8, 8), l.k.Load(entry, 8)
	switch {
	case next == 0:
		return 53, fmt.Sprintf("list_del corruption, %016x->next is NULL", entry)
	case prev == 0:
		return 55, fmt.Sprintf("list_del corruption, %016x->prev is NULL", entry)
	case next == listPoison1:
		return 58, fmt.Sprintf("list_del corruption, %016x->next is LIST_POISON1 (%016x)", entry, next)
	case prev == listPoison2:
		return 61, fmt.Sprintf("list_del corruption, %016x->prev is LIST_POISON2 (%016x)", entry, prev)
	}
	if forward := l.k.Load(prev, 8); forward != entry {
		return 64, fmt.Sprintf("list_del corruption. prev->next should be %016x, but was %016x. (prev=%016x)",
			entry, forward, prev)
	}
	if back := l.k.Load(next+8, 8); back != entry {
		return 67, fmt.Sprintf("list_del corruption. next->prev should be %016x, but was %016x. (next=%016x)",
			entry, back, next)
	}
	return 0, ""
}

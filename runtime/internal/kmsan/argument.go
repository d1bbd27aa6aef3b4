package kmsan

import "github.com/ksplat/ksplat/runtime/internal/kernel"

// param is the type of a parameter of one of the kernel's functions.
type param byte

const (
	wide      param = 'w' // a pointer or a long
	narrow    param = 'i' // an int
	copySize  param = 'c' // a size_t that says how much is copied or filled
	allocSize param = 'a' // a size_t that says how much is allocated
	pageOrder param = 'o' // an int that does
)

// signatures lists the parameters that the kernel's functions act on. A slot of
// the context past a call's last argument holds whatever an earlier call left,
// so the arguments of a function that is not here cannot be checked.
var signatures = [...]struct {
	params string
	names  []string
}{
	{"ai", []string{
		"__kmalloc_noprof", "__kmalloc_cache_noprof", "__kmalloc_large_noprof", "__kvmalloc_node_noprof", "__vmalloc_noprof",
	}},
	{"a", []string{"vmalloc_noprof", "vzalloc_noprof"}},
	{"wai", []string{"krealloc_noprof", "kvrealloc_noprof", "kmemdup_noprof", "kmemdup_nul"}},
	{"io", []string{"__alloc_pages_noprof", "get_free_pages_noprof"}},
	{
		"w", []string{"kfree", "kvfree", "kfree_sensitive", "vfree", "ksize", "strlen", "kstrdup", "kmem_cache_alloc_noprof"},
	},
	{"ww", []string{"kmem_cache_free", "strcmp", "strcasecmp", "strcpy", "stpcpy", "strcat", "strstr", "strnlen",
		"strnlen_user"}},
	{"wi", []string{"free_pages", "__free_pages", "strchr", "strrchr"}},
	{"www", []string{"memcmp", "bcmp", "strncmp", "strncasecmp"}},
	{"wiw", []string{"memchr", "memchr_inv", "memscan"}},
	{"wwc", []string{"_copy_to_user", "_copy_from_user", "strncpy_from_user", "strncpy", "strncat", "strlcat",
		"sized_strscpy"}},
	{"wc", []string{"clear_user", "kstrndup", "snprintf", "scnprintf", "vsnprintf", "get_random_bytes"}},
}

// watchArguments has the kernel's functions look at the shadow of their
// arguments, as they would if Clang had compiled them.
func (r *Runtime) watchArguments() {
	for _, s := range signatures {
		for _, name := range s.names {
			r.k.Wrap(name, func(run kernel.Func) kernel.Func {
				return func(a kernel.Args) uint64 {
					for i := range len(s.params) {
						r.useArgument(i, param(s.params[i]))
					}
					return run(a)
				}
			})
		}
	}
}

func (r *Runtime) useArgument(index int, p param) {
	v := r.current.param(index)
	if p == narrow || p == pageOrder {
		v.shadow = uint64(uint32(v.shadow))
	}
	if v.shadow != 0 {
		r.report(finding{use: p.use(), origin: v.origin})
	}
}

func (p param) use() use {
	switch p {
	case copySize:
		return asCopySize
	case allocSize, pageOrder:
		return asAllocSize
	default:
		return anyUse
	}
}

// UsedArgument implements [kernel.Sanitizer]. A variadic argument is at least an int.
func (r *Runtime) UsedArgument(index int) {
	if !r.config.EagerChecks && index < areaSize/slotSize {
		r.useArgument(index, narrow)
	}
}

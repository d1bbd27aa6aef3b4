package parser

const (
	skipAllocators = "*alloc* *allocate* *kmalloc* *kzalloc* *vmalloc* *vzalloc* *zalloc* *realloc* *prealloc* *dealloc*"
	skipSocketLock = "*lock_sock* *release_sock*"
	// skipSkb assert what their callers must see to.
	skipSkb      = "^skb_*"
	skipUsercopy = "*usercopy* *__check*"
	skipPages    = skipAllocators + " *free_page* *free_pages* *put_page* *put_pages* *get_page* *get_pages* *update_page* *release_pages* *free_unref* folio* *truncate_inode_pages* *page_frag_free* *vmap* *page_owner* prep_new_page bad_page" +
		" check_new_page* check_new_pages check_new_pcp rmqueue* free_frozen_pages free_tail_page* free_pcp* free_pcppages_bulk free_hot_cold_page* destroy_large_folio"
)

var warningVariants = []variant{
	{
		file: "lib/debugobjects.c", bug: "debug-object", title: "WARNING: ODEBUG bug in {func}",
		skip: "*debug_* *rcu* *timer_* *hrtimer_* *work_* *dwork_* *percpu_* *vunmap* *vfree* *__free_*",
	},
	{file: "mm/usercopy.c", funcs: "usercopy_warn", bug: "usercopy", title: "WARNING: bad usercopy in {func}", skip: skipUsercopy},
	{file: "lib/kobject.c", funcs: "*kobject_*", bug: "kobject", title: "WARNING: kobject bug in {func}"},
	{file: "fs/proc/generic.c", funcs: "proc_register", bug: "proc-registration", title: "WARNING: proc registration bug in {func}", skip: "*proc_*"},
	{file: "lib/refcount.c", bug: "refcount", title: "WARNING: refcount bug in {func}", skip: "*refcount*"},
	{file: "kernel/locking/lockdep.c", funcs: "*lock_* hlock_* *unlock_*", bug: "locking", title: "WARNING: locking bug in {func}", skip: skipSocketLock},
	{file: "mm/vmalloc.c", funcs: "vmalloc_node*", bug: "vmalloc", title: "WARNING: zero-size vmalloc in {func}"},
	{file: "mm/*", funcs: "kmalloc* kvmalloc* krealloc*", bug: "kmalloc", title: "WARNING: kmalloc bug in {func}", skip: "*slab* *kmem*"},
	{file: "drivers/usb/core/urb.c", funcs: "usb_submit_urb", bug: "usb-urb", title: "WARNING in {func}/usb_submit_urb", skip: skipUSB},
	{file: "lib/list_debug.c", bug: "list-corruption", title: "WARNING in {func}"},
	{file: "lib/string_helpers.c", funcs: "fortify_*", bug: "fortify", title: "WARNING in {func}"},
}

var bugVariants = []variant{
	{file: "mm/usercopy.c", bug: "usercopy", title: "BUG: bad usercopy in {func}", skip: skipUsercopy},
	{file: "lib/list_debug.c", bug: "list-corruption", title: "BUG: corrupted list in {func}", alts: altBadAccess},
	{file: "lib/string*", funcs: "fortify_*", bug: "fortify", title: "kernel BUG in {func}"},
}

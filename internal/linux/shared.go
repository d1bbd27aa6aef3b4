package linux

import "strings"

// This file tells what the whole kernel shares from what one subsystem keeps to itself.
// Two reports that meet in something shared need not be of one bug.

// IsSharedFile reports whether the code in a file serves many subsystems. The path is a [SourcePath].
func IsSharedFile(file string) bool {
	return isCoreFile(file) || startsWithAny(file, []string{"block/", "fs/proc/generic.c", "drivers/gpu/drm/drm_"})
}

// IsSharedCache reports whether a slab cache holds objects of any type.
func IsSharedCache(cache string) bool {
	return cache == "" || strings.Contains(cache, "kmalloc-") || strings.HasPrefix(cache, "size-")
}

const sharedTypes Patterns = `task_struct pid cred mm_struct vm_area_struct page folio address_space
	inode dentry file path super_block mount vfsmount buffer_head bio request
	sk_buff sock sock_common socket net net_device dst_entry neighbour
	device kobject kernfs_node module wait_queue_entry wait_queue_head work_struct timer_list callback_head`

// StructOf returns "sock" for the type "struct sock", and for its member "struct sock.sk_lock".
func StructOf(path string) string {
	name, _, _ := strings.Cut(strings.TrimPrefix(path, "struct "), ".")
	return name
}

// IsSharedType reports whether a struct, or the struct of a member, is one that any subsystem may hold.
func IsSharedType(path string) bool {
	name := StructOf(path)
	return sharedTypes.Match(name) || BlockOf(name) != NoBlock
}

// optionalMembers are NULL in the normal course of things, or are set by each driver for itself.
const optionalMembers Patterns = `*private* *priv *data *_info d_inode dev sk sk_socket mm active_mm mapping
	vm_file parent driver nsproxy fs files _skb_refdst of_node`

// IsOptionalMember reports whether it is up to each reader of a member, such as
// "struct dentry.d_inode", to know whether it is set.
func IsOptionalMember(path string) bool {
	return IsSharedType(path) && optionalMembers.Match(path[strings.LastIndexByte(path, '.')+1:])
}

const sharedLocks Patterns = `rtnl_mutex mmap_lock mmap_sem i_rwsem i_mutex s_umount invalidate_lock sk_lock*
	cgroup_mutex cpu_hotplug_lock namespace_sem pernet_ops_rwsem console_lock console_sem tasklist_lock`

// IsSharedLock reports whether so much code takes a lock that a wait for it tells nothing of the cause.
func IsSharedLock(name string) bool { return sharedLocks.Match(name) }

// commonWords start the names of functions all over the kernel.
const commonWords Patterns = `do sys se x64 ia32 arm64 ksys get put set add del alloc free init new find lookup
	create destroy release remove register unregister generic simple default kernel call handle process run
	try check is has update read write open close vfs test`

// Subsystem returns the prefix that a driver or a subsystem gives its functions, or "" if a name has none.
func Subsystem(function string) string {
	prefix, _, found := strings.Cut(strings.TrimLeft(function, "_"), "_")
	if !found || commonWords.Match(prefix) {
		return ""
	}
	return prefix
}

// faultHandlers run between a page fault and the memory manager.
const faultHandlers Patterns = `*exc_page_fault page_fault async_page_fault do_async_page_fault handle_page_fault
	do_page_fault do_user_addr_fault do_kern_addr_fault`

// HandlesFault reports whether a function takes a page fault, on behalf of the code below it in the stack.
func HandlesFault(symbol string) bool {
	return strings.HasSuffix(symbol, "fault") && faultHandlers.Match(symbol)
}

// waits sleep until something that any code may be holding up is done.
const waits Patterns = `*synchronize_rcu* *synchronize_srcu* *synchronize_sched* synchronize_net *wait_rcu_gp
	*rcu_barrier* exp_funnel_lock *wait_on_bit* bit_wait* *wait_on_page* folio_wait_* folio_lock* lock_buffer
	wait_on_buffer rtnl_lock* rtnl_net_lock`

// OnlyWaits reports whether a function does nothing but sleep for its caller.
func OnlyWaits(symbol string) bool { return IsScheduler(symbol) || waits.Match(symbol) }

// MayCountReferences reports whether a function is named like one that takes or drops a reference for its callers.
func MayCountReferences(symbol string) bool {
	const names Patterns = "*get* *put* *hold* *ref* *unref*"
	return CountsReferences(symbol) || (names.Match(symbol) && !strings.HasSuffix(symbol, "put_super"))
}

// CountsReferences reports whether the name of a function or a member says that it is about a reference count.
func CountsReferences(name string) bool {
	return Patterns("*refcount* *refcnt* *kref* *refs").Match(name)
}

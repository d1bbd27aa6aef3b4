package dedup

import (
	"slices"
	"strings"
)

// owner finds the function that decided to allocate or to free, behind the
// wrappers that only carry the decision out. calls are the ordinary functions of
// that stack, and others are the report's other stacks.
//
// A function such as foo_release may be a wrapper, or the owner. It is a wrapper if
// a sure one leads to it. It is also one if it calls the allocator itself and its
// caller is of its own subsystem, unless that caller shows in another stack too:
// then it is the path that drove the whole event, which differs between reports.
func owner(calls trace, paired bool, others ...trace) int {
	for i := range len(calls) - 1 {
		verb := wrapperVerb(calls[i].name)
		switch {
		case verb == surelyWraps:
		case verb == mayWrap && (wrapperVerb(calls[i+1].name) == surelyWraps || wrapperVerb(calls.at(i+2).name) == surelyWraps) &&
			!isCommon(calls[i+1], others):
		case i == 0 && (verb == mayWrap || paired) && !callsFromOutside(calls, 0) && !isCommon(calls[1], others):
		default:
			return i
		}
	}
	return len(calls) - 1
}

// callsFromOutside reports whether a function's caller is of another subsystem.
func callsFromOutside(calls trace, i int) bool {
	return subsystem(calls.at(i).name) != subsystem(calls.at(i+1).name)
}

// client returns the subsystem that called an owner which may be an interface for
// many, such as rdma_destroy_id. It keeps the bugs of different clients apart.
func client(calls trace, owner int) string {
	if wrapperVerb(calls.at(owner).name) == mayWrap && callsFromOutside(calls, owner) {
		return subsystem(calls.at(owner + 1).name)
	}
	return ""
}

func isCommon(c call, others []trace) bool {
	return slices.ContainsFunc(others, func(other trace) bool { return other.has(c.name) })
}

// arePair reports whether an allocation and a release are two methods of one
// type, like foo_buf_obtain and foo_buf_recycle, each with callers of its own.
func arePair(alloc, free, crash trace) bool {
	if len(alloc) < 2 || len(free) < 2 || alloc[0].name == free[0].name || callsFromOutside(alloc, 0) || callsFromOutside(free, 0) {
		return false
	}
	a, b := words(alloc[0].name), words(free[0].name)
	return len(a) > 2 && len(b) > 2 && slices.Equal(a[:len(a)-1], b[:len(b)-1]) &&
		!isCommon(alloc[1], []trace{free, crash}) && !isCommon(free[1], []trace{alloc, crash})
}

type wrapping uint8

const (
	doesNotWrap wrapping = iota
	mayWrap
	surelyWraps
)

// wrapperVerb goes by the kernel's naming habits.
func wrapperVerb(function string) wrapping {
	result := doesNotWrap
	for _, word := range words(function) {
		switch word {
		case "allocate", "new", "dup", "clone", "put", "unref", "destruct", "consume":
			return surelyWraps
		case "create", "get", "make", "release", "destroy", "delete", "del", "drop", "dispose", "cleanup":
			result = mayWrap
		}
		if strings.HasSuffix(word, "alloc") || strings.HasSuffix(word, "free") {
			return surelyWraps
		}
	}
	return result
}

func words(function string) []string {
	return strings.FieldsFunc(function, func(r rune) bool { return r == '_' })
}

// subsystem returns the prefix that a driver or subsystem gives its functions.
func subsystem(function string) string {
	prefix, _, _ := strings.Cut(strings.TrimLeft(function, "_"), "_")
	return prefix
}

// sameCode reports whether the code that made an object also made the access.
func sameCode(makers trace, user call) bool {
	return slices.ContainsFunc(makers, func(maker call) bool {
		return subsystem(user.name) == subsystem(maker.name) || user.module != "" && user.module == maker.module
	})
}

// isCoreObject reports whether an allocation or release stack, up to the caller
// of its owner, is that of an object that the whole kernel passes around. Any
// number of bugs misuse tasks, inodes and packets, all of them made in one place.
func isCoreObject(stack trace, owner spot) bool {
	for _, c := range stack {
		if handlesCoreObject(c.name) {
			return true
		}
		if c.name == owner.Caller {
			break
		}
	}
	return false
}

func handlesCoreObject(function string) bool {
	switch strings.TrimLeft(function, "_") {
	case "alloc_skb", "build_skb", "skb_clone", "napi_alloc_skb", "netdev_alloc_skb", "pskb_expand_head",
		"kfree_skbmem", "kfree_skb", "skb_free_head", "skb_release_data",
		"inet_create", "inet6_create", "sk_clone_lock", "unix_create1", "netlink_create", "sock_alloc_inode",
		"alloc_netdev_mqs", "netdev_release", "copy_net_ns", "cleanup_net", "dst_alloc", "dst_destroy",
		"dup_task_struct", "copy_process", "free_task", "alloc_pid", "put_pid",
		"prepare_creds", "prepare_kernel_cred", "put_cred_rcu",
		"mm_alloc", "dup_mm", "mmdrop", "vm_area_alloc", "vm_area_dup", "vm_area_free",
		"alloc_inode", "i_callback", "destroy_inode", "d_alloc", "d_free", "dentry_free",
		"alloc_empty_file", "get_empty_filp", "file_free", "file_free_rcu",
		"alloc_super", "destroy_super_work", "alloc_vfsmnt", "getname_flags", "putname",
		"bio_alloc_bioset", "bio_free", "usb_alloc_dev", "usb_release_dev", "usb_get_configuration",
		"device_add", "kobject_set_name_vargs",
		"filemap_alloc_folio", "page_cache_alloc", "shmem_alloc_folio", "allocate_slab", "alloc_slab_page",
		// The system calls' own buffers, which each protocol has to fill.
		"sys_sendto", "sys_sendmsg", "sys_recvfrom", "sys_recvmsg", "sys_bind", "sys_connect",
		"sys_getsockname", "sys_getpeername":
		return true
	}
	return false
}

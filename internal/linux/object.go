package linux

// coreObjectFuncs allocate or free the objects that the whole kernel passes around.
// The system calls among them own a buffer that each protocol has to fill.
const coreObjectFuncs Patterns = `alloc_skb build_skb skb_clone napi_alloc_skb netdev_alloc_skb pskb_expand_head
	kfree_skbmem kfree_skb skb_free_head skb_release_data
	inet_create inet6_create sk_clone_lock unix_create1 netlink_create sock_alloc_inode
	alloc_netdev_mqs netdev_release copy_net_ns cleanup_net dst_alloc dst_destroy
	dup_task_struct copy_process free_task alloc_pid put_pid prepare_creds prepare_kernel_cred put_cred_rcu
	mm_alloc dup_mm mmdrop vm_area_alloc vm_area_dup vm_area_free
	alloc_inode i_callback destroy_inode d_alloc d_free dentry_free alloc_empty_file get_empty_filp
	file_free file_free_rcu alloc_super destroy_super_work alloc_vfsmnt getname_flags putname
	bio_alloc_bioset bio_free usb_alloc_dev usb_release_dev usb_get_configuration device_add kobject_set_name_vargs
	filemap_alloc_folio page_cache_alloc shmem_alloc_folio allocate_slab alloc_slab_page
	sys_sendto sys_sendmsg sys_recvfrom sys_recvmsg sys_bind sys_connect sys_getsockname sys_getpeername`

// HandlesCoreObject reports whether a function allocates or frees a task, an inode, a packet
// or the like. All of them are made in one place, and any number of bugs misuse them.
func HandlesCoreObject(symbol string) bool { return coreObjectFuncs.Match(symbol) }

package linux

// family is a group of functions that stand in a stack for the same reason.
type family struct {
	class Class
	// inTitles is set where syzbot lets a title blame them.
	inTitles bool
	// anywhere is set where drivers and file systems have such functions of their own.
	anywhere bool
	names    Patterns
}

// families is searched in order, so exceptions come first.
var families = [...]family{
	// Generic code that syzbot names in titles all the same.
	{class: Allocator, inTitles: true, names: `
		vfree vfree_atomic vunmap free_pages free_pages_ok free_pages_exact free_pages_prepare free_unref_*
		free_frozen_pages free_large_kmalloc free_percpu pcpu_alloc alloc_percpu*
		get_page_from_freelist post_alloc_hook prep_new_page set_page_owner reset_page_owner new_slab kfree_sensitive
		kzfree kfree_const kvfree_sensitive kvfree_call_rcu kfree_call_rcu kfree_rcu* kvfree_rcu* mempool_alloc
		mempool_free devm_kfree mempool_alloc_* mempool_free_* mempool_kfree remove_element add_element cache_alloc*
		cache_grow* cache_free fallback_alloc ksize alloc_skb alloc_skb_with_frags netdev_alloc_skb napi_alloc_skb
		dev_alloc_skb skb_free_head skb_release_data skb_release_all skb_kfree_head consume_skb`},
	{class: Reporting, inTitles: true, names: `
		quarantine_put quarantine_reduce qlist_free_all qlink_free stack_depot_* depot_save_stack lock_is_held*
		lock_downgrade`},
	{class: Helper, inTitles: true, names: `
		call_rcu call_rcu_common call_rcu_sched call_srcu lock_sock_nested release_sock read_cache_folio skb_put
		skb_push skb_pull mutex_destroy lockref_* kvm_wait enqueue_timer detach_if_pending add_wait_queue* brelse
		remove_wait_queue prepare_to_wait* cancel_delayed_work* flush_delayed_work kstrtol kstrtoll kstrtoul kstrtoull
		kstrtoint kstrtouint kstrtobool kstrtos* kstrtou* parse_integer* simple_strtol simple_strtoll simple_strtoul
		simple_strtoull sscanf vsscanf memparse match_token msleep* usleep_range*
		crypto_shash_* crypto_ahash_* shash_* chksum_* md5_* sha1_* sha2_* sha256_* sha512_* blake2b_* blake2s_*
		find_first_bit find_next_bit find_first_zero_bit find_next_zero_bit`},

	// The sanitizers and their hooks.
	{class: Reporting, names: `
		kasan_report* kasan_save_* kasan_set_* kasan_check_* kasan_slab_* kasan_kmalloc* kasan_krealloc kasan_kfree*
		kasan_record_aux* kasan_mempool_* kasan_poison* kasan_unpoison* kasan_quarantine_* kasan_cache_* kasan_print_*
		kasan_populate_* kasan_tag_mismatch kasan_handler kasan_brk_handler kasan_object_err kasan_end_report
		kasan_byte_accessible kasan_mem_to_shadow kasan_non_canonical_hook asan_* hwasan_* kmsan_* msan_* kcsan_* tsan_*
		kfence_* *__sanitizer* *ubsan* handle_overflow handle_null_ptr_deref handle_misaligned_access
		handle_object_size_mismatch check_canary* for_each_canary kmemleak_* create_object check_memory_region*
		check_region_inline memory_is_poisoned* check_slab_allocation check_page_allocation poison_slab_object
		poison_kmalloc_* qlist_move_* unpoison_slab_object instrument_* write_comp_data check_kcov_mode
		print_address_description start_report print_report print_error_description print_track complete_report_info
		print_memory_metadata end_report describe_object* report_tag_fault do_tag_recovery save_stack save_stack_info
		save_stack_trace* set_track set_alloc_info stack_trace_*`},
	// Printing a stack, a warning or a panic.
	{class: Reporting, names: `
		*dump_stack* *show_stack* *dump_backtrace* *walk_stack* walk_stackframe arch_stack_walk* unwind_backtrace
		show_trace* show_regs dump_trace print_tainted get_taint add_taint *panic* vpanic core::panicking::* __warn*
		warn_slowpath* warn_alloc* warn_bogus* report_bug fixup_bug handle_bug bug_handler die die_addr die_body
		die_kernel_fault oops_end stack_chk_fail fortify_report copy_overflow report_cfi_failure handle_cfi_failure
		cfi_check_fail print_trailer object_err slab_err slab_bug check_bytes_and_report check_object check_slab
		check_pad_bytes slab_pad_check on_freelist list_slab_objects free_consistency_checks alloc_consistency_checks
		free_debug_processing alloc_debug_processing schedule_bug spin_bug spin_dump rwlock_bug nmi_cpu_backtrace
		nmi_trigger_cpumask_backtrace arch_trigger_cpumask_backtrace arm64_serror_panic print_bad_pte`},
	// File systems' own ways to fail an assertion.
	{class: Reporting, anywhere: true, names: `
		*assertfail* *assfail* asswarn spl_panic spl_dumpstack spl_debug_* vcmn_err cmn_err zfs_panic_recover
		libcfs_call_trace libcfs_debug_dumpstack libcfs_assertion_failed lbug_with_loc xfs_error_report
		xfs_corruption_error xfs_verifier_error xfs_buf_verifier_error xfs_inode_verifier_error`},
	// Taking the trap, on each architecture.
	{class: Reporting, names: `
		*invalid_op* do_error* *_trap do_trap* *program_check_exception* *program_check_common* do_kernel_fault
		do_translation_fault do_tag_check_fault do_bad_area do_mem_abort el1_abort el1_da el1_sync el1_sync_handler
		el1h_64_sync el1h_64_sync_handler el1_dbg el1_brk64 do_el1_brk64 brk_handler call_break_hook do_debug_exception
		*bad_stack* el1_undef do_el1_undef arm64_notify_die arm_notify_die do_bp monitor_event_exception do_serror
		el1h_64_error* el1_pc el1_bti el1_fpac do_el1_bti do_el1_fpac do_sp_pc_abort cfi_handler do_undefinstr
		*exc_control_protection do_kernel_cp_fault und_svc* und_fault dabt_svc pabt_svc do_DataAbort do_PrefetchAbort
		handle_break illegal_op do_pgm_check pgm_check_handler`},
	// Rust's way from a failed check to BUG().
	{class: Reporting, names: `
		rust_helper_* *rust_begin_unwind* core::option::unwrap_failed core::option::expect_failed
		core::result::unwrap_failed core::slice::index::* core::str::slice_error_fail*`},
	// Debugging checks of locks, contexts, objects and copies.
	{class: Reporting, names: `
		*lockdep* *lock_acquire* *lock_acquired *lock_release* *lock_class* hlock_class lock_contended lock_sync
		lock_pin_lock lock_unpin_lock mark_lock* mark_usage *_held_locks validate_chain check_prev_add check_prevs_add
		check_noncircular check_deadlock check_wait_context check_irq_usage valid_state print_usage_bug
		print_circular_bug* print_deadlock_bug print_unlock* *imbalance_bug* check_usage check_usage_forwards
		check_usage_backwards assign_lock_key add_lock_to_list print_bad_irq_dependency print_irq_inversion_bug
		print_freed_lock_bug print_held_locks_bug print_lock_* debug_spin_* debug_mutex_* debug_rt_mutex_*
		*trace_hardirqs* *trace_softirqs* *perf_trace* seqprop_assert* *might_fault* *might_sleep* *might_resched*
		might_alloc check_preemption_disabled this_cpu_preempt_check debug_smp_processor_id *debug_object*
		debug_objects_* debug_print_object lookup_object_or_alloc debug_check_no_* *_is_static_object *ref_tracker*
		*check_heap_object* *check_object* check_copy_size check_stack_object usercopy_abort usercopy_warn phys_addr
		virt_to_phys`},

	{class: Allocator, names: `
		*kmalloc kmalloc_node kmalloc_node_track_caller kmalloc_track_caller kmalloc_array kmalloc_array_node
		kmalloc_cache kmalloc_cache_node kmalloc_trace kmalloc_node_trace kmalloc_order kmalloc_order_trace
		kmalloc_large kmalloc_large_node kmalloc_slab kmalloc_reserve kmalloc_nolock do_kmalloc_node *kzalloc
		kzalloc_node *kcalloc kcalloc_node *krealloc krealloc_array krealloc_node* kvmalloc kvmalloc_node
		kvmalloc_array* kvzalloc kvzalloc_node kvcalloc kvrealloc* kfree kvfree vmalloc vmalloc_node* vmalloc_area_node
		vmalloc_user vmalloc_huge* vmalloc_32* vmalloc_array vzalloc vzalloc_node vcalloc vrealloc* kmem_cache_alloc*
		kmem_cache_zalloc kmem_cache_free* kmem_cache_create* kmem_cache_destroy kmem_cache_shrink slab_alloc*
		slab_free* slab_pre_alloc_hook slab_post_alloc_hook memcg_slab_* do_slab_free alloc_slab_page allocate_slab
		free_to_partial_list *alloc_page* *alloc_pages* *alloc_frozen_pages* *folio_alloc* filemap_alloc_folio
		get_free_pages get_zeroed_page get_dma_pages *memdup*
		*kmemdup* kvmemdup* vmemdup* *strdup* *kstrdup* *strndup* *kstrndup* *kasprintf* *kvasprintf* *kfree_skb*
		kfree_skbmem sk_skb_reason_drop`},

	// Locks, of every kind.
	{class: Helper, names: `
		*spin_lock* *spin_trylock* *spin_unlock* *raw_spin_rq* *read_lock* *read_trylock* *read_unlock* *write_lock*
		*write_trylock* *write_unlock* mutex_* rt_mutex_* ww_mutex_* owner_on_cpu osq_* *mutex_lock* *mutex_trylock*
		*mutex_unlock* rtlock_* rwbase_* rwsem_* percpu_rwsem_* task_blocks_on_rt_mutex try_to_take_rt_mutex
		rtmutex_spin_on_owner mark_wakeup_next_waiter pv_wait* pv_kick* down down_common down_interruptible
		down_killable down_timeout *down_trylock* *down_read* *down_write* *up_read* *up_write* downgrade_write
		*bh_enable* *bh_disable* lock_page* unlock_page* folio_unlock lock_timer_base`},
	// Atomics, bits and reference counts.
	{class: Helper, names: `
		*atomic_dec* *atomic_inc* *atomic_read* *atomic_set* *atomic_add* *atomic_sub* *atomic_or* *atomic_and*
		*atomic_andnot* *atomic_xor* *atomic_fetch* *atomic_xchg* *atomic_cmpxchg* *atomic_try* *atomic64_*
		*atomic_long_* *xchg_case_* *set_bit* *clear_bit* *change_bit* *test_bit* read_once_* write_once_*
		read_word_at_a_time refcount_* kref_* iput iput_final ihold drop_nlink inc_nlink clear_nlink set_nlink dput
		fast_dput mark_buffer_dirty`},
	// Memory, strings and checksums.
	{class: Helper, names: `
		memcpy* memmove* memset* memcmp memchr* memscan memzero memzero_explicit mmiocpy mmioset bcmp pi_* 
		strcpy strncpy* strlcpy strscpy* sized_strscpy* stpcpy strcat strncat strlcat strlen strnlen* fortify_strlen
		strcmp strncmp strcasecmp strncasecmp strchr strchrnul strrchr strnchr strnchrnul strstr strnstr
		strspn strcspn strpbrk strsep strim skip_spaces strreplace sysfs_streq crc7* crc8* crc16* crc32* crc64*
		crc4 crc_* csum_partial* csum_and_copy_* do_csum ip_fast_csum ip_compute_csum csum_ipv6_magic xxh32* xxh64*
		jhash* siphash_* hsiphash_*`},
	// Arithmetic.
	{class: Helper, names: `
		*roundup_pow_of_two *rounddown_pow_of_two ilog2* div64_* div_u64* div_s64* udivdi3 udivmoddi4 int_sqrt* int_pow
		reciprocal_value* mul_u64_* gcd lcm`},
	// Copies to and from user space, and device registers.
	{class: Helper, names: `
		*copy_to_user* *copy_from_user* *copy_to_iter* *copy_from_iter* copy_page_to_iter* copy_page_from_iter*
		copy_folio_to_iter* copy_folio_from_iter* copyin copyout *put_user* *get_user* copy_user_* *clear_user copy_mc_*
		check_zeroed_user rep_movs_alternative rep_stos_alternative extract_iter_to_sg extract_user_to_sg *readb *readw
		*readl *readq *writeb *writew *writel *writeq logic_in* logic_out*
		ioread8* ioread16* ioread32* ioread64* iowrite8* iowrite16* iowrite32* iowrite64* raw_reads* raw_writes*
		regmap_mmio_* regmap_bus_* regmap_read* regmap_write* regmap_raw_* regmap_bulk_* regmap_noinc_* regmap_field_*
		regmap_update_bits* regmap_multi_reg_* regmap_test_bits regcache_*`},
	// Formatting and logging.
	{class: Helper, names: `
		*printk* *vprintk* trace_bprintk trace_vbprintk *snprintf* vsnprintf *scnprintf* vscnprintf sprintf vsprintf
		va_format string string_nocheck hex_string widen_string pointer hex_dump_to_buffer print_hex_dump *dev_info*
		netdev_info *dev_notice* netdev_notice *dev_warn* netdev_warn *dev_err* netdev_err *dev_crit* netdev_crit
		*dev_alert* netdev_alert *dev_emerg* netdev_emerg dynamic_pr_debug dynamic_dev_dbg dynamic_netdev_dbg`},
	// Containers.
	{class: Helper, names: `
		*list_add* *list_del* *list_move* *list_replace* *list_splice* hlist_* llist_* plist_* klist_* rb_* xas_start
		xas_load xas_find* ida_free *rhashtable_lookup*`},
	// The page cache's look-ups.
	{class: Helper, names: `
		filemap_get_folio pagecache_get_page find_or_create_page grab_cache_page_write_begin do_read_cache_*
		read_cache_page* find_lock_entries truncate_inode_pages_range`},
	// Timers, work items, waiting and waking.
	{class: Helper, names: `
		*del_timer* timer_delete* timer_shutdown* mod_timer mod_timer_pending sk_stop_timer* *flush_work*
		*flush_workqueue* kthread_flush_worker *cancel_work* disable_work* try_to_grab_pending work_grab_pending
		touch_work_lockdep_map touch_wq_lockdep_map drain_workqueue destroy_workqueue *queue_work* *queue_delayed_work*
		insert_work __wake_up* finish_wait complete *wait_for_completion* *wait_for_common* *kthread_stop*
		cleanup_srcu_struct`},
	// The driver model, and the buses' ways to unregister and to send.
	{class: Helper, names: `
		*kobject_* add_uevent_var get_device_parent put_device *device_add* *device_del* *device_unregister*
		*device_destroy* *device_release* device_for_each_child device_remove_file devres_release_all *sysfs_remove*
		*hwrng_unregister* i2c_del_adapter unregister_client tty_unregister_device rollback_registered*
		*unregister_netdev* *unregister_netdevice* usb_submit_urb usb_hcd_submit_urb dummy_urb_enqueue usb_kill_urb
		usb_kill_anchored_urbs usb_control_msg*`},
	// Thunks that stand for an indirect call.
	{class: Helper, names: `*_indirect_thunk_* x86_return_thunk srso_* pfx_* __cfi_*`},

	{class: Entry, inTitles: true, names: `
		entry_SYSCALL* entry_SYSENTER* entry_INT80* do_syscall_* do_fast_syscall_* do_SYSENTER_32 do_int80_*
		x64_sys_call ia32_sys_call system_call* el0_svc* el0t_64_* el0t_32_* el0_sync* do_el0_svc* invoke_syscall
		ret_fast_syscall ret_from_* handle_exception syscall_common handle_syscall do_syscall handle_sys
		sys_trace_return asm_exc_page_fault el0_da el0_ia start_kernel kthread worker_thread process_one_work
		process_scheduled_works smpboot_thread_fn run_ksoftirqd do_softirq* handle_softirqs invoke_softirq irq_exit
		irq_exit_rcu call_timer_fn expire_timers run_timers run_timer_base run_timer_softirq rcu_do_batch
		rcu_process_callbacks rcu_core rcu_core_si tasklet_action* hrtimer_run_queues hrtimer_interrupt asm_sysvec_*
		sysvec_* *apic_timer_interrupt asm_common_interrupt common_interrupt call_on_irq_stack el1_interrupt
		el1h_64_irq* do_idle cpu_startup_entry start_secondary secondary_start* secondary_startup* common_startup_64
		kernel_init kernel_init_freeable do_one_initcall task_work_run kunit_try_run_case
		kunit_generic_run_threadfn_adapter`},

	// Ordinary functions that syzbot takes for helpers by a part of their names.
	{class: Ordinary, names: `
		*kasan* *kmsan* *kcsan* *malloc* *kmalloc* *vmalloc* *kvmalloc* *zalloc* *kzalloc* *vzalloc* *kvzalloc* *calloc*
		*kcalloc* *kvcalloc* *krealloc* *kmem_cache* *slab_* *memcpy* *memmove* *memset* *memcmp* *memchr* *strcpy*
		*strncpy* *strlcpy* *strscpy* *strlen* *strnlen* *strcmp* *strncmp* *strchr* *strstr* *string* *strings*
		*pointer* *freepointer*`},
}

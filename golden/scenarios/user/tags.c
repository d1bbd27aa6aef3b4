/*
 * The five rules of the tagged-pointer ABI, and the hardware that it covers.
 * Most cases run once for each kind of hardware, with every bit of the tag set.
 */
//@ options --user tags.c notes.c
#include "program.h"
#include "notes.h"

#include <sys/auxv.h>

static void *tagged(const void *p) { return with_bits(p, -1UL << (64 - prctl(PR_GET_TAGGED_ADDR_BITS))); }

/* Rule 1: a system call ignores the tag on a pointer that it accesses. */
//@ boot pointers_ignore_tags_mte --user-arg pointers_ignore_tags --tagging mte
//@ silent
//@ output passed
//@ boot pointers_ignore_tags_lam57 --user-arg pointers_ignore_tags --tagging lam57
//@ silent
//@ output passed
//@ boot pointers_ignore_tags_lam48 --user-arg pointers_ignore_tags --tagging lam48
//@ silent
//@ output passed
//@ case pointers_ignore_tags
//@ silent
//@ output passed
CASE(pointers_ignore_tags)
{
	static char buf[8];
	static struct utsname name;
	static uint32_t number;
	static int fds[2];
	struct iovec parts[] = { { with_tag("ab", 0x12), 2 }, { with_tag("cd", 0xe4), 2 } };

	expect(uname(tagged(&name)), 0);
	expect(strcmp(tagged(name.machine), "aarch64"), 0);
	expect(pipe(tagged(fds)), 0);
	expect(writev(fds[1], tagged(parts), 2), 4);
	expect(read(fds[0], tagged(buf), sizeof(buf)), 4);
	expect(strcmp(buf, "abcd"), 0);
	expect(ioctl(open(tagged("/dev/notes"), O_RDWR), NOTES_INCREMENT, tagged(&number)), 0);
	expect(number, 1);
}

/* Rule 2: where an address is wanted, a tagged pointer is just an invalid one. */
//@ boot addresses_refuse_tags_mte --user-arg addresses_refuse_tags --tagging mte
//@ silent
//@ output passed
//@ boot addresses_refuse_tags_lam57 --user-arg addresses_refuse_tags --tagging lam57
//@ silent
//@ output passed
//@ boot addresses_refuse_tags_lam48 --user-arg addresses_refuse_tags --tagging lam48
//@ silent
//@ output passed
//@ case addresses_refuse_tags
//@ silent
//@ output passed
CASE(addresses_refuse_tags)
{
	char *page = map_pages(1, PROT_READ | PROT_WRITE), copy[4];
	void *const invalid[] = { tagged(page), with_tag(page, 2), (void *)0xfff0000000000000 };
	const int flags = MAP_PRIVATE | MAP_ANONYMOUS;
	struct iovec local = { tagged(copy), 4 };

	strcpy(page, "abc");
	for (int i = 0; i < 3; i++) {
		expect_error(mmap(invalid[i], PAGE, PROT_READ, flags, -1, 0), EINVAL);
		expect_error(mmap(invalid[i], PAGE, PROT_READ, flags | MAP_FIXED, -1, 0), ENOMEM);
		expect_error(munmap(invalid[i], PAGE), EINVAL);
		expect_error(mprotect(invalid[i], PAGE, PROT_NONE), ENOMEM);
		expect_error(madvise(invalid[i], PAGE, MADV_DONTNEED), ENOMEM);
		expect_error(process_vm_readv(getpid(), &local, 1, &(struct iovec){ invalid[i], 4 }, 1, 0), EFAULT);
	}
	expect(process_vm_readv(getpid(), &local, 1, tagged(&(struct iovec){ page, 4 }), 1, 0), 4);
	expect(strcmp(copy, "abc"), 0);
}

/* Rule 3: a fault reports as much of the tag as the hardware keeps. */
//@ boot fault_keeps_four_bits --user-arg fault_keeps_tag --tagging mte
//@ silent
//@ output si_addr 0f00000000001000
//@ boot fault_keeps_none_lam57 --user-arg fault_keeps_tag --tagging lam57
//@ silent
//@ output si_addr 0000000000001000
//@ boot fault_keeps_none_lam48 --user-arg fault_keeps_tag --tagging lam48
//@ silent
//@ output si_addr 0000000000001000
//@ case fault_keeps_tag
//@ silent
//@ output si_addr ff00000000001000
CASE(fault_keeps_tag)
{
	expect(store_faults(tagged(map_pages(1, PROT_READ | PROT_WRITE))), false);
	expect(store_faults(tagged(map_pages(1, PROT_READ))), true);
	expect(fault.si_code, SEGV_ACCERR);
	expect(store_faults(tagged(BAD)), true);
	expect(fault.si_code, SEGV_MAPERR);
	expect(fault_register, fault.si_addr);
	printf("si_addr %016lx\n", (uintptr_t)fault.si_addr);
}

//@ case fatal_fault_keeps_tag
//@ silent
//@ output translation fault on write at 0xa500000000001000
CASE(fatal_fault_keeps_tag) { *(volatile char *)with_tag(BAD, 0xa5) = 1; }

static char alternate[SIGSTKSZ];
static stack_t stack_in_handler;

static void ask_for_stack(int sig, siginfo_t *info, void *context) { sigaltstack(NULL, &stack_in_handler); }

/* Rule 3: so does a pointer that the kernel keeps and hands back. */
//@ case stored_pointers_keep_tags
//@ silent
//@ output passed
CASE(stored_pointers_keep_tags)
{
	struct sigaction old;

	expect(sigaltstack(&(stack_t){ .ss_sp = with_tag(alternate, 0x33), .ss_size = sizeof(alternate) }, NULL), 0);
	on_signal(SIGUSR1, with_tag(ask_for_stack, 0x44), SA_ONSTACK);
	raise(SIGUSR1);
	expect(stack_in_handler.ss_sp, with_tag(alternate, 0x33));
	expect(stack_in_handler.ss_flags, SS_ONSTACK);
	sigaction(SIGUSR1, NULL, &old);
	expect(old.sa_sigaction, with_tag(ask_for_stack, 0x44));
}

static void expect_plain_pointers(int sig, siginfo_t *info, void *context)
{
	expect(((uintptr_t)info | (uintptr_t)context | (uintptr_t)__builtin_return_address(0)) >> 48, 0);
}

/* Rule 4: the kernel makes up no tags. */
//@ boot kernel_makes_no_tags_mte --user-arg kernel_makes_no_tags --tagging mte
//@ silent
//@ output passed
//@ case kernel_makes_no_tags
//@ silent
//@ output passed
CASE(kernel_makes_no_tags)
{
	int prot = PROT_READ | PROT_WRITE | (getauxval(AT_HWCAP2) & HWCAP2_MTE ? PROT_MTE : 0);

	for (int pages = 1; pages < 64; pages++)
		expect((uintptr_t)map_pages(pages, prot) >> 48, 0);
	expect((uintptr_t)__builtin_frame_address(0) >> 48, 0);
	on_signal(SIGUSR1, expect_plain_pointers, 0);
	raise(SIGUSR1);
}

static void *wait_on(void *word) { return (void *)futex(word, FUTEX_WAIT, 0); }

/* Rule 5: pointers that differ only in their tags are the same futex. */
//@ boot futex_ignores_tags_mte --user-arg futex_ignores_tags --tagging mte
//@ silent
//@ output passed
//@ boot futex_ignores_tags_lam57 --user-arg futex_ignores_tags --tagging lam57
//@ silent
//@ output passed
//@ boot futex_ignores_tags_lam48 --user-arg futex_ignores_tags --tagging lam48
//@ silent
//@ output passed
//@ case futex_ignores_tags
//@ silent
//@ output passed
CASE(futex_ignores_tags)
{
	static int words[2];
	void *const waits[] = { words, with_tag(words, 0x12), tagged(words) };
	void *const wakes[] = { words, with_tag(words, 0x34) };
	pthread_t threads[3];

	for (int wake = 0; wake < 2; wake++) {
		for (int i = 0; i < 3; i++)
			pthread_create(&threads[i], NULL, wait_on, waits[i]);
		usleep(1000);
		expect(futex(tagged(&words[1]), FUTEX_WAKE, INT_MAX), 0);
		expect(futex(wakes[wake], FUTEX_WAKE, INT_MAX), 3);
		for (int i = 0; i < 3; i++)
			pthread_join(threads[i], NULL);
	}
}

//@ boot query_off --user-arg query --tagging off
//@ silent
//@ output enabled 0, 0 bits, 0 kept, MTE 0
//@ boot query_mte --user-arg query --tagging mte
//@ silent
//@ output enabled 1, 8 bits, 4 kept, MTE 1
//@ boot query_lam57 --user-arg query --tagging lam57
//@ silent
//@ output enabled 1, 7 bits, 0 kept, MTE 0
//@ boot query_lam48 --user-arg query --tagging lam48
//@ silent
//@ output enabled 1, 16 bits, 0 kept, MTE 0
//@ case query
//@ silent
//@ output enabled 1, 8 bits, 8 kept, MTE 0
CASE(query)
{
	printf("enabled %d, %d bits, %d kept, MTE %d\n", prctl(PR_GET_TAGGED_ADDR_CTRL), prctl(PR_GET_TAGGED_ADDR_BITS),
	       prctl(PR_GET_TAGGED_ADDR_FAULT_BITS), !!(getauxval(AT_HWCAP2) & HWCAP2_MTE));
}

//@ case turned_off --tagging off
//@ silent
//@ output passed
CASE(turned_off)
{
	static struct utsname name;

	expect_error(prctl(PR_SET_TAGGED_ADDR_CTRL, PR_TAGGED_ADDR_ENABLE), EINVAL);
	expect_error(uname(with_tag(&name, 2)), EFAULT);
	expect_error(futex(with_tag(&name, 2), FUTEX_WAKE, 1), EFAULT);
	expect(store_faults(with_tag(&name, 2)), true);
	expect_error(mprotect(map_pages(1, PROT_READ), PAGE, PROT_READ | PROT_MTE), EINVAL);
	expect(uname(&name), 0);
}

/* Unlike on Linux, a thread has no say. */
//@ case on_for_every_thread
//@ silent
//@ output passed
CASE(on_for_every_thread)
{
	static struct utsname name;

	expect(prctl(PR_SET_TAGGED_ADDR_CTRL, 0), 0);
	expect(prctl(PR_GET_TAGGED_ADDR_CTRL), PR_TAGGED_ADDR_ENABLE);
	expect(uname(with_tag(&name, 2)), 0);
}

//@ case bit_below_the_tag --tagging lam57
//@ silent
//@ output passed
CASE(bit_below_the_tag)
{
	static struct utsname name;

	expect_error(uname(with_tag(&name, 1)), EFAULT);
	expect(store_faults(with_tag(&name, 1)), true);
}

/* Returns 16 bytes with memory tag 5, followed by memory with tag 0. */
static char *tagged_memory(unsigned long checking)
{
	char *p = with_tag(map_pages(1, PROT_READ | PROT_WRITE | PROT_MTE), 5);

	expect(prctl(PR_SET_TAGGED_ADDR_CTRL, PR_TAGGED_ADDR_ENABLE | checking), 0);
	__asm__ volatile("stg %0, [%0]" : : "r"(p) : "memory");
	return p;
}

//@ case mte_wrong_tag --tagging mte
//@ silent
//@ output passed
CASE(mte_wrong_tag)
{
	char *right = tagged_memory(PR_MTE_TCF_SYNC), *wrong = with_tag(right, 0xf2), buf[32] = "";
	int fds[2], notes = open("/dev/notes", O_RDWR);

	pipe(fds);
	expect(write(fds[1], buf, 32), 32);
	expect_error(write(fds[1], wrong, 16), EFAULT);
	expect_error(read(fds[0], wrong, 16), EFAULT);
	expect_error(read(fds[0], right, 17), EFAULT);
	expect_error(ioctl(notes, NOTES_INCREMENT, wrong), EFAULT);
	expect(read(fds[0], with_tag(right, 0xf0), 16), 16);

	expect(store_faults(wrong), true);
	expect(fault.si_code, SEGV_MTESERR);
	expect(fault.si_addr, with_tag(right, 2));

	/* An address has no tag to be wrong. */
	struct iovec local = { buf, 16 }, remote = { (void *)((uintptr_t)right << 8 >> 8), 16 };
	expect(process_vm_readv(getpid(), &local, 1, &remote, 1, 0), 16);
}

/* As on Linux, the kernel's accesses are checked only in the synchronous mode. */
//@ case mte_other_modes --tagging mte
//@ silent
//@ output passed
CASE(mte_other_modes)
{
	int zero = open("/dev/zero", O_RDONLY);

	expect(read(zero, with_tag(tagged_memory(PR_MTE_TCF_NONE), 2), 16), 16);
	char *wrong = with_tag(tagged_memory(PR_MTE_TCF_ASYNC), 2);
	expect(read(zero, wrong, 16), 16);

	on_signal(SIGSEGV, note_fault, 0);
	if (!sigsetjmp(before_fault, 1)) {
		*(volatile char *)wrong = 1;
		getpid();
	}
	expect(fault.si_code, SEGV_MTEAERR);
	expect(fault.si_addr, NULL);
	expect(*(char *)((uintptr_t)wrong & ~(2UL << 56)), 1);
}

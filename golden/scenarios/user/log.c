/* The rules of uaccess logging, a case for each. */
//@ options --user log.c notes.c
#include "log.h"
#include "notes.h"

static struct utsname name;

//@ case uname_example
//@ silent
//@ output passed
CASE(uname_example)
{
	arm(8);
	expect(uname(&name), 0);
	expect(logged(), 1);
	expect_entry(0, WRITE, &name, 390);
}

//@ case read_on_each_entry
//@ silent
//@ output passed
CASE(read_on_each_entry)
{
	struct uaccess_descriptor other = { (uint64_t)&entries[8], 8 };

	arm(8);
	slot = 0;
	uname(&name);
	expect(logged(), 0);

	slot = (uint64_t)&descriptor; /* with no further prctl */
	uname(&name);
	expect(logged(), 1);
	slot = (uint64_t)&other;
	uname(&name);
	expect(logged(), 1);
	expect_entry(8, WRITE, &name, sizeof(name));
}

//@ case turned_off
//@ silent
//@ output passed
CASE(turned_off)
{
	arm(8);
	expect(prctl(PR_SET_UACCESS_DESCRIPTOR_ADDR_ADDR, 0, 0, 0, 0), 0);
	slot = (uint64_t)&descriptor;
	uname(&name);
	expect(logged(), 0);
	expect(slot, &descriptor);
	expect_error(prctl(PR_SET_UACCESS_DESCRIPTOR_ADDR_ADDR, &slot, 1, 0, 0), EINVAL);
}

//@ case write_flag
//@ silent
//@ output passed
CASE(write_flag)
{
	sigset_t set = 0, old;

	arm(8);
	sigprocmask(SIG_BLOCK, &set, &old);
	expect(logged(), 2);
	expect_entry(0, READ, &set, 8);
	expect_entry(1, WRITE, &old, 8);
}

//@ case descriptor_advanced
//@ silent
//@ output passed
CASE(descriptor_advanced)
{
	int fds[2];

	arm(8);
	uname(&name);
	expect(descriptor.addr, &entries[1]);
	expect(descriptor.size, 7);

	slot = (uint64_t)&descriptor;
	pipe(fds);
	expect(descriptor.addr, &entries[2]);
	expect(descriptor.size, 6);
	expect_entry(0, WRITE, &name, sizeof(name));
	expect_entry(1, WRITE, fds, sizeof(fds));
}

//@ case address_cleared
//@ silent
//@ output passed
CASE(address_cleared)
{
	arm(8);
	getpid();
	expect(slot, 0);
	uname(&name);
	expect(logged(), 0);
}

//@ case tags_kept
//@ silent
//@ output passed
CASE(tags_kept)
{
	arm(8);
	descriptor.addr = (uint64_t)with_tag(entries, 0x11);
	slot = (uint64_t)with_tag(&descriptor, 0x22);
	uname(with_tag(&name, 0xa5));
	expect_entry(0, WRITE, with_tag(&name, 0xa5), sizeof(name));
	expect(descriptor.addr, with_tag(&entries[1], 0x11));
}

//@ case full_buffer
//@ silent
//@ output passed
CASE(full_buffer)
{
	struct iovec parts[] = { { "a", 1 }, { "b", 1 }, { "c\n", 2 } };

	arm(2);
	expect(writev(1, parts, 3), 4);
	expect_entry(0, READ, parts, sizeof(parts));
	expect_entry(1, READ, parts[0].iov_base, 1);
	expect_untouched(2);
	expect(descriptor.size, 0);

	slot = (uint64_t)&descriptor;
	expect(uname(&name), 0);
	expect_untouched(2);
	expect(logged(), 2);
}

//@ case no_more_than_specified
//@ silent
//@ output passed
CASE(no_more_than_specified)
{
	static char path[PAGE] = "/dev/notes", title[NOTE_SIZE] = "abc", buf[64];
	int fds[2];

	arm(8);
	int notes = open(path, O_RDWR);
	expect(logged(), 1);
	expect_entry(0, READ, path, sizeof("/dev/notes"));

	arm(8);
	expect(ioctl(notes, NOTES_SET_TITLE, title), 3);
	expect_entry(0, READ, title, 4);

	pipe(fds);
	write(fds[1], "short", 5);
	arm(8);
	expect(read(fds[0], buf, sizeof(buf)), 5);
	expect_entry(0, WRITE, buf, 5);
}

//@ case only_what_was_copied
//@ silent
//@ output passed
CASE(only_what_was_copied)
{
	char *end = cliff();

	arm(8);
	expect_error(uname((void *)(end - 10)), EFAULT);
	expect(logged(), 1);
	expect_entry(0, WRITE, end - 10, 10);

	arm(8);
	expect_error(uname(BAD), EFAULT);
	expect(logged(), 0);
}

//@ case own_accesses_not_logged
//@ silent
//@ output passed
CASE(own_accesses_not_logged)
{
	arm(8);
	getpid();
	expect(logged(), 0);
	expect(descriptor.size, 8);
	expect_untouched(0);
}

//@ case driver_accesses
//@ silent
//@ output passed
CASE(driver_accesses)
{
	int notes = open("/dev/notes", O_RDWR);
	char buf[8];
	struct note_text text = { (uint64_t)buf, sizeof(buf) };
	uint32_t number = 1;

	arm(8);
	ioctl(notes, NOTES_GET, &text);
	slot = (uint64_t)&descriptor;
	ioctl(notes, NOTES_INCREMENT, &number);
	expect(logged(), 4);
	expect_entry(0, READ, &text, sizeof(text));
	expect_entry(1, WRITE, buf, sizeof(buf));
	expect_entry(2, READ, &number, 4);
	expect_entry(3, WRITE, &number, 4);
}

//@ case bad_descriptor
//@ silent
//@ output passed
CASE(bad_descriptor)
{
	void *const bad[] = { BAD, cliff() - 8, (void *)0xffff800080000000 };

	for (int i = 0; i < 3; i++) {
		arm(8);
		slot = (uint64_t)bad[i];
		expect(uname(&name), 0);
		expect(slot, 0);
		expect_untouched(0);
	}
	expect(prctl(PR_SET_UACCESS_DESCRIPTOR_ADDR_ADDR, BAD, 0, 0, 0), 0);
	expect(uname(&name), 0);
}

//@ case bad_buffer
//@ silent
//@ output passed
CASE(bad_buffer)
{
	void *const bad[] = { BAD, map_pages(1, PROT_READ), (void *)0xffff800080000000 };
	struct uaccess_buffer_entry *last = (struct uaccess_buffer_entry *)cliff() - 1;
	sigset_t set = 0, old;

	for (int i = 0; i < 3; i++) {
		arm(8);
		descriptor = (struct uaccess_descriptor){ (uint64_t)bad[i], UINT64_MAX };
		expect(uname(&name), 0);
		expect(descriptor.addr, bad[i]);
		expect(slot, 0);
	}

	arm(8);
	descriptor.addr = (uint64_t)last;
	expect(sigprocmask(SIG_BLOCK, &set, &old), 0);
	expect(last->addr, &set);
	expect(descriptor.addr, last + 1);
	expect(descriptor.size, 7);
}

//@ case kernel_memory_unharmed
//@ silent
//@ output passed
CASE(kernel_memory_unharmed)
{
	int notes = open("/dev/notes", O_RDWR);
	uint64_t note, text[NOTE_SIZE / 8];

	expect(ioctl(notes, NOTES_ADDRESS, &note), 0);
	arm(8);
	descriptor.addr = note;
	expect(uname(&name), 0);
	expect(read(notes, text, NOTE_SIZE), NOTE_SIZE);
	expect(text[0] | text[1] | text[2], 0);
}

static void *call_uname(void *unused) { return (void *)(long)uname(&name); }

//@ case each_thread_its_own
//@ silent
//@ output passed
CASE(each_thread_its_own)
{
	pthread_t thread;

	arm(8);
	slot = 0;
	pthread_create(&thread, NULL, call_uname, NULL);
	slot = (uint64_t)&descriptor;
	spin(3000);
	expect(name.sysname[0], 'L');
	expect(slot, &descriptor);
	expect(logged(), 0);
}

static volatile int alarms;

static void count_alarm(int sig) { alarms++; }

static const sigset_t all_that_can_be = ~(1UL << (SIGKILL - 1) | 1UL << (SIGSTOP - 1));

//@ case signal_masks_all
//@ silent
//@ output passed
CASE(signal_masks_all)
{
	sigset_t mask, pending;

	signal(SIGALRM, count_alarm);
	ualarm(200, 0);
	arm(8);
	spin(2000);
	expect(alarms, 0);
	uname(&name);
	expect_entry(0, WRITE, &name, sizeof(name));

	sigpending(&pending);
	expect(sigismember(&pending, SIGALRM), true);
	sigprocmask(SIG_SETMASK, &(sigset_t){ 0 }, &mask);
	expect(mask, all_that_can_be);
	expect(alarms, 1);
}

//@ case tick_masks_all
//@ silent
//@ output passed
CASE(tick_masks_all)
{
	sigset_t mask;

	arm(8);
	spin(10000);
	sigprocmask(SIG_BLOCK, NULL, &mask);
	expect(mask, all_that_can_be);
}

//@ case nothing_masked_unless_armed
//@ silent
//@ output passed
CASE(nothing_masked_unless_armed)
{
	sigset_t mask;

	signal(SIGALRM, count_alarm);
	arm(8);
	ualarm(200, 0);
	spin(10000);
	expect(alarms, 1);
	sigprocmask(SIG_BLOCK, NULL, &mask);
	expect(mask, 0);
}

static void arm_until(int sig)
{
	timer_t timer;

	timer_create(CLOCK_MONOTONIC, &(struct sigevent){ .sigev_signo = sig }, &timer);
	timer_settime(timer, 0, &(struct itimerspec){ .it_value.tv_nsec = 6000000 }, NULL);
	arm(8);
	spin(20000);
}

//@ case kill_not_masked
//@ silent
//@ output killed by SIGKILL
//@ no-output passed
CASE(kill_not_masked) { arm_until(SIGKILL); }

//@ case stop_not_masked
//@ silent
//@ output stopped by a signal
//@ no-output passed
CASE(stop_not_masked) { arm_until(SIGSTOP); }

/* A fault masks SIGSEGV too, and a fault that is masked is fatal. */
//@ case fault_masks_all
//@ silent
//@ output killed by SIGSEGV
CASE(fault_masks_all)
{
	on_signal(SIGSEGV, note_fault, 0);
	if (sigsetjmp(before_fault, 1))
		return;
	arm(8);
	*(volatile char *)BAD = 1;
}

// Just enough of generic KASAN to run driver.c as an x86-64 Linux program, since the
// emulator cannot run GCC's x86 code. It runs each case_* function in a process of
// its own, and prints the first bad access as the kernel would.
#define _GNU_SOURCE
#include <elf.h>
#include <execinfo.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define SHADOW(addr) ((signed char *)(SHADOW_OFFSET + ((size_t)(addr) >> 3)))
#define CALLER __builtin_return_address(0)
enum { HEAP = 0x40000000, SLOT = 512, SLOTS = 64, DEPTH = 16, REDZONE = 0xfc, FREED = 0xfb };

struct trace { void *pcs[DEPTH]; int depth; };
static struct object { size_t requested, size; struct trace alloc, free; } objects[SLOTS];
static int used = 1;
static Elf64_Sym *symbols, *symbols_end;
static char *names;

static void read_symbols(void)
{
	int fd = open("/proc/self/exe", O_RDONLY);
	char *file = mmap(0, lseek(fd, 0, SEEK_END), PROT_READ, MAP_PRIVATE, fd, 0);
	Elf64_Shdr *sections = (void *)(file + ((Elf64_Ehdr *)file)->e_shoff), *table = sections;

	while (table->sh_type != SHT_SYMTAB)
		table++;
	symbols = (void *)(file + table->sh_offset);
	symbols_end = symbols + table->sh_size / sizeof(*symbols);
	names = file + sections[table->sh_link].sh_offset;
}

// As with kallsyms, a function reaches to the next symbol.
static void print_place(const char *before, void *pc)
{
	Elf64_Sym *found = 0;
	size_t end = -1;

	for (Elf64_Sym *s = symbols; s < symbols_end; s++)
		if (ELF64_ST_TYPE(s->st_info) == STT_FUNC && (size_t)pc - s->st_value < s->st_size)
			found = s;
		else if (s->st_value > (size_t)pc && s->st_value < end)
			end = s->st_value;
	if (found)
		printf("%s%s+%#lx/%#lx\n", before, names + found->st_name, (size_t)pc - found->st_value, end - found->st_value);
}

static struct trace trace_from(void *pc)
{
	struct trace all, trace = {};

	all.depth = backtrace(all.pcs, DEPTH);
	for (int i = 0; i < all.depth; i++)
		if (trace.depth || all.pcs[i] == pc)
			trace.pcs[trace.depth++] = all.pcs[i];
	return trace;
}

static void print_trace(const char *heading, struct trace trace, int skip)
{
	puts(heading);
	for (int i = skip; i < trace.depth; i++)
		print_place(" ", trace.pcs[i]);
	puts("");
}

void printk(const char *line) { fputs(line, stdout); }

void *__kmalloc(size_t requested)
{
	char *start = (char *)HEAP + SLOT * used;
	size_t size = 8;

	while (size < requested)
		size = size == 64 || size == 128 ? size * 3 / 2 : size == 96 || size == 192 ? size * 4 / 3 : size * 2;
	objects[used++] = (struct object){ requested, size, trace_from(CALLER) };
	memset(SHADOW(start), 0, requested / 8);
	if (requested % 8)
		*SHADOW(start + requested) = requested % 8;
	return start;
}

void kfree(const void *start)
{
	struct object *object = &objects[((size_t)start - HEAP) / SLOT];

	object->free = trace_from(CALLER);
	memset(SHADOW(start), FREED, object->size / 8);
}

static void report(size_t addr, size_t size, const char *kind, void *pc)
{
	size_t slot = (addr - HEAP + SLOT / 4) / SLOT, start = HEAP + slot * SLOT;
	struct object *object = &objects[slot];
	int freed = object->free.depth > 0;
	long offset = addr - start, region = freed ? object->size : object->requested;

	puts("==================================================================");
	print_place(freed ? "BUG: KASAN: slab-use-after-free in " : "BUG: KASAN: slab-out-of-bounds in ", pc);
	printf("%s of size %zu at addr %016zx by task driver/1\n\n", kind, size, addr);
	print_trace("Call Trace:", trace_from(pc), 0);
	print_trace("Allocated by task 1:", object->alloc, 0);
	if (freed)
		print_trace("Freed by task 1:", object->free, 0);
	printf("The buggy address belongs to the object at %016zx\n which belongs to the cache kmalloc-%zu of size %zu\n",
	       start, object->size, object->size);
	printf("The buggy address is located %ld bytes %s of\n %s %ld-byte region [%016zx, %016zx)\n",
	       offset < 0 ? -offset : offset < region ? offset : offset - region,
	       offset < 0 ? "to the left" : offset < region ? "inside" : "to the right",
	       freed ? "freed" : "allocated", region, start, start + region);
	puts("==================================================================");
	exit(0);
}

static void check(const void *addr, size_t size, const char *kind, void *pc)
{
	for (size_t at = (size_t)addr; at < (size_t)addr + size; at++)
		if (*SHADOW(at) && (int)(at % 8) >= *SHADOW(at))
			report((size_t)addr, size, kind, pc);
}

#define HOOKS(size) \
	void __asan_report_load##size##_noabort(size_t addr) { report(addr, size, "Read", CALLER); } \
	void __asan_report_store##size##_noabort(size_t addr) { report(addr, size, "Write", CALLER); }
HOOKS(1) HOOKS(2) HOOKS(4) HOOKS(8) HOOKS(16)
void __asan_report_load_n_noabort(size_t addr, size_t size) { report(addr, size, "Read", CALLER); }
void __asan_report_store_n_noabort(size_t addr, size_t size) { report(addr, size, "Write", CALLER); }
void __asan_handle_no_return(void) {}

void *__asan_memcpy(void *to, const void *from, size_t size)
{
	check(from, size, "Read", CALLER);
	check(to, size, "Write", CALLER);
	return memcpy(to, from, size);
}

void *__asan_memset(void *to, int byte, size_t size)
{
	check(to, size, "Write", CALLER);
	return memset(to, byte, size);
}

size_t strnlen(const char *text, size_t most)
{
	check(text, 1, "Read", CALLER);
	return 0;
}

// The first page has no shadow, so a NULL pointer faults in its check, as it does in the kernel.
static void oops(int signal, siginfo_t *info, void *context)
{
	void *pc = (void *)((ucontext_t *)context)->uc_mcontext.gregs[REG_RIP];
	size_t granule = (size_t)info->si_addr - SHADOW_OFFSET;

	printf("Oops: general protection fault, probably for non-canonical address %#zx: 0000 [#1] KASAN\n", 0xdffffc0000000000 + granule);
	printf("KASAN: null-ptr-deref in range [0x%016zx-0x%016zx]\n", granule * 8, granule * 8 + 7);
	print_place("RIP: 0010:", pc);
	print_trace("Call Trace:", trace_from(pc), 1);
	puts("---[ end trace 0000000000000000 ]---");
	exit(0);
}

static void map(void *start, size_t size)
{
	if (mmap(start, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE, -1, 0) != start)
		abort();
}

int main(void)
{
	size_t stack = (size_t)&stack & -(1 << 20);

	read_symbols();
	map((void *)HEAP, SLOT * SLOTS);
	map(SHADOW(1 << 20), HEAP / 8);
	map(SHADOW(stack - (1 << 20)), (2 << 20) / 8);
	memset(SHADOW(HEAP), REDZONE, SLOT * SLOTS / 8);
	sigaction(SIGSEGV, &(struct sigaction){ .sa_sigaction = oops, .sa_flags = SA_SIGINFO }, 0);
	for (Elf64_Sym *s = symbols; s < symbols_end; s++) {
		if (strncmp(names + s->st_name, "case_", 5))
			continue;
		if (!fork()) {
			((void (*)(void))s->st_value)();
			exit(0);
		}
		wait(0);
	}
}

/*
 * What the log is for. This allocator knows nothing of any system call, and
 * still catches the kernel touching freed memory or passing the end of a block.
 */
//@ options --user checking_allocator.c notes.c
#include "log.h"
#include "notes.h"

#define SLOT_SIZE 64 /* a block, and a red zone after it */

static char heap[8][SLOT_SIZE];
static struct block {
	size_t size;
	bool freed;
} blocks[8];
static int block_count;

static void *checked_malloc(size_t size)
{
	blocks[block_count].size = size;
	return heap[block_count++];
}

static void checked_free(void *p) { blocks[((char *)p - heap[0]) / SLOT_SIZE].freed = true; }

static void check_entry(const struct uaccess_buffer_entry *entry, const char *call)
{
	uint64_t at = entry->addr - (uint64_t)heap, offset = at % SLOT_SIZE;

	if (at >= sizeof(heap))
		return;
	const struct block *block = &blocks[at / SLOT_SIZE];
	if (block->freed || offset + entry->size > block->size)
		printf("%s: the kernel %s %lu bytes at offset %lu of a %zu-byte block, in %s\n",
		       block->freed ? "use after free" : "overflow", entry->flags & WRITE ? "wrote" : "read",
		       entry->size, offset, block->size, call);
}

#define checked(call)                                     \
	do {                                              \
		arm(16);                                  \
		call;                                     \
		for (int i = 0; i < logged(); i++)        \
			check_entry(&entries[i], #call);  \
	} while (0)

//@ case read_into_freed
//@ silent
//@ output use after free: the kernel wrote 5 bytes at offset 0 of a 16-byte block, in read(fds[0], buf, 16)
CASE(read_into_freed)
{
	char *buf = checked_malloc(16);
	int fds[2];

	pipe(fds);
	write(fds[1], "hello", 5);
	checked_free(buf);
	checked(read(fds[0], buf, 16));
}

//@ case driver_copies_too_much
//@ silent
//@ output overflow: the kernel wrote 16 bytes at offset 0 of a 10-byte block, in ioctl(notes, NOTES_GET_PADDED, &text)
CASE(driver_copies_too_much)
{
	struct note_text text = { (uint64_t)checked_malloc(10), 10 };
	int notes = open("/dev/notes", O_RDWR);

	checked(ioctl(notes, NOTES_GET_PADDED, &text));
}

//@ case correct_calls
//@ silent
//@ output passed
//@ no-output the kernel
CASE(correct_calls)
{
	char *buf = checked_malloc(10);
	struct note_text text = { (uint64_t)buf, 10 };
	int notes = open("/dev/notes", O_RDWR);

	checked(ioctl(notes, NOTES_GET, &text));
	checked(read(notes, buf, 10));
	checked(write(notes, buf, 10));
}

/*
 * Blocks of a power of two in size, with a free list for each. The first
 * megabyte is a variable, so small programs allocate without a system call.
 */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#define ARENA_SIZE (1UL << 20)
#define MAX_ORDER 40

/* Lies just before what the program is given. */
struct header {
	size_t order;
	char *block;
};

static _Alignas(16) char first_arena[ARENA_SIZE];
static char *arena = first_arena;
static size_t arena_left = ARENA_SIZE;
static char *free_blocks[MAX_ORDER + 2];
static pthread_mutex_t heap_lock;

static char *take_block(size_t order)
{
	size_t size = 1UL << order;
	char *block = free_blocks[order];

	if (block) {
		free_blocks[order] = *(char **)block;
		return block;
	}
	if (size >= ARENA_SIZE)
		return map_zeros(size);
	if (size > arena_left) {
		if (!(block = map_zeros(ARENA_SIZE)))
			return NULL;
		arena = block, arena_left = ARENA_SIZE;
	}
	arena += size, arena_left -= size;
	return arena - size;
}

void *aligned_alloc(size_t alignment, size_t size)
{
	if (alignment & (alignment - 1))
		return errno = EINVAL, NULL;
	if ((size | alignment) >> MAX_ORDER)
		return errno = ENOMEM, NULL;
	if (alignment < sizeof(struct header))
		alignment = sizeof(struct header);
	size_t order = 64 - __builtin_clzl(alignment + (size ?: 1) - 1);

	pthread_mutex_lock(&heap_lock);
	char *block = take_block(order);
	pthread_mutex_unlock(&heap_lock);
	if (!block)
		return NULL;
	struct header *data = (struct header *)round_up((size_t)block + 1, alignment);
	data[-1] = (struct header){ order, block };
	return data;
}

void free(void *ptr)
{
	if (!ptr)
		return;
	struct header header = ((struct header *)ptr)[-1];

	pthread_mutex_lock(&heap_lock);
	*(char **)header.block = free_blocks[header.order];
	free_blocks[header.order] = header.block;
	pthread_mutex_unlock(&heap_lock);
}

void *malloc(size_t size) { return aligned_alloc(1, size); }
int posix_memalign(void **ptr, size_t alignment, size_t size) { return (*ptr = aligned_alloc(alignment, size)) ? 0 : errno; }

void *calloc(size_t count, size_t size)
{
	void *ptr = malloc(__builtin_mul_overflow(count, size, &size) ? -1 : size);

	return ptr ? memset(ptr, 0, size) : NULL;
}

void *realloc(void *ptr, size_t size)
{
	if (!ptr)
		return malloc(size);
	struct header *header = (struct header *)ptr - 1;
	size_t room = header->block + (1UL << header->order) - (char *)ptr;

	if (size <= room)
		return ptr;
	void *larger = malloc(size);
	if (larger) {
		memcpy(larger, ptr, room);
		free(ptr);
	}
	return larger;
}

// What driver.c needs of the kernel's headers, to run as a program with hosted.c.
#include <stddef.h>

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;

#define noinline __attribute__((noinline))
#define READ_ONCE(x) (*(const volatile typeof(x) *)&(x))
#define container_of(ptr, type, member) ({ void *__inner = (ptr); (type *)(__inner - offsetof(type, member)); })
#define kasan_reset_tag(p) (p)
#define GFP_KERNEL 0

void printk(const char *line);
void *__kmalloc(size_t size) __attribute__((malloc, alloc_size(1)));
void kfree(const void *object);
static inline void *kzalloc(size_t size, int flags) { return __kmalloc(size); }

// The C library needs the plain names for itself.
#define memcpy __asan_memcpy
#define memset __asan_memset
void *memcpy(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
size_t strnlen(const char *text, size_t most);

struct list_head { struct list_head *next, *prev; };
#define LIST_HEAD(name) struct list_head name = { &name, &name }
#define list_for_each_entry(at, head, member) \
	for (at = container_of((head)->next, typeof(*at), member); &at->member != (head); \
	     at = container_of(at->member.next, typeof(*at), member))

static inline void INIT_LIST_HEAD(struct list_head *head) { head->next = head->prev = head; }

static inline void list_add(struct list_head *entry, struct list_head *head)
{
	*entry = (struct list_head){ head->next, head };
	head->next->prev = entry;
	head->next = entry;
}

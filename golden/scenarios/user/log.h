/* A uaccess log, as a sanitizer's runtime would keep one. */
#include "program.h"

enum { READ, WRITE = UACCESS_BUFFER_FLAG_WRITE };

static volatile uint64_t slot;
static struct uaccess_descriptor descriptor;
static struct uaccess_buffer_entry entries[16];

/* Has the next system call logged in the first entries. */
static inline void arm(int room)
{
	expect(prctl(PR_SET_UACCESS_DESCRIPTOR_ADDR_ADDR, &slot, 0, 0, 0), 0);
	memset(entries, 0xee, sizeof(entries));
	descriptor = (struct uaccess_descriptor){ (uint64_t)entries, room };
	slot = (uint64_t)&descriptor;
}

static inline int logged(void) { return (descriptor.addr - (uint64_t)entries) / sizeof(*entries); }

#define expect_entry(i, kind, pointer, length) \
	(expect(entries[i].addr, pointer), expect(entries[i].size, length), expect(entries[i].flags, kind))
#define expect_untouched(i) expect_entry(i, 0xeeeeeeeeeeeeeeee, 0xeeeeeeeeeeeeeeee, 0xeeeeeeeeeeeeeeee)

#pragma once
#include <linux/prctl.h>
#include <stdint.h>

/* The unused part of a uaccess buffer. The size counts entries. */
struct uaccess_descriptor {
	uint64_t addr, size;
};

/* One access by the kernel. The address keeps its tag. */
struct uaccess_buffer_entry {
	uint64_t addr, size, flags;
};

#define UACCESS_BUFFER_FLAG_WRITE 1

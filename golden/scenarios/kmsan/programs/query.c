/* Makes the ioctl that its argument names, and prints what the uaccess log says of it. */
#include <fcntl.h>
#include <linux/uaccess-buffer.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>

static volatile uint64_t slot;
static struct uaccess_buffer_entry entries[4];
static struct uaccess_descriptor descriptor = { (uint64_t)entries, 4 };

int main(int argc, char **argv)
{
	void *state = mmap((void *)0x10000000, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
	int fd = open("/dev/link", O_RDWR);

	prctl(PR_SET_UACCESS_DESCRIPTOR_ADDR_ADDR, &slot, 0, 0, 0);
	slot = (uint64_t)&descriptor;
	if (ioctl(fd, argv[1][0] - '0', state))
		return 1;
	printf("logged %d entry: %s of %d bytes at %#lx\n", 4 - (int)descriptor.size,
	       entries[0].flags & UACCESS_BUFFER_FLAG_WRITE ? "write" : "read", (int)entries[0].size, (long)entries[0].addr);
	return 0;
}

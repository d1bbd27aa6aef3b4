/* A page of user memory, for scenarios that have no user program. */
#include <linux/mm.h>
#include <linux/mman.h>
#include <linux/uaccess.h>

static inline void __user *user_buffer(void)
{
	return (void __user *)vm_mmap(NULL, 0, PAGE_SIZE, PROT_READ | PROT_WRITE, MAP_ANONYMOUS | MAP_PRIVATE, 0);
}

/* --trace-uaccess shows every system call, with no help from the program. */
//@ options --user trace.c notes.c --trace-uaccess
//@ boot trace
//@ silent
#include <fcntl.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "notes.h"

int main(void)
{
	static struct utsname name;
	unsigned int number = 1;

	//@ output /^\[pid \d+\] uname\(0x2a00000000[0-9a-f]{6}\) = 0$/
	//@ output /^\[pid \d+\]   WRITE at 0x2a00000000[0-9a-f]{6} size 0x186$/
	uname((void *)((unsigned long)&name | 0x2aUL << 56));

	//@ output uname(0x1000) = -1 EFAULT (Bad address)
	uname((void *)0x1000);

	//@ output openat(AT_FDCWD, "/dev/notes", O_RDWR) = 3
	//@ output /READ at 0x[0-9a-f]+ size 0xb$/
	int notes = open("/dev/notes", O_RDWR);

	//@ output ioctl(3, _IOC(_IOC_READ|_IOC_WRITE, 0x6e, 0x5, 0x4), 0x
	//@ output /READ at 0x[0-9a-f]+ size 0x4$/
	//@ output /WRITE at 0x[0-9a-f]+ size 0x4$/
	ioctl(notes, NOTES_INCREMENT, &number);

	//@ output write(1, "hello\n", 6) = 6
	write(1, "hello\n", 6);

	//@ output /mmap\(NULL, 4096, PROT_READ\|PROT_WRITE, MAP_PRIVATE\|MAP_ANONYMOUS\|0x4000, -1, 0\) = 0x[0-9a-f]{12}$/
	mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	//@ output syscall_0x3e7(
	syscall(999, 0L, 0L, 0L, 0L, 0L, 0L);

	//@ output /kill\(\d+, SIGTERM\) = 0$/
	//@ output --- SIGTERM ---
	return kill(getpid(), SIGTERM);
}

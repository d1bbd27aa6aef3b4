/* The system calls on files and on memory. */
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

int open(const char *path, int flags, ...) { return CALL(openat, AT_FDCWD, path, flags); }
int openat(int directory, const char *path, int flags, ...) { return CALL(openat, directory, path, flags); }
int close(int fd) { return CALL(close, fd); }
int pipe(int fds[2]) { return CALL(pipe2, fds, 0); }
int pipe2(int fds[2], int flags) { return CALL(pipe2, fds, flags); }
int dup(int fd) { return CALL(dup, fd); }
int dup2(int fd, int to) { return fd != to ? CALL(dup3, fd, to, 0) : CALL(fcntl, fd, F_GETFD) ?: to; }
off_t lseek(int fd, off_t offset, int whence) { return CALL(lseek, fd, offset, whence); }
ssize_t read(int fd, void *buf, size_t size) { return CALL(read, fd, buf, size); }
ssize_t write(int fd, const void *buf, size_t size) { return CALL(write, fd, buf, size); }
ssize_t readv(int fd, const struct iovec *iov, int count) { return CALL(readv, fd, iov, count); }
ssize_t writev(int fd, const struct iovec *iov, int count) { return CALL(writev, fd, iov, count); }

int fcntl(int fd, int command, ...)
{
	WORDS(arg, 1, command);
	return CALL(fcntl, fd, command, arg[0]);
}

int ioctl(int fd, unsigned long command, ...)
{
	WORDS(arg, 1, command);
	return CALL(ioctl, fd, command, arg[0]);
}

void *mmap(void *addr, size_t size, int prot, int flags, int fd, off_t offset)
{
	return (void *)CALL(mmap, addr, size, prot, flags, fd, offset);
}

int munmap(void *addr, size_t size) { return CALL(munmap, addr, size); }
int mprotect(void *addr, size_t size, int prot) { return CALL(mprotect, addr, size, prot); }
int madvise(void *addr, size_t size, int advice) { return CALL(madvise, addr, size, advice); }

ssize_t process_vm_readv(pid_t pid, const struct iovec *local, unsigned long local_count,
			 const struct iovec *remote, unsigned long remote_count, unsigned long flags)
{
	return CALL(process_vm_readv, pid, local, local_count, remote, remote_count, flags);
}

ssize_t process_vm_writev(pid_t pid, const struct iovec *local, unsigned long local_count,
			  const struct iovec *remote, unsigned long remote_count, unsigned long flags)
{
	return CALL(process_vm_writev, pid, local, local_count, remote, remote_count, flags);
}

/* Returns NULL, not MAP_FAILED. */
static void *map_zeros(size_t size)
{
	long addr = CALL(mmap, NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	return addr == -1 ? NULL : (void *)addr;
}

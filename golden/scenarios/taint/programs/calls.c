/* Makes the system calls that ../arguments.c is about: the ioctl that its argument names, or else a write. */
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	static const struct {
		unsigned int flags, magic;
		char name[8];
	} header = { 0, 0xfeed, "eth0" };
	int fd = open("/dev/ring", O_RDWR);

	if (argc < 2)
		return write(fd, &header, sizeof(header)) < 0;
	return ioctl(fd, 1, 24) || ioctl(fd, argv[1][0] - '0', 40);
}

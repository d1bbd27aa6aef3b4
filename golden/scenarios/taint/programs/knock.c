/* Turns its argument, 32 bytes in hex, into two system calls for ../gates.c. */
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

static int digit(char c) { return c <= '9' ? c - '0' : c - 'a' + 10; }

int main(int argc, char **argv)
{
	static unsigned long input[4];
	int fd = open("/dev/vault", O_RDWR);

	for (int i = 0; i < sizeof(input); i++)
		((char *)input)[i] = digit(argv[1][2 * i]) << 4 | digit(argv[1][2 * i + 1]);
	ioctl(fd, input[0], input[1]);
	write(fd, &input[2], 16);
	return 0;
}

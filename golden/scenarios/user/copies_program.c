/* Sends the driver in copies.c the command that its argument gives. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

int main(int argc, char **argv)
{
	static char buf[64];
	int result = ioctl(open("/dev/copies0", O_RDWR), atoi(argv[1]), buf);

	printf(result < 0 ? "ioctl returned %d: %m\n" : "ioctl returned %d\n", result);
}

/* Writes input in which no byte can be told from another by its value. */
#include <fcntl.h>
#include <unistd.h>

int main(void)
{
	static const char zeroes[16];

	return write(open("/dev/fields", O_WRONLY), zeroes, sizeof(zeroes)) < 0;
}

#pragma once
#include <linux/ioctl.h>

int ioctl(int fd, unsigned long command, ...);

#pragma once
#include <sys/types.h>

ssize_t getrandom(void *buf, size_t size, unsigned int flags);

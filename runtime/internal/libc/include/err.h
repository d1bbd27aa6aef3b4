#pragma once
#include <stdio.h>
#include <stdlib.h>

#define warn(format, ...) ((void)dprintf(2, format ": %m\n", ##__VA_ARGS__))
#define warnx(format, ...) ((void)dprintf(2, format "\n", ##__VA_ARGS__))
#define err(status, ...) (warn(__VA_ARGS__), exit(status))
#define errx(status, ...) (warnx(__VA_ARGS__), exit(status))

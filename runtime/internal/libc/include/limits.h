#pragma once
#include_next <limits.h>

#define PATH_MAX 4096
#define PIPE_BUF 4096
#define IOV_MAX 1024
#define SSIZE_MAX LONG_MAX

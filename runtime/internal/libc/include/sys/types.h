#pragma once
#include <stddef.h>
#include <stdint.h>

typedef long ssize_t, off_t, time_t, suseconds_t;
typedef long long loff_t;
typedef int pid_t, clockid_t;
typedef unsigned int uid_t, gid_t, mode_t, useconds_t;

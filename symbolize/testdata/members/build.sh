#!/bin/sh
# Rebuilds gcc.elf and its log. Needs x86-64 Linux with GCC.
set -eu
cd "$(dirname "$0")"
common="-fno-pie -fno-builtin -fno-ident -ffile-prefix-map=$PWD=/src/linux"
shadow=0x100000000000
gcc $common -O1 -DSHADOW_OFFSET=$shadow -c hosted.c
gcc $common -O2 -g -DHOSTED -no-pie -fsanitize=kernel-address -fasan-shadow-offset=$shadow \
	--param asan-instrumentation-with-call-threshold=10000 -fno-strict-aliasing \
	-fno-delete-null-pointer-checks -mno-sse -mno-red-zone -fcf-protection=branch driver.c hosted.o -o gcc.elf
rm hosted.o
./gcc.elf >gcc.log
chmod -x gcc.elf

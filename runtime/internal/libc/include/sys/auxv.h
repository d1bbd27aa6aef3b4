#pragma once
#include <asm/hwcap.h>

#define AT_PAGESZ 6
#define AT_HWCAP 16
#define AT_HWCAP2 26

unsigned long getauxval(unsigned long key);

/* Sorting and searching arrays. */
#pragma once
#include <linux/kernel.h>

typedef int (*cmp_func_t)(const void *a, const void *b);
typedef void (*swap_func_t)(void *a, void *b, int size);
void sort(void *base, size_t count, size_t size, cmp_func_t compare, swap_func_t exchange);
void *bsearch(const void *key, const void *base, size_t count, size_t size, cmp_func_t compare);

/* Greatest common divisor and least common multiple. */
#pragma once
#include <linux/kernel.h>

static inline unsigned long gcd(unsigned long a, unsigned long b)
{
	while (b) {
		a %= b;
		swap(a, b);
	}
	return a;
}

static inline unsigned long lcm(unsigned long a, unsigned long b) { return a && b ? a / gcd(a, b) * b : 0; }

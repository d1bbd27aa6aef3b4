/* Copies carry shadow and origins along. Each store adds a link to the origin. */
//@ options --sanitizer kmsan
#include "use.h"

static noinline void copy(volatile void *to, const volatile void *from, size_t size)
{
	memmove((void *)to, (const void *)from, size); //@ label copy
}

#define check(at, size) kmsan_check_memory((const void *)(at), size)

//@ case initialized_source
//@ silent
void initialized_source(void)
{
	volatile u64 from = 1, to;

	copy(&to, &from, sizeof(to));
	check(&to, sizeof(to));
}

//@ case aligned
void aligned(void)
{
	volatile u32 from, to = 0;

	copy(&to, &from, sizeof(to));
	check(&to, sizeof(to)); //@ report uninit-value in aligned origin.variable=from store=copy uninit.first=0 uninit.last=3
}

//@ case unaligned
//@ output Bytes 1-3 of 4 are uninitialized
//@ output Byte 0 of 4 is uninitialized
void unaligned(void)
{
	volatile u32 from;
	volatile u8 to[8] __aligned(4) = {};

	copy(to + 1, &from, sizeof(from));
	check(to, 4); //@ report uninit-value in unaligned origin.variable=from
	check(to + 4, 4); //@ report uninit-value in unaligned origin.variable=from
}

/* The initialized word in the middle has no origin, and must not wipe its neighbours'. */
//@ case initialized_gap
void initialized_gap(void)
{
	volatile u8 from[12] __aligned(4), to[8] __aligned(4) = {};

	memset((u8 *)from + 4, 1, HIDE(4));
	copy(to, from + 2, 8);
	check(to + 2, 4);
	check(to, 4); //@ report uninit-value in initialized_gap origin.variable=from uninit.first=0 uninit.last=1
	check(to + 4, 4); //@ report uninit-value in initialized_gap origin.variable=from uninit.first=2 uninit.last=3
}

//@ case overlapping
void overlapping(void)
{
	volatile u8 bytes[16] __aligned(4);

	memset((u8 *)bytes, 1, HIDE(6));
	copy(bytes + 3, bytes, 8);
	check(bytes, 11); //@ report uninit-value in overlapping store=copy uninit.first=9 uninit.last=10
	copy(bytes, bytes + 2, 7);
	check(bytes, 9);
}

//@ case wide_fills
//@ silent
void wide_fills(void)
{
	u16 a[3];
	u32 b[3];
	u64 c[3];

	memset16(a, 1, HIDE(3));
	memset32(b, 1, HIDE(3));
	memset64(c, 1, HIDE(3));
	check(a, sizeof(a));
	check(b, sizeof(b));
	check(c, sizeof(c));
}

/* One check, two origins: each stretch of bytes has its own report. */
//@ case two_origins
void two_origins(void)
{
	volatile u8 array[8] __aligned(4), stray;

	array[5] = stray;
	//@ report uninit-value in two_origins origin.variable=array uninit.first=0 uninit.last=3 at=both
	//@ report uninit-value in two_origins origin.variable=stray uninit.first=4 uninit.last=7 at=both
	check(array, 8); //@ label both
}

//@ case long_chain
//@ output <Zero or more stacks not recorded to save memory>
void long_chain(void)
{
	volatile int terms[16];

	terms[0] = 1;
	for (int i = 2; i < ARRAY_SIZE(terms); i++)
		terms[i] = terms[i - 1] + terms[i - 2];
	check(&terms[15], 4); //@ report uninit-value in long_chain origin.variable=terms
}

/* Unpoisoning one byte leaves the rest of its word their origin, as a store does. */
//@ case unpoison_one_byte
void unpoison_one_byte(void)
{
	volatile u8 stored[4] __aligned(4), declared[4] __aligned(4);

	stored[0] = 0;
	kmsan_unpoison_memory((u8 *)declared, 1);
	check(stored, 4); //@ report uninit-value in unpoison_one_byte origin.variable=stored uninit.first=1 uninit.last=3
	check(declared, 4); //@ report uninit-value in unpoison_one_byte origin.variable=declared uninit.first=1 uninit.last=3
}

//@ case poison_by_hand
void poison_by_hand(void)
{
	static u32 word;

	check(&word, 4);
	kmsan_poison_memory(&word, 4, GFP_KERNEL); //@ label poisoned
	USE(word); //@ report uninit-value in poison_by_hand origin=poisoned
}

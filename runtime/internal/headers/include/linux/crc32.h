/* Cyclic redundancy checks, a bit at a time. */
#pragma once
#include <linux/kernel.h>

static inline u32 __crc_reflected(u32 crc, const u8 *data, size_t size, u32 polynomial)
{
	while (size--) {
		crc ^= *data++;
		for (int bit = 0; bit < 8; bit++)
			crc = crc >> 1 ^ (crc & 1 ? polynomial : 0);
	}
	return crc;
}

static inline u32 crc32_le(u32 crc, const void *data, size_t size) { return __crc_reflected(crc, data, size, 0xedb88320); }
static inline u32 crc32c(u32 crc, const void *data, unsigned int size) { return __crc_reflected(crc, data, size, 0x82f63b78); }
static inline u16 crc16(u16 crc, const u8 *data, size_t size) { return __crc_reflected(crc, data, size, 0xa001); }
static inline u16 crc_ccitt(u16 crc, const u8 *data, size_t size) { return __crc_reflected(crc, data, size, 0x8408); }
#define crc32(crc, data, size) crc32_le(crc, data, size)

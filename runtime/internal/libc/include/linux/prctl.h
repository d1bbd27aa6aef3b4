#pragma once

#define PR_SET_NAME 15
#define PR_GET_NAME 16

#define PR_SET_TAGGED_ADDR_CTRL 55
#define PR_GET_TAGGED_ADDR_CTRL 56
#define PR_TAGGED_ADDR_ENABLE (1UL << 0)
#define PR_MTE_TCF_SHIFT 1
#define PR_MTE_TCF_NONE 0UL
#define PR_MTE_TCF_SYNC (1UL << 1)
#define PR_MTE_TCF_ASYNC (1UL << 2)
#define PR_MTE_TCF_MASK (PR_MTE_TCF_SYNC | PR_MTE_TCF_ASYNC)
#define PR_MTE_TAG_SHIFT 3
#define PR_MTE_TAG_MASK (0xffffUL << PR_MTE_TAG_SHIFT)

/* Linux has none of these three. */
#define PR_SET_UACCESS_DESCRIPTOR_ADDR_ADDR 0x55414343
#define PR_GET_TAGGED_ADDR_BITS 0x54414742       /* how many top bits of a pointer are ignored */
#define PR_GET_TAGGED_ADDR_FAULT_BITS 0x54414746 /* how many of them si_addr keeps */

#pragma once

typedef struct {
	unsigned long registers[13], has_mask, mask;
} jmp_buf[1], sigjmp_buf[1];

__attribute__((returns_twice)) int sigsetjmp(sigjmp_buf env, int save_mask);
_Noreturn void siglongjmp(sigjmp_buf env, int value);
#define setjmp(env) sigsetjmp(env, 0)
#define longjmp siglongjmp
#define _setjmp setjmp
#define _longjmp longjmp

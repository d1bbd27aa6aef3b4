	.text
	.globl	ret_from_fork
ret_from_fork:
	xor	%edi, %edi
	call	start_kernel
	ret
	.globl	_etext
_etext:
	.section .note.GNU-stack, "", @progbits

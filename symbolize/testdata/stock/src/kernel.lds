SECTIONS {
	. = BASE;
	.head.text : { _text = .; KEEP(*(.head.text)) . += 64; }
	.text : ALIGN(64) { _stext = .; *(.text .text.*) . = ALIGN(16); _etext = .; }
	.init.text : ALIGN(256) { _sinittext = .; *(.init.text) _einittext = .; }
	.data : { *(.data .bss) }
	.notes : { *(.note.*) }
	.rodata : ALIGN(8) { *(.rodata .rodata.*) }
	.rela.dyn : ALIGN(8) { *(.rela .rela*) }
	.BTF : { *(.BTF) }
	/DISCARD/ : { *(.comment .eh_frame .interp .dynamic .dynsym .dynstr .hash .gnu.hash) }
}

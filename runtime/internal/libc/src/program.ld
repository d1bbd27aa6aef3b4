/* A user program: code and constants, then variables on pages of their own. Linux can run it too. */
ENTRY(_start)

PHDRS {
	text PT_LOAD FILEHDR PHDRS FLAGS(5);
	data PT_LOAD FLAGS(6);
	tls PT_TLS;
}

SECTIONS {
	. = 0x400000 + SIZEOF_HEADERS;
	.text : { *(.text .text.*) } :text
	.rodata : { *(.rodata .rodata.*) }
	.init_array : {
		__init_array_start = .;
		KEEP(*(SORT_BY_INIT_PRIORITY(.init_array.*) .init_array))
		__init_array_end = .;
	}
	.fini_array : {
		__fini_array_start = .;
		KEEP(*(SORT_BY_INIT_PRIORITY(.fini_array.*) .fini_array))
		__fini_array_end = .;
	}

	. = ALIGN(4096);
	.tdata : ALIGN(64) { *(.tdata .tdata.*) } :data :tls
	.tbss : { *(.tbss .tbss.*) }
	.data : ALIGN(8) {
		__tls_template = .;
		QUAD(ADDR(.tdata))
		QUAD(SIZEOF(.tdata))
		QUAD(SIZEOF(.tdata) + ALIGNOF(.tbss) + SIZEOF(.tbss))
		QUAD(MAX(MAX(ALIGNOF(.tdata), ALIGNOF(.tbss)), 1))
		*(.data .data.*)
	} :data
	.bss : { *(.bss .bss.* COMMON) }

	/DISCARD/ : { *(.eh_frame .comment .note.*) }
}

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Merges the sections that --gc-sections leaves, and keeps the sections that only modpost and the
 * module loader refer to.
 */
SECTIONS {
	.text		0 : { *(.text .text.*) }
	.ARM.exidx	0 : { *(.ARM.exidx .ARM.exidx.text*) }
	.ARM.extab	0 : { *(.ARM.extab .ARM.extab.text*) }
	.rodata		0 : { KEEP(*(.rodata.__mod_device_table__*)) *(.rodata .rodata.*) }
	.data		0 : { *(.data .data.*) }
	.bss		0 : { *(.bss .bss.*) }
	.init.data	0 : { KEEP(*(.init.data)) }
	.exit.data	0 : { KEEP(*(.exit.data)) }
	.modinfo	0 : { KEEP(*(.modinfo)) }
	__bug_table	0 : { KEEP(*(__bug_table)) }
	__jump_table	0 : { KEEP(*(__jump_table)) }
	.note.GNU-stack	0 : { KEEP(*(.note.GNU-stack)) }
}

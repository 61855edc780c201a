/* SPDX-License-Identifier: MIT */
/* The compiled eBPF programs, as data of pagetrace. */
	.section .rodata
	.balign 16
	.globl tracer_object, tracer_object_end
tracer_object:
	.incbin BPF_OBJECT
tracer_object_end:

	.section .note.GNU-stack, "", %progbits

/* SPDX-License-Identifier: MIT */
/*
 * What the eBPF engine needs, one thing at a time. Each gives 0, or one message that says what is
 * missing and what to do. They exist in a build without eBPF too.
 */
#ifndef RECORD_BPF_TRACER_CHECKS_H
#define RECORD_BPF_TRACER_CHECKS_H

#include "util/error.h"

#define LOCKDOWN_MESSAGE                                                                           \
	"kernel lockdown forbids eBPF to read page tables: boot with lockdown=integrity in place " \
	"of lockdown=confidentiality"

int check_bpf_built(struct pt_error *error);
int check_privileges(struct pt_error *error);
int check_btf(struct pt_error *error);
int check_lockdown(struct pt_error *error);
/* The four above, then loads the programs and proves the walk on pages whose state is known. */
int check_page_walk(struct pt_error *error);
/* The same with every program, those for memory limits too; says what the verifier did. */
int check_all_programs(void (*say)(const char *format, ...) PRINTF_LIKE(1), struct pt_error *error);
/* Not needed to record: without it only a page's first write is known. */
int check_soft_dirty(struct pt_error *error);

#endif

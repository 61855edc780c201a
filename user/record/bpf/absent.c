// SPDX-License-Identifier: MIT
/* What stands in for the engine in a build without eBPF. */
#include "record/bpf/passive/run.h"
#include "record/bpf/tracer/checks.h"
#include "record/engine.h"

int check_bpf_built(struct pt_error *error)
{
	return fail(
		error, ENOSYS,
		"this pagetrace was built without eBPF: on x86-64 or arm64, install clang and libbpf and "
		"run make without NO_BPF");
}

int check_all_programs(void (*say)(const char *format, ...), struct pt_error *error)
{
	return check_bpf_built(error);
}

int check_page_walk(struct pt_error *error)
{
	return check_bpf_built(error);
}

int passive_run(struct passive *passive, struct recording *recording, struct pt_error *error)
{
	return check_bpf_built(error);
}

void passive_clear(struct passive *passive)
{
}

const struct engine engine_bpf = { .name = "bpf", .check = check_bpf_built };

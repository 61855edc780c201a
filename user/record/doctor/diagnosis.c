// SPDX-License-Identifier: MIT
#include "record/doctor/diagnosis.h"

#include <fcntl.h>

#include "record/bpf/tracer/checks.h"
#include "record/engine.h"
#include "record/limits/cgroup.h"
#include "record/limits/swap.h"
#include "util/number.h"
#include "util/text.h"
#include "util/xalloc.h"

#define say(detail, ...) text_append((detail)->message, sizeof((detail)->message), __VA_ARGS__)

static int try_cgroups(struct pt_error *detail)
{
	struct hierarchy hierarchy;
	int status = cgroup_check(&hierarchy, detail);

	if (status < 0)
		return status;
	say(detail, "version %d; a memory limit can go below '%s'", hierarchy.place.version,
	    hierarchy.parent);
	if (hierarchy.memory_limit != NO_LIMIT)
		say(detail, ", within your own of %s", format_size(hierarchy.memory_limit).text);
	return 0;
}

static int try_swap(struct pt_error *detail)
{
	uint64_t free_bytes = swap_free_bytes();
	struct hierarchy hierarchy;
	struct pt_error ignored;

	if (hierarchy_find(&hierarchy, "/proc/self", &ignored) >= 0 && hierarchy.swap_forbidden)
		return fail(
			detail, EPERM,
			"your cgroup may not swap (memory.swap.max or swappiness is 0), so under -m the "
			"kernel cannot evict anonymous pages; raise that setting");
	if (!free_bytes)
		return fail(detail, ENOSPC,
			    "no swap is free, so under -m the kernel cannot evict anonymous pages; "
			    "add --swap SIZE for a temporary swap file");
	say(detail, "%s free", format_size(free_bytes).text);
	return 0;
}

/* Gives the pages that a shell which does nothing was seen to use. */
static int record_shell(struct pt_error *error)
{
	char shell[] = "/bin/sh", flag[] = "-c", nothing[] = ":";
	char *const argv[] = { shell, flag, nothing, NULL };
	/* A Valgrind that cannot start writes pages of diagnostics. */
	AUTO_CLOSE int null = open("/dev/null", O_WRONLY | O_CLOEXEC);
	struct recording recording = { .engine = &engine_valgrind,
				       .launch = { argv, .stderr_fd = null } };
	struct builder_options options = { .fd = -1, .argv = argv };
	int status = builder_new(&recording.builder, &options, error);

	if (status >= 0)
		status = recording_run(&recording, error);
	if (status >= 0 && (recording.run.exit_status || recording.origin.lost_events))
		status = fail(error, EIO, "it ended with status %d", recording.run.exit_status);
	if (status >= 0)
		status = (int)builder_totals(recording.builder)->page_count;
	builder_free(recording.builder);
	return status;
}

static int try_valgrind(struct pt_error *detail)
{
	int pages = engine_valgrind.check(detail);

	if (pages < 0)
		return pages;
	pages = record_shell(detail);
	if (pages < 0) {
		error_prefix(detail, "a trial with '/bin/sh' failed");
		say(detail, "; raise any low 'ulimit -v', '-n' or '-f', or build pagetrace again "
			    "with a newer Valgrind");
		return pages;
	}
	say(detail, "recorded %s of '/bin/sh'", format_amount((uint64_t)pages, "page").text);
	return 0;
}

static const struct need_test {
	const char *name;
	int (*run)(struct pt_error *detail);
	const char *success; /* NULL where run() says it */
} trials[NEED_COUNT] = {
	[NEED_BPF_BUILT] = { "eBPF engine", check_bpf_built, "built in" },
	[NEED_PRIVILEGES] = { "privileges", check_privileges, "eBPF programs may be loaded" },
	[NEED_BTF] = { "BTF", check_btf, "the kernel describes its types" },
	[NEED_NO_LOCKDOWN] = { "lockdown", check_lockdown, "eBPF may read the kernel's memory" },
	[NEED_PAGE_WALK] = { "page-table self-test", check_page_walk,
			     "the walk found known pages as they were" },
	[NEED_SOFT_DIRTY] = { "soft-dirty", check_soft_dirty, "writes are seen in every tick" },
	[NEED_CGROUPS] = { "cgroups", try_cgroups },
	[NEED_SWAP] = { "swap", try_swap },
	[NEED_VALGRIND] = { "Valgrind engine", try_valgrind },
};

static const struct need_result *first_missing(const struct diagnosis *diagnosis, enum need before)
{
	for (enum need need = 0; need < before; need++)
		if (diagnosis->findings[need].state == FINDING_MISSING)
			return &diagnosis->findings[need];
	return NULL;
}

void diagnose(struct diagnosis *diagnosis)
{
	*diagnosis = (struct diagnosis){ 0 };
	for (enum need need = 0; need < NEED_COUNT; need++) {
		const struct need_test *trial = &trials[need];
		struct need_result *finding = &diagnosis->findings[need];
		const struct need_result *obstacle =
			need == NEED_PAGE_WALK ? first_missing(diagnosis, need) : NULL;

		finding->name = trial->name;
		if (obstacle) {
			finding->state = FINDING_UNTRIED;
			say(&finding->detail, "see '%s' first", obstacle->name);
		} else if (trial->run(&finding->detail) < 0) {
			finding->state = FINDING_MISSING;
		} else if (trial->success) {
			error_set(&finding->detail, false, "%s", trial->success);
		}
	}
	diagnosis->bpf_works = diagnosis->findings[NEED_PAGE_WALK].state == FINDING_OK;
	diagnosis->valgrind_works = diagnosis->findings[NEED_VALGRIND].state == FINDING_OK;
	diagnosis->limits_work =
		diagnosis->bpf_works && diagnosis->findings[NEED_CGROUPS].state == FINDING_OK;
}

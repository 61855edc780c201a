// SPDX-License-Identifier: MIT
/* Every policy under pressure in both scopes, with the log held to a memory kept by the test. */
#include <string.h>

#include "lab/jobs.h"
#include "unit.h"

#define FRAMES 24
#define PROCESSES 40
#define QUOTA 5

struct ledger {
	const struct job_rules *rules;
	bool fixed_size, lru;
	struct {
		uint32_t process, page;
		uint64_t last_use;
	} frames[FRAMES];
	uint32_t entered, victim_owner;
	uint64_t time, events, evictions, references;
};

static struct pt_error error;

/* Not ck_assert(), which makes a system call each time that it passes. */
#define expect(condition)                               \
	do {                                            \
		if (!(condition))                       \
			ck_abort_msg("%s", #condition); \
	} while (0)

static uint32_t frames_of(const struct ledger *ledger, uint32_t process)
{
	uint32_t count = 0;

	for (size_t frame = 0; frame < FRAMES; frame++)
		count += ledger->frames[frame].process == process;
	return count;
}

static void note_load(struct ledger *ledger, const struct job_event *event)
{
	bool local = ledger->rules->scope == SCOPE_LOCAL && ledger->fixed_size;

	expect(event->frame < FRAMES && !ledger->frames[event->frame].process);
	for (size_t frame = 0; frame < FRAMES; frame++)
		expect(ledger->frames[frame].process != event->process ||
		       ledger->frames[frame].page != event->page);
	expect(!local || frames_of(ledger, event->process) < QUOTA);
	expect(!local || !ledger->victim_owner || ledger->victim_owner == event->process);
	ledger->frames[event->frame].process = event->process;
	ledger->frames[event->frame].page = event->page;
	ledger->frames[event->frame].last_use = ledger->events;
	ledger->victim_owner = 0;
}

static void note_eviction(struct ledger *ledger, const struct job_event *event)
{
	for (size_t frame = 0; frame < FRAMES && ledger->lru; frame++)
		if (ledger->rules->scope == SCOPE_GLOBAL ||
		    ledger->frames[frame].process == event->process)
			expect(ledger->frames[frame].last_use >=
			       ledger->frames[event->frame].last_use);
	ledger->frames[event->frame].process = 0;
	ledger->victim_owner = event->process;
	ledger->evictions++;
}

static void note(void *context, const struct job_event *event)
{
	struct ledger *ledger = context;

	expect(event->pool->now >= ledger->time);
	ledger->time = event->pool->now;
	ledger->events++;
	ledger->references += event->kind == JOB_HIT || event->kind == JOB_FAULT;
	if (event->kind == JOB_ENTER)
		expect(event->process == ++ledger->entered && frames_of(ledger, 0) >= 4);
	if (event->kind == JOB_HIT || event->kind == JOB_EVICT)
		expect(ledger->frames[event->frame].process == event->process &&
		       ledger->frames[event->frame].page == event->page);
	if (event->kind == JOB_ENTER || event->kind == JOB_FAULT)
		note_load(ledger, event);
	if (event->kind == JOB_HIT)
		ledger->frames[event->frame].last_use = ledger->events;
	if (event->kind == JOB_EVICT)
		note_eviction(ledger, event);
	for (size_t frame = 0; frame < FRAMES && event->kind == JOB_EXIT; frame++)
		if (ledger->frames[frame].process == event->process)
			ledger->frames[frame].process = 0;
	if (event->kind == JOB_MAP)
		expect(event->pool->resident == FRAMES - frames_of(ledger, 0));
}

static struct job_rules crowded(enum scope scope)
{
	return (struct job_rules){
		.processes = PROCESSES,
		.arrivals = 5 * NS_PER_S,
		.duration = UNTIL_DONE,
		.interval = 100 * NS_PER_MS,
		.fault_time = 7 * NS_PER_MS,
		.sizes = { 5, 31, 60 },
		.size_count = 3,
		.least_service = 6,
		.most_service = 6,
		.walk = DEFAULT_WALK,
		.frames = FRAMES,
		.min_free = 4,
		.scope = scope,
		.quota = QUOTA,
	};
}

static void run_audited(const char *policy, enum scope scope)
{
	const struct job_rules rules = crowded(scope);
	struct ledger ledger = { &rules, .lru = !strcmp(policy, "lru") };
	struct job_log log = { note, &ledger, NS_PER_S };
	struct job_figures figures;
	struct pt_spec spec;

	assert_ok(pt_spec_parse(&spec, policy, &error));
	ledger.fixed_size = !(spec.policy->flags & PT_VARIABLE_SIZE);
	assert_ok(jobs_run(&rules, &spec, 1, &log, &figures, NULL, &error));
	ck_assert_double_eq(figures.finished, PROCESSES);
	ck_assert_double_eq(figures.references, PROCESSES * 60);
	ck_assert_uint_eq(ledger.references, PROCESSES * 60);
	ck_assert_double_eq(figures.evictions, (double)ledger.evictions);
	ck_assert_uint_gt(ledger.evictions, 100);
	ck_assert_uint_eq(frames_of(&ledger, 0), FRAMES);
	ck_assert(ledger.fixed_size == !figures.suspensions);
}

START_TEST(the_log_is_a_true_account_under_every_policy)
{
	const struct pt_policy *policy;

	for (size_t i = 0; (policy = pt_policy_at(i)); i++)
		if (!(policy->flags & PT_NEEDS_FUTURE))
			run_audited(policy->name, _i);
	run_audited("aging:tick=250ms", _i);
	run_audited("ws:window=1000", _i);
}

START_TEST(a_lone_process_waits_for_each_of_its_faults)
{
	struct job_rules rules = crowded(SCOPE_GLOBAL);
	struct job_figures figures;
	struct pt_spec spec;
	double seconds;

	rules.processes = 1;
	rules.arrivals = 0;
	assert_ok(pt_spec_parse(&spec, "fifo", &error));
	assert_ok(jobs_run(&rules, &spec, 1, NULL, &figures, NULL, &error));
	seconds = 6 + 0.007 * figures.faults;
	ck_assert_double_gt(figures.faults, 0);
	ck_assert_double_eq_tol(figures.throughput, 60 / seconds, 1e-9);
	ck_assert_double_eq_tol(figures.disk_busy, 0.007 * figures.faults / seconds, 1e-9);
}

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, the_log_is_a_true_account_under_every_policy, 0, SCOPE_BOTH);
	tcase_add_test(tests, a_lone_process_waits_for_each_of_its_faults);
}

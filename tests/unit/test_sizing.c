// SPDX-License-Identifier: MIT
/* What size concludes from made-up recordings, which have the kernel's accounts and its runs. */
#include <stdlib.h>
#include <sys/mman.h>

#include "reading.h"
#include "record/output/trace_builder.h"
#include "unit.h"
#include "view/sizing/sizing.h"

#define TICK_NS (100 * NS_PER_MS)
#define TICKS 40
#define SCREEN_LINES 24

#define assert_lacks(text, part) ck_assert_msg(!strstr(text, part), "'%s' in: %.900s", part, text)
#define assert_mib(bytes, least, most)                                                           \
	ck_assert_msg((bytes) >= (least)*MIB && (bytes) <= (most)*MIB, "%s is %.1f MiB", #bytes, \
		      ratio(bytes, MIB))

/* It writes to what it loads, and then uses the start of that in every tick. Sizes are in MiB. */
struct program {
	uint64_t loaded, hot;
	uint64_t swept; /* it uses this much in one tick */
	uint32_t sweep_tick;
	uint64_t churn; /* it takes this much at new addresses in every tick, and frees it */
	uint64_t file;	/* it reads this much of a file in each of the last ticks */
	uint32_t file_ticks;
	uint64_t cold_code; /* it runs this much of its library once */
	uint32_t flags, rate, trusted, ticks;
	const char *library, *option;
	struct pt_accounts accounts; /* stored if it has a floor */
	struct pt_run runs[3];	     /* besides the reference run; stored if they have a limit */
	int32_t exit_status;
	uint64_t run_ns;
};

static struct pt_error error;
static struct pt_trace *trace;
static struct sizing sizing;
static char screen[16384], json[32768];

static void use(struct trace_builder *builder, uint64_t start, uint64_t mib)
{
	for (uint64_t at = start * MIB; at < (start + mib) * MIB; at += RECORD_PAGE_SIZE)
		builder_reference(builder, 0, at, PT_WRITE);
}

static void work(struct trace_builder *builder, const struct program *program)
{
	const struct pt_region code = {
		PT_REGION_TEXT, 0, 64 * GIB, 65 * GIB, 0, program->library
	};
	uint32_t ticks = program->ticks ?: TICKS;

	if (program->library) {
		builder_map(builder, &code, &(struct file_identity){ 1, 1 }, false);
		for (uint64_t at = 0; at <= program->cold_code * MIB; at += RECORD_PAGE_SIZE)
			builder_reference(builder, 0, code.start + at, PT_FETCH);
	}
	if (program->flags & PT_TRACE_ATTACHED)
		for (uint64_t at = 0; at < program->loaded * MIB; at += RECORD_PAGE_SIZE)
			builder_resident(builder, 0, at, true);
	else
		use(builder, 0, program->loaded);
	for (uint32_t tick = 0; tick < ticks; tick++) {
		uint64_t fresh = 1024 + tick * program->churn;

		use(builder, 0,
		    MAX(program->hot, tick == program->sweep_tick ? program->swept : 0));
		use(builder, fresh, program->churn);
		builder_discard(builder, 0, fresh * MIB, (fresh + program->churn) * MIB);
		if (tick + program->file_ticks >= ticks)
			builder_cache(builder, 0, &(struct file_identity){ 1, 2 }, "/data", 0,
				      program->file * MIB, PT_READ);
		builder_tick(builder, TICK_NS);
	}
}

static int try_sizing(const struct program *program)
{
	struct builder_options options = { memfd_create("trace", 0), "trace",
					   (char *const[]){ (char *)"app", (char *)program->option,
							    NULL } };
	const struct pt_run reference = { .flags = PT_RUN_REFERENCE,
					  .exit_status = program->exit_status };
	struct trace_builder *builder;
	uint8_t *file;
	size_t size;

	assert_ok(builder_new(&builder, &options, &error));
	builder_set_origin(
		builder,
		&(struct pt_origin){
			.flags = PT_TRACE_RECORDED | PT_TRACE_SAMPLED | program->flags,
			.page_size = RECORD_PAGE_SIZE,
			.engine = "bpf",
			.resolution = "10%",
			.trusted_frames = (uint32_t)(program->trusted * MIB / RECORD_PAGE_SIZE) });
	if (program->rate)
		builder_sample(builder, program->rate, 0);
	builder_space(builder, &(struct pt_space){ 1, PT_NONE, "app" }, false);
	work(builder, program);
	if (program->accounts.floor)
		builder_accounts(builder, &program->accounts);
	builder_run(builder, &reference, NULL, 0);
	for (size_t i = 0; i < ARRAY_SIZE(program->runs) && program->runs[i].limit_bytes; i++)
		builder_run(builder, &program->runs[i], NULL, 0);
	assert_ok(builder_finish(builder, &error));
	builder_free(builder);
	file = slurp(options.fd, &size);
	pt_trace_free(trace);
	assert_ok(open_bytes(&trace, file, size,
			     &(struct pt_trace_options){ .cache = true, .keep_runs = true },
			     &error));
	free(file);
	return sizing_make(&sizing, trace, &(struct sizing_options){ .run_ns = program->run_ns },
			   &(struct pt_plan){ 0 }, &error);
}

/* Leaves the screen as a single line, so that a sentence can be found wherever it was wrapped. */
static void unwrap_screen(void)
{
	size_t lines = 0;
	char *to = screen;

	for (const char *from = screen; *from; from++) {
		lines += *from == '\n';
		if (*from != ' ' && *from != '\n')
			*to++ = *from;
		else if (to > screen && to[-1] != ' ')
			*to++ = ' ';
	}
	*to = '\0';
	ck_assert_uint_le(lines, SCREEN_LINES);
}

/* Sizes it, prints it, and checks what holds for every program. */
static void size(struct program program)
{
	FILE *out;

	assert_ok(try_sizing(&program));
	out = fmemopen(screen, sizeof(screen), "w");
	print_sizing_screen(out, &sizing, sizing.trial_count, false);
	fclose(out);
	unwrap_screen();
	out = fmemopen(json, sizeof(json), "w");
	print_sizing_json(out, &sizing);
	fclose(out);
	ck_assert_uint_le(sizing.recommended_bytes, sizing.recommended_no_swap_bytes);
	ck_assert_uint_gt(sizing.recommended_no_swap_bytes,
			  program.accounts.floor + program.accounts.kernel);
}

static struct pt_accounts holding(uint64_t mib)
{
	return (struct pt_accounts){ .peak = (mib + 1) * MIB, .floor = mib * MIB, .threads = 1 };
}

static void assert_one_limit(void)
{
	ck_assert_uint_eq(sizing.recommended_bytes, sizing.recommended_no_swap_bytes);
}

START_TEST(the_accounts_give_the_figures_without_an_error)
{
	struct program program = { 64, 24, .rate = _i ? 8 : 0, .accounts = holding(66) };

	program.accounts.kernel = 20 * MIB;
	size(program);
	ck_assert_uint_eq(sizing.peak_bytes, 67 * MIB);
	ck_assert_uint_eq(sizing.no_swap_bytes, 66 * MIB);
	ck_assert_uint_eq(sizing.peak_error + sizing.no_swap_error, 0);
	assert_mib(sizing.overhead_bytes, 21, 26);
	assert_mib(sizing.recommended_no_swap_bytes, 96, 101);
	assert_mib(sizing.recommended_bytes, 50, 58);
	assert_contains(screen, "Peak 67 MiB the most held at once Floor 66 MiB with less");
	assert_contains(json, "\"source\": \"kernel\"");
	assert_contains(json, "The limits were not tested");
	assert_lacks(json, "Socket buffers");
	assert_lacks(json, "The floor ");
	assert_lacks(json, "unsure");
}
END_TEST

START_TEST(a_recording_without_accounts_says_so)
{
	size((struct program){ 16, 4 });
	ck_assert_uint_eq(sizing.no_swap_bytes, 16 * MIB);
	assert_contains(screen, "lacks the kernel's accounts");
	assert_contains(json, "\"source\": \"references\"");
	assert_contains(json, "\"locked_bytes\": null");
}
END_TEST

START_TEST(memory_that_is_held_unused_is_in_both_limits)
{
	static const char *const causes[] = { "64 MiB is in huge pages", "64 MiB is locked",
					      "64 MiB is shared memory", "64 MiB is in swap",
					      "MAP_POPULATE" };
	struct program program = { 2, 1, .accounts = holding(66) };
	uint64_t other, *parts[] = { &program.accounts.huge, &program.accounts.locked,
				     &program.accounts.shared, &program.accounts.swapped, &other };

	*parts[_i] = 64 * MIB;
	size(program);
	assert_mib(sizing.recommended_bytes, 72, 80);
	assert_contains(screen, "includes 64 MiB that was held but not seen in use");
	assert_contains(screen, causes[_i]);
}
END_TEST

START_TEST(memory_that_is_used_unheld_is_in_neither)
{
	struct program program = { 64, 64, .ticks = 8, .accounts = holding(8) };

	program.accounts.lazy = _i ? 56 * MIB : 0;
	program.accounts.peak += program.accounts.lazy;
	size(program);
	assert_mib(sizing.recommended_no_swap_bytes, 10, 15);
	ck_assert_uint_le(sizing.hot_bytes, sizing.peak_bytes);
	ck_assert_uint_eq(sizing.curve[sizing.point_count - 1].refaults, 0);
	assert_contains(screen, "leaves out 56 MiB");
	assert_contains(screen, _i ? "MADV_FREE" : "pages of zeros");
}
END_TEST

START_TEST(huge_pages_that_were_off_are_added)
{
	struct program program = { 8, 2, .accounts = holding(8) };

	program.accounts.flags = PT_ACCOUNTS_NO_HUGE_PAGES;
	size(program);
	assert_lacks(json, "Huge pages");
	program.accounts.huge_fill = 100 * MIB;
	size(program);
	ck_assert_uint_eq(sizing.peak_bytes, 109 * MIB);
	ck_assert_uint_eq(sizing.no_swap_bytes, 108 * MIB);
	assert_mib(sizing.recommended_bytes, 110, 125);
	assert_contains(screen, "'pagetrace size -- COMMAND' measures it");
}
END_TEST

START_TEST(the_limit_with_swap_has_room_for_what_cannot_go_at_once)
{
	struct program program = { 90, 32, .accounts = holding(90) };

	size(program);
	assert_mib(sizing.recommended_bytes, 36, 42);
	assert_lacks(json, "well above");
	program.accounts.locked = 40 * MIB;
	size(program);
	assert_mib(sizing.recommended_bytes, 80, 86);
	assert_contains(json, "40 MiB is locked");
	program.accounts.locked = 0;
	program.accounts.shared = 58 * MIB;
	size(program);
	assert_mib(sizing.recommended_bytes, 64, 70);
	assert_contains(json, "58 MiB of shared memory");
	size((struct program){ 200, 8, .ticks = 80, .accounts = holding(200) });
	assert_mib(sizing.recommended_bytes, 54, 60);
	assert_contains(json, "writes faster than swap");
}
END_TEST

START_TEST(the_limit_with_swap_rests_on_no_hot_set_that_was_not_seen)
{
	size((struct program){ 60, 0, .accounts = holding(60) });
	assert_one_limit();
	assert_contains(screen, "the limit with swap is that without");
	size((struct program){ 60, 40, .rate = 8, .ticks = 4, .accounts = holding(60) });
	assert_one_limit();
	assert_contains(json, "too few ticks");
	size((struct program){ 60, 8, .trusted = 70, .accounts = holding(60) });
	assert_one_limit();
	assert_contains(json, "cannot be trusted in less");
}
END_TEST

START_TEST(a_sample_that_is_too_small_still_gives_the_floor)
{
	size((struct program){ 2, 1, .rate = 128, .accounts = holding(100) });
	assert_mib(sizing.recommended_no_swap_bytes, 110, 118);
	assert_one_limit();
	ck_assert_uint_eq(sizing.point_count, 0);
	assert_contains(screen, "Hot set unknown the sample is too small");
	assert_contains(json, "\"hot_bytes\": null");
}
END_TEST

START_TEST(only_a_file_that_keeps_coming_back_needs_room)
{
	struct program program = { 32, 32, .file = 20, .file_ticks = 2, .accounts = holding(32) };

	size(program);
	assert_mib(sizing.recommended_no_swap_bytes, 37, 42);
	program.file_ticks = 10;
	size(program);
	assert_mib(sizing.recommended_no_swap_bytes, 59, 65);
}
END_TEST

START_TEST(nor_does_code_that_runs_once)
{
	size((struct program){ 32, 32, .cold_code = 20, .library = "/lib/a.so",
			       .accounts = holding(32) });
	assert_mib(sizing.recommended_no_swap_bytes, 37, 42);
}
END_TEST

START_TEST(the_run_time_moves_only_the_limit_with_swap)
{
	struct program program = { 60, 20, 60, 30, .accounts = holding(60), .run_ns = NS_PER_MS };
	struct sizing brief;

	size(program);
	brief = sizing;
	program.run_ns = 1000 * NS_PER_S;
	size(program);
	ck_assert_uint_lt(sizing.recommended_bytes, brief.recommended_bytes);
	ck_assert_uint_eq(sizing.recommended_no_swap_bytes, brief.recommended_no_swap_bytes);
}
END_TEST

static struct program server(uint64_t hot)
{
	struct program program = { 120, hot, .flags = PT_TRACE_ATTACHED, .accounts = holding(120) };

	program.accounts.first_floor = program.accounts.earlier_floor = 120 * MIB;
	program.accounts.earlier_peak = 121 * MIB;
	return program;
}

START_TEST(a_steady_server_gets_no_warning)
{
	struct program program = server(_i & 1 ? 40 : 4);

	program.churn = _i & 2 ? 2 : 0;
	program.rate = _i & 4 ? 16 : 0;
	size(program);
	assert_mib(sizing.recommended_bytes, 44, 56);
	assert_contains(json, "\"watch_longer\": false");
	assert_lacks(json, "for longer");
	assert_lacks(json, "is not seen");
	assert_lacks(screen, "Earlier");
}
END_TEST

START_TEST(an_idle_server_gets_the_limit_without_swap)
{
	size(server(1));
	assert_one_limit();
	ck_assert_ptr_eq(strstr(screen, "It was almost idle"), screen);
	assert_contains(screen, "Watch it for longer");
	assert_contains(json, "\"watch_longer\": true");
}
END_TEST

START_TEST(a_sweep_is_covered_wherever_it_falls_in_the_window)
{
	struct program program = server(8);

	program.swept = 80;
	program.sweep_tick = (uint32_t)_i * (TICKS - 1) / 4;
	size(program);
	assert_one_limit();
	ck_assert_ptr_eq(
		strstr(screen,
		       "Its need changed: it used 8 MiB in one part of the time, and 80 MiB"),
		screen);
}
END_TEST

START_TEST(a_server_that_grew_is_to_be_watched_for_longer)
{
	struct program program = server(8);

	program.accounts.first_floor = 70 * MIB;
	size(program);
	ck_assert_ptr_eq(strstr(screen, "Its need changed: its floor grew from 70 MiB to 120 MiB"),
			 screen);
}
END_TEST

START_TEST(an_earlier_peak_is_shown_and_covered_but_not_a_cgroups)
{
	struct program program = server(8);

	program.accounts.cgroup_peak = 900 * MIB;
	size(program);
	assert_mib(sizing.recommended_no_swap_bytes, 132, 140);
	assert_contains(screen, "Cgroup 900 MiB its highest ever, with the page cache");
	program.accounts.earlier_peak = 501 * MIB;
	program.accounts.earlier_floor = 500 * MIB;
	size(program);
	ck_assert_uint_eq(sizing.no_swap_bytes, 120 * MIB);
	assert_mib(sizing.recommended_no_swap_bytes, 550, 560);
	assert_contains(screen, "Earlier 501 MiB");
}
END_TEST

/* Its limits are 24 MiB with swap and 68 MiB without. */
static void size_with_run(int64_t more_mib, bool of_swap_limit, uint32_t flags, int32_t status)
{
	struct program program = { 60, 20, .accounts = holding(60), .run_ns = 100 * NS_PER_S };

	size(program);
	program.runs[0] = (struct pt_run){ (of_swap_limit ? sizing.recommended_bytes
							  : sizing.recommended_no_swap_bytes) +
						   (uint64_t)more_mib * MIB,
					   flags, status, NS_PER_S };
	size(program);
}

START_TEST(a_failure_withdraws_the_limits_that_had_no_more_room)
{
	static const struct {
		int64_t more_mib;
		bool of_swap_limit;
		uint32_t flags;
		int32_t status;
		enum limit_outcome with, without;
	} cases[] = {
		{ 0, false, PT_RUN_NO_SWAP, 0, LIMIT_UNTESTED, LIMIT_PASSED },
		{ 0, false, 0, 0, LIMIT_UNTESTED, LIMIT_UNTESTED },
		{ 0, true, 0, 0, LIMIT_PASSED, LIMIT_UNTESTED },
		{ 0, false, PT_RUN_NO_SWAP | PT_RUN_OUT_OF_MEMORY, 137, LIMIT_KILLED,
		  LIMIT_KILLED },
		{ 9, false, PT_RUN_NO_SWAP | PT_RUN_STALLED, 137, LIMIT_STALLED, LIMIT_STALLED },
		{ -1, false, PT_RUN_NO_SWAP | PT_RUN_OUT_OF_MEMORY, 137, LIMIT_UNTESTED,
		  LIMIT_UNTESTED },
		{ 0, true, 0, 1, LIMIT_FAILED, LIMIT_UNTESTED },
		{ -1, true, PT_RUN_OUT_OF_MEMORY, 137, LIMIT_UNTESTED, LIMIT_UNTESTED },
		{ 0, false, PT_RUN_OUT_OF_MEMORY, 137, LIMIT_KILLED, LIMIT_KILLED },
	};
	bool has_with = cases[_i].with < LIMIT_FAILED,
	     has_without = cases[_i].without < LIMIT_FAILED;

	size_with_run(cases[_i].more_mib, cases[_i].of_swap_limit, cases[_i].flags,
		      cases[_i].status);
	ck_assert_int_eq(sizing.swap_test.outcome, cases[_i].with);
	ck_assert_int_eq(sizing.no_swap_test.outcome, cases[_i].without);
	ck_assert_int_eq(sizing_is_withdrawn(&sizing), !has_with || !has_without);
	ck_assert_int_eq(!strncmp(screen, "Peak", 4), has_with && has_without);
	ck_assert_int_eq(!!strstr(screen, "Both limits are withdrawn"), !has_without);
	ck_assert_int_eq(!!strstr(json, "\"withdrawn\": null"), has_with && has_without);
	ck_assert_int_eq(!strstr(json, "\"recommended_bytes\": null"), has_with);
	ck_assert_int_eq(!strstr(json, "\"recommended_no_swap_bytes\": null"), has_without);
	ck_assert_int_eq(!!strstr(screen, "-m 24m"), has_with);
	ck_assert_int_eq(!!strstr(json, "MemoryMax=24M"), has_with);
	ck_assert_int_eq(strstr(screen, "-m 68m") || strstr(screen, "68Mi}"), has_without);
	ck_assert_int_eq(strstr(json, "MemorySwapMax") || strstr(json, "68Mi}"), has_without);
}
END_TEST

START_TEST(runs_of_one_size_are_two_trials_if_only_one_had_swap)
{
	struct program program = { 1, 1, .accounts = holding(1), .exit_status = 3 };

	program.runs[0] = (struct pt_run){ 6 * MIB, PT_RUN_NO_SWAP | PT_RUN_OUT_OF_MEMORY, 137 };
	program.runs[1] = (struct pt_run){ 6 * MIB, 0, 3, NS_PER_S };
	program.runs[2] = (struct pt_run){ 3 * MIB, PT_RUN_NO_SWAP, 3, NS_PER_S };
	size(program);
	ck_assert_uint_eq(sizing.trial_count, 3);
	ck_assert_uint_eq(sizing.trials[0].run->limit_bytes, 3 * MIB);
	ck_assert_int_eq(sizing.trials[1].outcome, LIMIT_PASSED);
	ck_assert_int_eq(sizing.trials[2].outcome, LIMIT_KILLED);
	assert_contains(screen, "Test passed killed");
}
END_TEST

START_TEST(kubernetes_gets_one_setting_that_works)
{
	size((struct program){ 1, 1, .accounts = holding(1) });
	assert_contains(screen, "Kubernetes (it gives no swap) limits: {memory: 12Mi}");
	size((struct program){ 60, 20, .accounts = holding(60) });
	assert_contains(json, "\"swap\": \"limits: {memory: 68Mi}\"");
	assert_contains(json, "\"no_swap\": \"limits: {memory: 68Mi}\"");
}
END_TEST

START_TEST(java_is_told_to_fix_its_heap)
{
	struct program program = { 8, 4, .library = "/usr/lib/jvm/lib/server/libjvm.so",
				   .accounts = holding(8) };

	size(program);
	assert_contains(screen, "Set -Xmx");
	program.option = "-Xmx64m";
	size(program);
	assert_lacks(json, "Set -Xmx");
}
END_TEST

START_TEST(the_curve_gives_way_to_grave_warnings)
{
	struct program program = server(1);

	program.library = "/lib/libjvm.so";
	program.accounts.flags = PT_ACCOUNTS_PARTIAL | PT_ACCOUNTS_NO_BUFFERS;
	program.accounts.hugetlb = 64 * MIB;
	program.accounts.earlier_peak = 300 * MIB;
	size(program);
	assert_contains(screen, "almost idle");
	assert_contains(screen, "accounts of some process");
	assert_contains(screen, "pipes and sockets");
	assert_contains(screen, "64 MiB of reserved huge pages");
	assert_contains(screen, "Set -Xmx");
	assert_lacks(screen, "slowdown");
}
END_TEST

START_TEST(impossible_accounts_are_refused_and_the_largest_do_not_overflow)
{
	struct program program = { 1, 1, .accounts = holding(1) };
	const uint64_t impossible = UINT64_MAX, largest = (UINT64_C(1) << 56) - 1;

	program.accounts.flags = PT_ACCOUNTS_NO_HUGE_PAGES;
	for (size_t at = offsetof(struct pt_accounts, peak); at < sizeof(program.accounts);
	     at += sizeof(uint64_t)) {
		memcpy((char *)&program.accounts + at, &impossible, sizeof(impossible));
		ck_assert_int_eq(try_sizing(&program), -ERANGE);
		memcpy((char *)&program.accounts + at, &largest, sizeof(largest));
		size(program);
	}
}
END_TEST

/* The expected limits include a few of the kernel's pages. */
static void use_small_pages(void)
{
	record_page_shift = 12;
}

static void free_trace(void)
{
	pt_trace_free(trace);
	trace = NULL;
}

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, use_small_pages, free_trace);
	tcase_add_loop_test(tests, the_accounts_give_the_figures_without_an_error, 0, 2);
	tcase_add_test(tests, a_recording_without_accounts_says_so);
	tcase_add_loop_test(tests, memory_that_is_held_unused_is_in_both_limits, 0, 5);
	tcase_add_loop_test(tests, memory_that_is_used_unheld_is_in_neither, 0, 2);
	tcase_add_test(tests, huge_pages_that_were_off_are_added);
	tcase_add_test(tests, the_limit_with_swap_has_room_for_what_cannot_go_at_once);
	tcase_add_test(tests, the_limit_with_swap_rests_on_no_hot_set_that_was_not_seen);
	tcase_add_test(tests, a_sample_that_is_too_small_still_gives_the_floor);
	tcase_add_test(tests, only_a_file_that_keeps_coming_back_needs_room);
	tcase_add_test(tests, nor_does_code_that_runs_once);
	tcase_add_test(tests, the_run_time_moves_only_the_limit_with_swap);
	tcase_add_loop_test(tests, a_steady_server_gets_no_warning, 0, 8);
	tcase_add_test(tests, an_idle_server_gets_the_limit_without_swap);
	tcase_add_loop_test(tests, a_sweep_is_covered_wherever_it_falls_in_the_window, 0, 5);
	tcase_add_test(tests, a_server_that_grew_is_to_be_watched_for_longer);
	tcase_add_test(tests, an_earlier_peak_is_shown_and_covered_but_not_a_cgroups);
	tcase_add_loop_test(tests, a_failure_withdraws_the_limits_that_had_no_more_room, 0, 9);
	tcase_add_test(tests, runs_of_one_size_are_two_trials_if_only_one_had_swap);
	tcase_add_test(tests, kubernetes_gets_one_setting_that_works);
	tcase_add_test(tests, java_is_told_to_fix_its_heap);
	tcase_add_test(tests, the_curve_gives_way_to_grave_warnings);
	tcase_add_test(tests, impossible_accounts_are_refused_and_the_largest_do_not_overflow);
}

// SPDX-License-Identifier: MIT
/* What diff says of recordings that a busy machine has spoiled. */
#include <stdlib.h>
#include <unistd.h>

#include "trace/source.h"
#include "unit.h"
#include "util/file.h"
#include "view/diff/verdict.h"

#define LACK(pages) "the trace may lack up to " pages " pages of mapped files"

/* A loop over some pages. */
struct made_up {
	uint32_t pages, rounds, trusted_frames;
	const char *notice;
};

static const struct {
	struct made_up before, after;
	const char *verdict;
} cases[] = {
	{ { 1000, 1, 1300 },
	  { 1100, 1, 100 },
	  "AFTER is worse than BEFORE: with lru it has 10% more faults at 1,300 frames (5.1 MiB)." },
	{ { 1000, 1, 1300, LACK("205") },
	  { 1080, 1, 100 },
	  "BEFORE and AFTER show no difference beyond their error with lru at 1,300 frames (5.1 MiB), "
	  "where all their pages fit; smaller sizes cannot be trusted." },
	{ { 1000, 1, 100 },
	  { 200, 1, 100, LACK("1,205") },
	  "BEFORE and AFTER show no difference beyond their error with lru at 500 to 1,300 frames (2.0 MiB to 5.1 MiB)." },
	/* Pages that the larger of the two lacks can only widen the gap. */
	{ { 1000, 1, 1300 },
	  { 1100, 1, 100, LACK("205") },
	  "AFTER is worse than BEFORE: with lru it has 10% more faults at 1,300 frames (5.1 MiB)." },
	{ { 1000, 40, 1300 },
	  { 1000, 1, 100 },
	  "BEFORE and AFTER show no difference beyond their error with lru at 1,300 frames (5.1 MiB), "
	  "where all their pages fit; smaller sizes cannot be trusted. This may miss a large change: "
	  "at 500 frames the counts are 40 times apart, but BEFORE cannot be trusted there." },
	{ { 1000, 1, 1300 },
	  { 1000, 40, 1300 },
	  "BEFORE and AFTER show no difference beyond their error with lru at 1,300 frames (5.1 MiB), "
	  "where all their pages fit; smaller sizes cannot be trusted. This may miss a large change: "
	  "at 500 frames the counts are 40 times apart, but neither trace can be trusted there." },
	/* The trusted sizes already show it. */
	{ { 1000, 40, 600 },
	  { 1000, 1, 100 },
	  "AFTER is far better than BEFORE: with lru it has 40 times fewer faults at 800 frames "
	  "(3.1 MiB); with 1,300 frames (5.1 MiB) or more they are alike." },
};

static struct pt_error error;

static struct pt_trace *recording_of(const struct made_up *loop)
{
	struct pt_origin origin = { PT_TRACE_RECORDED | PT_TRACE_SAMPLED, .page_size = 4096,
				    .engine = "bpf", .trusted_frames = loop->trusted_frames };
	struct pt_space space = { 10, PT_NONE, "loop" };
	struct pt_accounts accounts = { .threads = 1 };
	int fd = scratch_file(&error);
	struct pt_writer *writer;
	struct pt_trace *trace;
	char path[32];

	assert_ok(pt_writer_new(&writer, fd, "test", &origin, &error));
	assert_ok(pt_writer_space(writer, &space, &error));
	for (uint32_t id = 0; id < loop->pages; id++)
		assert_ok(pt_writer_page(writer, &(struct pt_page){ id, 0, PT_NONE }, &error));
	for (uint32_t i = 0; i < loop->rounds * loop->pages; i++) {
		pt_event event = pt_event_make(PT_READ, i % loop->pages);

		assert_ok(pt_writer_events(writer, &event, 1, &error));
	}
	if (loop->notice)
		assert_ok(pt_writer_notice(writer, loop->notice, &error));
	assert_ok(writer_accounts(writer, &accounts, &error));
	assert_ok(pt_writer_finish(writer, &error));
	pt_writer_free(writer);
	snprintf(path, sizeof(path), "/dev/fd/%d", fd);
	assert_ok(pt_trace_open(&trace, path, NULL, &error));
	close(fd);
	assert_ok(pt_trace_rewind(trace, &error));
	return trace;
}

START_TEST(the_verdict_allows_for_what_a_recording_missed)
{
	static const uint32_t frames[] = { 500, 800, 1300 };
	struct difference difference = {
		{ recording_of(&cases[_i].before), recording_of(&cases[_i].after) }, INFINITY
	};
	struct pt_spec lru;
	struct pt_plan plan = { &lru, 1, frames, ARRAY_SIZE(frames) };

	assert_ok(pt_spec_parse(&lru, "lru", &error));
	assert_ok(difference_begin(&difference, &error));
	assert_ok(difference_replay(&difference, &plan, &error));
	assert_text(prose_difference(&difference).text, cases[_i].verdict);
	free(difference.rows);
	pt_trace_free(difference.traces[BEFORE]);
	pt_trace_free(difference.traces[AFTER]);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, the_verdict_allows_for_what_a_recording_missed, 0,
			    ARRAY_SIZE(cases));
}

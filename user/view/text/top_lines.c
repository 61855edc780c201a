// SPDX-License-Identifier: MIT
#include <poll.h>

#include "view/screen/top.h"
#include "view/text/data.h"
#include "view/text/terminal.h"

#define CURVE_POINTS 8
#define JSON_DIGITS 9 /* enough for the milliseconds of a week */

/* NULL while nothing is in use. */
static const char *hottest_region(const struct activity *activity)
{
	return activity_past(activity, 0)->gauges[GAUGE_WORKING_SET]
		       ? activity->groups.groups[activity->regions->group].name
		       : NULL;
}

static int end_line(struct pt_error *error)
{
	putchar('\n');
	return fflush(stdout) ? fail_errno(error, "cannot write to standard output") : 0;
}

static void print_rate(const struct watched *watched, enum gauge gauge)
{
	if (watched->sees_kernel)
		printf(" %9" PRIu64, activity_past(&watched->activity, 0)->gauges[gauge]);
	else
		printf(" %9s", "-");
}

static int print_line(const struct watched *watched, struct pt_error *error)
{
	const struct activity *activity = &watched->activity;
	const struct sample *sample = activity_past(activity, 0);
	uint64_t page_kib = activity->page_size / KIB;
	double miss_ratios[2];
	uint32_t frames[2];
	int status = activity_curve(activity, frames, miss_ratios, ARRAY_SIZE(frames), error);

	if (status)
		return status;
	printf("%7.1f %12" PRIu64 " %11" PRIu64, ratio(sample->reading.time_ns, NS_PER_S),
	       sample->gauges[GAUGE_RESIDENT] * page_kib,
	       sample->gauges[GAUGE_WORKING_SET] * page_kib);
	print_rate(watched, GAUGE_FAULTS);
	print_rate(watched, GAUGE_MAJOR_FAULTS);
	printf(" %9" PRIu64 " %8.3f ", sample->gauges[GAUGE_REFERENCES], miss_ratios[0]);
	print_styled(stdout, STYLE_PLAIN, hottest_region(activity) ?: "-");
	return end_line(error);
}

static json_t *json_rate(const struct watched *watched, enum gauge gauge)
{
	return watched->sees_kernel
		       ? json_count(activity_past(&watched->activity, 0)->gauges[gauge])
		       : json_null();
}

/* It is empty before the first reference, and while a sample is too small to answer. */
static json_t *json_curve(const struct activity *activity, struct pt_error *error)
{
	double miss_ratios[CURVE_POINTS], errors[CURVE_POINTS];
	uint32_t frames[CURVE_POINTS];
	json_t *curve;

	if (!activity->peak_live_pages || activity_doubts(activity, 0) & DOUBT(SMALL_SAMPLE))
		return json_array();
	if (activity_curve(activity, frames, miss_ratios, CURVE_POINTS, error) ||
	    activity_curve_errors(activity, frames, miss_ratios, errors, CURVE_POINTS, error))
		return NULL;
	curve = json_array();
	for (size_t i = 0; i < CURVE_POINTS; i++) {
		const struct json_member members[] = {
			{ "bytes", json_count(frames[i] * activity->page_size) },
			{ "miss_ratio", json_real(miss_ratios[i]) },
			{ "miss_ratio_error", json_real(errors[i]) },
		};

		if (json_array_append_new(curve, json_members(members, ARRAY_SIZE(members)))) {
			json_decref(curve);
			return NULL;
		}
	}
	return curve;
}

static int print_json(const struct watched *watched, struct pt_error *error)
{
	const struct activity *activity = &watched->activity;
	const struct sample *sample = activity_past(activity, 0);
	const struct reading *reading = &sample->reading;
	uint64_t working = sample->gauges[GAUGE_WORKING_SET], page = activity->page_size;
	const struct json_member members[] = {
		{ "seconds", json_real(ratio(reading->time_ns / NS_PER_MS, NS_PER_S / NS_PER_MS)) },
		{ "resident_bytes", json_count(sample->gauges[GAUGE_RESIDENT] * page) },
		{ "working_set_bytes", json_count(working * page) },
		{ "working_set_error", json_real(activity_working_set_error(activity)) },
		{ "faults_per_second", json_rate(watched, GAUGE_FAULTS) },
		{ "major_faults_per_second", json_rate(watched, GAUGE_MAJOR_FAULTS) },
		{ "references_per_second", json_count(sample->gauges[GAUGE_REFERENCES]) },
		{ "hottest", json_text(hottest_region(activity)) },
		{ "sample_rate", json_count(activity->rate) },
		{ "unsampled_bytes", json_count(reading->unsampled * page) },
		{ "trusted_bytes", json_count(reading->trusted_frames * page) },
		{ "lost_events", json_count(reading->lost_events) },
		{ "curve", json_curve(activity, error) },
	};
	json_t *line = json_members(members, ARRAY_SIZE(members));

	if (!line)
		return fail_memory(error);
	json_dumpf(line, stdout, JSON_COMPACT | JSON_REAL_PRECISION(JSON_DIGITS));
	json_decref(line);
	return end_line(error);
}

int top_lines(struct live_recording *live, const struct watched *watched, void *context,
	      struct pt_error *error)
{
	const struct line_options *options = context;
	uint64_t printed = 0;
	int status = 0;

	if (!options->json)
		puts("seconds resident_kib working_kib  faults/s   major/s    refs/s miss@50% hottest");
	fflush(stdout);
	while (status >= 0 && !watched->ended) {
		uint64_t intervals;

		poll(NULL, 0, live_wait_ms(live));
		status = live_poll(live, error);
		intervals = activity_past(&watched->activity, 0)->reading.time_ns /
			    options->interval_ns;
		if (status > 0 && (intervals > printed || watched->ended)) {
			status = (options->json ? print_json : print_line)(watched, error);
			printed = intervals;
		}
	}
	/* The reader has seen enough, which is what q says on the screen. */
	if (status == -EPIPE)
		live_stop(live);
	return MIN(status, 0);
}

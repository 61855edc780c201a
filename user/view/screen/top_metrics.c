// SPDX-License-Identifier: MIT
/* The names start with "top_", so that one collector can take these beside those of a sizing. */
#include "view/screen/top_metrics.h"

#include <sys/stat.h>

#include "util/file.h"

#define PUBLIC_MODE 0644

static void put_figures(struct exposition *exposition, const struct watched *watched)
{
	const struct activity *activity = &watched->activity;
	const struct snapshot *now = activity_past(activity, 0);
	uint64_t page = activity->page_size;

	put_metric(exposition, "top_watching", "0 once the program has ended, or top has left it.",
		   !watched->ended);
	put_metric(exposition, "top_resident_bytes", "The resident set.",
		   now->gauges[GAUGE_RESIDENT] * page);
	put_metric(exposition, "top_working_set_bytes", "The memory used in the last second.",
		   now->gauges[GAUGE_WORKING_SET] * page);
	begin_metric(exposition, "top_working_set_error_ratio",
		     "Half of a 90% interval on the working set, as a share of it.");
	put_real_series(exposition, NULL, activity_working_set_error(activity));
	if (watched->sees_kernel) {
		put_metric(exposition, "top_faults_total", "The kernel's faults on absent pages.",
			   now->reading.faults);
		put_metric(exposition, "top_major_faults_total", "The faults that read from disk.",
			   now->reading.major_faults);
	}
	put_metric(exposition, "top_references_per_second",
		   "The references of the last second; a page counts once in a tick.",
		   now->gauges[GAUGE_REFERENCES]);
	put_metric(exposition, "top_sample_rate", "One page in so many is followed.",
		   activity->rate);
	put_metric(exposition, "top_unsampled_bytes", "The memory whose reuse is partly missed.",
		   now->reading.unsampled * page);
	put_metric(exposition, "top_lost_events_total",
		   "The events that were lost, which makes the figures too low.",
		   now->reading.lost_events);
}

static void put_curve(struct exposition *exposition, const struct activity *activity,
		      const struct miss_point *curve, size_t count)
{
	put_metric(exposition, "top_trusted_bytes", "The curve holds from this size up.",
		   activity_least_trusted(activity) * activity->page_size);
	begin_metric(exposition, "top_curve_bytes",
		     "This share of the most memory in use at once.");
	for (size_t i = 0; i < count; i++)
		put_whole_series(exposition, label_of_share(ratio(i + 1, count)).text,
				 curve[i].frames * activity->page_size);
	begin_metric(exposition, "top_curve_miss_ratio",
		     "The share of all references so far that LRU would miss in that memory.");
	for (size_t i = 0; i < count; i++)
		put_real_series(exposition, label_of_share(ratio(i + 1, count)).text,
				curve[i].ratio);
	begin_metric(exposition, "top_curve_miss_ratio_error",
		     "Half of a 90% interval on the miss ratio.");
	for (size_t i = 0; i < count; i++)
		put_real_series(exposition, label_of_share(ratio(i + 1, count)).text,
				curve[i].error);
}

int write_top_metrics(const char *path, const struct metric_labels *labels,
		      const struct watched *watched, const struct miss_point *curve, size_t count,
		      struct pt_error *error)
{
	struct exposition exposition = { .labels = labels };
	struct output output;
	int status = output_open(&output, path, error);

	if (status < 0)
		return status;
	exposition.out = output.file;
	if (output.file != stdout && output.draft.folder >= 0) {
		/* A collector runs as a user of its own, and root's umask may shut that one out. */
		fchmod(output.draft.fd, PUBLIC_MODE);
		/* Else, without extended attributes, each file would be kept as somebody else's. */
		fputs("# " DRAFT_MARK "\n", output.file);
	}
	put_figures(&exposition, watched);
	if (count)
		put_curve(&exposition, &watched->activity, curve, count);
	fputs("# EOF\n", output.file);
	return output_close(&output, 0, error);
}

// SPDX-License-Identifier: MIT
#include "view/report/caveats.h"

#include "replay/estimate.h"
#include "util/text.h"
#include "util/xalloc.h"
#include "view/text/doubt_words.h"
#include "view/text/sizing_words.h"

static void add_if(json_t *list, bool holds, const char *sentence)
{
	if (holds && *sentence)
		json_array_append_new(list, json_text(sentence));
}

/* These put the answer itself in doubt, and so stand at the top of the page. */
#define GRAVE_DOUBTS                                                                 \
	(DOUBTS_IN_NOTICES | DOUBT(ONLY_FAULTS) | DOUBT(SAMPLE) | DOUBT(UNSAMPLED) | \
	 DOUBT(FAILED_COMMAND))

static void add_doubts(json_t *list, struct doubts doubts, doubt_set wanted)
{
	struct doubt_text text;

	doubts.set &= wanted;
	while (doubts_take(&doubts, &text)) {
		AUTO_FREE char *line = xasprintf("%s%s%s%s%s", text.sentence.text, text.purpose,
						 *text.purpose ? " " : "", text.remedy.command, "");

		add_if(list, true, line);
	}
}

json_t *json_warnings(const struct pt_trace_info *info)
{
	json_t *list = json_array();

	add_doubts(list, trace_doubts(info), GRAVE_DOUBTS);
	return list;
}

static void add_sampling(json_t *list, const struct rows *rows)
{
	char text[512] = "";

	if (rows->tail_rate)
		text_append(
			text, sizeof(text),
			"To save time, policies other than lru and opt ran on a sample of the pages: "
			"1 in %s, or more in a small memory. Their results carry an error. All "
			"else is exact%s. For exact results throughout, give --sample 1/1.",
			format_count(rows->tail_rate).text,
			rows->info->run_count ? ", the comparison with the kernel included" : "");
	else if (rows->info->sample)
		text_append(
			text, sizeof(text),
			"The heat map, the working set and the reuse distances are scaled up from "
			"the sample. A count of %s pages is good to %s, and a smaller one less so.",
			format_count(rows->info->sample->pages).text,
			format_error(count_error(rows->info->pages)).text);
	add_if(list, true, text);
	add_if(list, rows->tail_rate,
	       "The models of Linux are slow, so they run only if -a names them, or to be compared "
	       "with the kernel's runs. On a recording they are never sampled.");
}

static void add_costs(json_t *list, const struct rows *rows)
{
	char text[256] = "";

	if (trace_counts_hits(rows->info))
		text_append(text, sizeof(text), "Access time assumes %s for a hit, ",
			    format_duration(rows->costs.hit).text);
	else
		text_append(text, sizeof(text), "Fault time assumes ");
	text_append(text, sizeof(text), "%s for a fault and %s for a write-back.",
		    format_duration(rows->costs.fault).text,
		    format_duration(rows->costs.writeback).text);
	add_if(list, true, text);
}

static void add_sizing(json_t *list, const struct study *study)
{
	struct sizing_warnings warnings;

	if (!study_is_sized(study))
		return;
	add_doubts(list, sizing_doubts(&study->sizing), ~doubts_of_trace(study->rows.info));
	word_warnings(&warnings, &study->sizing, false);
	for (size_t i = 0; i < warnings.count; i++)
		add_if(list, true, warnings.items[i].text);
}

json_t *json_caveats(const struct study *study)
{
	const struct pt_trace_info *info = study->rows.info;

	json_t *list = json_array();
	bool variable = false, dirty = info->writes;

	for (size_t i = 0; i < study->rows.count; i++) {
		variable |= row_is_variable(&study->rows.rows[i]);
		dirty |= study->rows.rows[i].counts.writebacks > 0;
	}
	for (uint32_t i = 0; i < info->notice_count; i++)
		add_if(list, true, info->notices[i]);
	add_sampling(list, &study->rows);
	add_sizing(list, study);
	add_doubts(list, rows_doubts(&study->rows), ~GRAVE_DOUBTS);
	add_if(list, study->timeline.timed,
	       "Times are those of the recorded run, which is slower than the program alone.");
	add_if(list, !dirty, "The trace has no writes, so there are no write-backs to compare.");
	add_if(list, true,
	       "Replay starts with empty frames, counts first touches as faults, and has no "
	       "read-ahead.");
	add_costs(list, &study->rows);
	add_if(list, variable,
	       "For a policy of variable size, the frames set its window and not its memory. It may "
	       "even beat opt, and is not ranked.");
	return list;
}

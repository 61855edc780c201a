// SPDX-License-Identifier: MIT
#include "view/sizing/sizing.h"

#include "view/text/doubt_words.h"
#include "view/text/prediction_table.h"

static struct sizing_line line_of(const char *name, uint64_t bytes, uint64_t error,
				  const char *meaning)
{
	struct sizing_line line = { name, format_mib(bytes), prose_of("%s", meaning) };

	if (error)
		say(line.error, "±%s", format_mib(error).text);
	return line;
}

struct sizing_line word_figure(const struct sizing *sizing, enum sizing_topic topic)
{
	static const char *const hot_meanings[] = {
		[HOT_FOUND] = "what it keeps coming back to after start-up",
		[HOT_TOO_COARSE] = "roughly: the recording is too coarse to tell",
		[HOT_NONE] = "no page keeps coming back after start-up",
	};
	struct sizing_line line;

	switch (topic) {
	case TOPIC_PEAK:
		line = line_of("Peak", sizing->peak_bytes, sizing->peak_error,
			       "the most mapped memory at once");
		if (sizing->idle_bytes)
			say(line.meaning, "; %s lay idle", format_mib(sizing->idle_bytes).text);
		else if (sizing->processes > 1 && sizing->info->origin.flags & PT_TRACE_SHARED_ONCE)
			say(line.meaning, "; shared pages count once");
		return line;
	case TOPIC_FLOOR:
		return line_of("Floor", sizing->no_swap_bytes, sizing->no_swap_error,
			       "with less and no swap, it is killed or stalls");
	case TOPIC_HOT_SET:
		if (sizing->verdict == HOT_FAULTS_ONLY)
			return (struct sizing_line){ "Hot set",
						     { "unknown" },
						     { "the trace holds page faults alone" } };
		return line_of("Hot set", sizing->hot_bytes, sizing->hot_error,
			       hot_meanings[sizing->verdict]);
	default:
		if (!sizing->info->footprint)
			return (struct sizing_line){
				"Page cache",
				{ "unknown" },
				{ "the trace does not hold reads and writes of files" }
			};
		return line_of("Page cache", sizing->cache_bytes, sizing->cache_error,
			       "files that it read or wrote through system calls");
	}
}

void spell_limits(struct limit_spelling spellings[LIMIT_TOOLS], const struct sizing *sizing)
{
	uint64_t with = sizing->recommended_bytes / MIB;
	uint64_t without = sizing->recommended_no_swap_bytes / MIB;

	/* --memory-swap is memory and swap together. A page may be in both at once. */
	spellings[0] = (struct limit_spelling){
		"docker", "docker",
		prose_of("-m %" PRIu64 "m --memory-swap %" PRIu64 "m", with, with + without),
		prose_of("-m %" PRIu64 "m --memory-swap %" PRIu64 "m", without, without)
	};
	spellings[1] = (struct limit_spelling){
		"systemd", "systemd", prose_of("MemoryMax=%" PRIu64 "M", with),
		prose_of("MemoryMax=%" PRIu64 "M MemorySwapMax=0", without)
	};
	spellings[2] =
		(struct limit_spelling){ "kubernetes", "Kubernetes",
					 prose_of("limits: {memory: %" PRIu64 "Mi}", with),
					 prose_of("limits: {memory: %" PRIu64 "Mi}", without) };
	for (size_t i = 0; !with && i < LIMIT_TOOLS; i++)
		spellings[i].with_swap = (struct prose){ "" };
}

struct prose prose_run_time(const struct sizing *sizing)
{
	static const char *const sources[] = {
		[RUN_TIME_GIVEN] = "as given",
		[RUN_TIME_MEASURED] = "as measured",
		[RUN_TIME_LESS_MARKS] = "a rough estimate",
		[RUN_TIME_RECORDED] = "as recorded",
		[RUN_TIME_SCALED] = "a rough estimate",
	};
	if (sizing->run_time_source == RUN_TIME_UNKNOWN)
		return prose_of("The trace has no times: give --run-time for rates and slowdowns.");
	return prose_of("At %s a refault, in a run of %s (%s).",
			format_duration(sizing->fault_ns).text,
			format_duration(sizing->run_ns).text, sources[sizing->run_time_source]);
}

static void warn(struct sizing_warnings *warnings, struct prose prose)
{
	if (warnings->count < MAX_SIZING_WARNINGS)
		warnings->items[warnings->count++] = prose;
}

static struct prose prose_model(const struct sizing *sizing)
{
	if (!sizing->model.policy)
		return prose_of(
			"Refaults are LRU's. Linux can take many times more; --verify measures them.");
	if (sizing->models_all)
		return prose_of("Refaults are from a model of %s; --verify tests it.",
				name_model(&sizing->model).text);
	return prose_of("Refaults at the limit with swap are from a model of %s. The others are "
			"LRU's; --model %s takes longer and does all.",
			name_model(&sizing->model).text, sizing->model.policy->name);
}

void word_method(struct sizing_warnings *warnings, const struct sizing *sizing, bool shows_curve)
{
	struct figure recorded = format_duration((double)sizing->info->duration_ns);
	bool has_curve = shows_curve && sizing->point_count;

	warn(warnings, prose_of("The limits add %d%% and an estimated %s for the kernel. Socket "
				"buffers are left out, and other input may need more.",
				HEADROOM_PERCENT, format_mib(sizing->overhead_bytes).text));
	if (has_curve)
		warn(warnings, prose_model(sizing));
	if (trace_is_from_valgrind(sizing->info))
		warn(warnings,
		     prose_of("Valgrind sees only the pages that are used. Linux also maps "
			      "their neighbours in files, so its peak is higher."));
	if (has_curve && sizing->run_time_source == RUN_TIME_LESS_MARKS)
		warn(warnings, prose_of("The run time is the recorded %s less the likely cost of "
					"recording. If you know it, give --run-time.",
					recorded.text));
	if (has_curve && sizing->run_time_source == RUN_TIME_SCALED)
		warn(warnings, prose_of("The run time is the recorded %s over %d, Valgrind's usual "
					"slowdown. If you know it, give --run-time.",
					recorded.text, VALGRIND_SLOWDOWN));
}

void list_warnings(struct sizing_warnings *warnings, const struct sizing *sizing)
{
	struct doubts doubts = sizing_doubts(sizing);
	struct doubt_text text;

	warnings->count = 0;
	while (doubts_take(&doubts, &text))
		warn(warnings, text.sentence);
	for (uint32_t i = 0; i < sizing->info->notice_count; i++)
		warn(warnings, prose_sentence(sizing->info->notices[i]));
	word_method(warnings, sizing, true);
}

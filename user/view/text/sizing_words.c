// SPDX-License-Identifier: MIT
#include "view/text/sizing_words.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "view/text/doubt_words.h"
#include "view/text/prediction_table.h"

#define put(words, ...) text_append(words, sizeof(words), __VA_ARGS__)

static void word_hot_set(struct sizing_line *line, const struct sizing *sizing)
{
	static const char *const meanings[] = {
		[HOT_FOUND] = "what it keeps coming back to after start-up",
		[HOT_TOO_COARSE] = "roughly: the recording is too coarse to tell",
		[HOT_NONE] = "no page keeps coming back after start-up",
		[HOT_FAULTS_ONLY] = "the trace holds page faults alone",
	};

	line->name = "Hot set";
	if (sizing->verdict == HOT_FAULTS_ONLY)
		say(line->value, "unknown");
	else
		line->value = format_mib(sizing->hot_bytes);
	put(line->meaning, "%s", meanings[sizing->verdict]);
}

static struct sizing_line with_error(struct sizing_line line, const struct sizing *sizing,
				     enum sizing_topic topic)
{
	const uint64_t errors[SIZING_TOPICS] = { [TOPIC_PEAK] = sizing->peak_error,
						 [TOPIC_FLOOR] = sizing->no_swap_error,
						 [TOPIC_HOT_SET] = sizing->hot_error,
						 [TOPIC_CACHE] = sizing->cache_error };

	if (errors[topic])
		say(line.error, "±%s", format_mib(errors[topic]).text);
	return line;
}

struct sizing_line word_figure(const struct sizing *sizing, enum sizing_topic topic)
{
	struct sizing_line line = { 0 };

	switch (topic) {
	case TOPIC_PEAK:
		line = (struct sizing_line){ "Peak", format_mib(sizing->peak_bytes),
					     "the most mapped memory at once" };
		if (sizing->idle_bytes)
			put(line.meaning, "; %s lay idle", format_mib(sizing->idle_bytes).text);
		else if (sizing->processes > 1 && sizing->info->origin.flags & PT_TRACE_SHARED_ONCE)
			put(line.meaning, "; shared pages count once");
		break;
	case TOPIC_FLOOR:
		line = (struct sizing_line){ "Floor", format_mib(sizing->no_swap_bytes),
					     "with less and no swap, it is killed or stalls" };
		break;
	case TOPIC_HOT_SET:
		word_hot_set(&line, sizing);
		break;
	default:
		line = (struct sizing_line){ "Page cache", format_mib(sizing->cache_bytes),
					     "files that it read or wrote through system calls" };
		if (!sizing->info->footprint)
			line = (struct sizing_line){
				line.name,
				{ "unknown" },
				"the trace does not hold reads and writes of files"
			};
	}
	return with_error(line, sizing, topic);
}

struct limit_spelling spell_limits(const struct sizing *sizing, enum limit_tool tool)
{
	uint64_t with = sizing->recommended_bytes / MIB;
	uint64_t without = sizing->recommended_no_swap_bytes / MIB;
	struct limit_spelling spelling = { 0 };

	switch (tool) {
	case TOOL_DOCKER:
		/* --memory-swap is memory and swap together. A page may be in both at once. */
		spelling.tool = "docker";
		put(spelling.with_swap, "-m %" PRIu64 "m --memory-swap %" PRIu64 "m", with,
		    with + without);
		put(spelling.without_swap, "-m %" PRIu64 "m --memory-swap %" PRIu64 "m", without,
		    without);
		break;
	case TOOL_SYSTEMD:
		spelling.tool = "systemd";
		put(spelling.with_swap, "MemoryMax=%" PRIu64 "M", with);
		put(spelling.without_swap, "MemoryMax=%" PRIu64 "M MemorySwapMax=0", without);
		break;
	default:
		spelling.tool = "Kubernetes";
		put(spelling.with_swap, "limits: {memory: %" PRIu64 "Mi}", with);
		put(spelling.without_swap, "limits: {memory: %" PRIu64 "Mi}", without);
	}
	if (!with)
		spelling.with_swap[0] = '\0';
	return spelling;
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
	struct prose prose = { "" };

	if (sizing->run_time_source == RUN_TIME_UNKNOWN)
		say(prose, "The trace has no times: give --run-time for rates and slowdowns.");
	else
		say(prose, "At %s a refault, in a run of %s (%s).",
		    format_duration(sizing->fault_ns).text, format_duration(sizing->run_ns).text,
		    sources[sizing->run_time_source]);
	return prose;
}

static void PRINTF_LIKE(3)
	warn_if(struct sizing_warnings *warnings, bool holds, const char *format, ...)
{
	struct prose *warning = &warnings->items[warnings->count];
	va_list arguments;

	if (!holds || warnings->count == MAX_SIZING_WARNINGS)
		return;
	va_start(arguments, format);
	vsnprintf(warning->text, sizeof(warning->text), format, arguments);
	va_end(arguments);
	warning->text[0] = (char)toupper((unsigned char)warning->text[0]);
	if (*warning->text && warning->text[strlen(warning->text) - 1] != '.')
		put(warning->text, ".");
	warnings->count++;
}

static void warn_of_method(struct sizing_warnings *warnings, const struct sizing *sizing,
			   bool shows_curve)
{
	struct figure recorded = format_duration((double)sizing->info->duration_ns);
	bool has_curve = shows_curve && sizing->point_count;

	warn_if(warnings, true,
		"The limits add %d%% and an estimated %s for the kernel. Socket buffers are left "
		"out, and other input may need more.",
		HEADROOM_PERCENT, format_mib(sizing->overhead_bytes).text);
	if (has_curve && sizing->models_all)
		warn_if(warnings, true, "Refaults are from a model of %s; --verify tests it.",
			name_model(&sizing->model).text);
	else if (has_curve && sizing->model.policy)
		warn_if(warnings, true,
			"Refaults at the limit with swap are from a model of %s. The others are LRU's; "
			"--model %s takes longer and does all.",
			name_model(&sizing->model).text, sizing->model.policy->name);
	warn_if(warnings, has_curve && !sizing->model.policy,
		"Refaults are LRU's. Linux can take many times more; --verify measures them.");
	warn_if(warnings, !strcmp(sizing->info->origin.engine, "valgrind"),
		"Valgrind sees only the pages that are used. Linux also maps their neighbours in "
		"files, so its peak is higher.");
	warn_if(warnings, has_curve && sizing->run_time_source == RUN_TIME_LESS_MARKS,
		"The run time is the recorded %s less the likely cost of recording. If you know "
		"it, give --run-time.",
		recorded.text);
	warn_if(warnings, has_curve && sizing->run_time_source == RUN_TIME_SCALED,
		"The run time is the recorded %s over %d, Valgrind's usual slowdown. If you know "
		"it, give --run-time.",
		recorded.text, VALGRIND_SLOWDOWN);
}

void word_warnings(struct sizing_warnings *warnings, const struct sizing *sizing, bool stands_alone)
{
	const struct pt_trace_info *info = sizing->info;
	struct doubts doubts = sizing_doubts(sizing);
	struct doubt_text text;

	warnings->count = 0;
	while (stands_alone && doubts_take(&doubts, &text))
		warn_if(warnings, true, "%s", text.sentence.text);
	for (uint32_t i = 0; stands_alone && i < info->notice_count; i++)
		warn_if(warnings, true, "%s", info->notices[i]);
	warn_of_method(warnings, sizing, stands_alone);
}

// SPDX-License-Identifier: MIT
#include "view/sizing/sizing.h"

#include "view/text/doubt_words.h"
#include "view/text/prediction_table.h"

#define LEADING_DOUBTS (DOUBT(IDLE_TARGET) | DOUBT(UNEVEN) | DOUBT(GROWN))
#define LEAST_POD_MIB 12 /* CRI-O starts no container with less */

static struct sizing_line line_of(const char *name, uint64_t bytes, uint64_t error,
				  const char *meaning)
{
	struct sizing_line line = { name, format_mib(bytes), prose_of("%s", meaning) };

	if (error)
		say(line.error, "±%s", format_mib(error).text);
	return line;
}

static struct sizing_line word_hot_set(const struct sizing *sizing)
{
	static const char *const meanings[] = {
		[HOT_FOUND] = "what it keeps coming back to",
		[HOT_TOO_COARSE] = "roughly: the recording is too coarse to tell",
		[HOT_NONE] = "no page keeps coming back",
		[HOT_FAULTS_ONLY] = "the trace holds page faults alone",
		[HOT_SMALL_SAMPLE] = "the sample is too small to tell",
		[HOT_NO_REFERENCE] = "no page was seen in use",
	};
	struct sizing_line line =
		line_of("Hot set", sizing->hot_bytes, sizing->hot_error, meanings[sizing->verdict]);

	if (!sizing_has_hot_set(sizing))
		line.value = (struct figure){ "unknown" };
	else if (sizing->doubts & DOUBT(IDLE_TARGET))
		line.meaning = prose_of("only while it is idle");
	else if (sizing->verdict != HOT_TOO_COARSE &&
		 !(sizing->info->origin.flags & PT_TRACE_ATTACHED))
		say(line.meaning, " after start-up");
	return line;
}

struct sizing_line word_figure(const struct sizing *sizing, enum sizing_topic topic)
{
	const struct pt_accounts *accounts = sizing_accounts(sizing);
	struct sizing_line line = { 0 };

	switch (topic) {
	case TOPIC_PEAK:
		line = line_of("Peak", sizing->peak_bytes, sizing->peak_error,
			       sizing->info->accounts ? "the most held at once"
						      : "the most mapped memory at once");
		if (sizing->idle_bytes)
			say(line.meaning, "; %s lay idle", format_mib(sizing->idle_bytes).text);
		else if (sizing->processes > 1 && sizing->info->origin.flags & PT_TRACE_SHARED_ONCE)
			say(line.meaning, "; shared pages count once");
		return line;
	case TOPIC_EARLIER_PEAK:
		if (sizing->earlier_bytes)
			line = line_of("Earlier", sizing->earlier_bytes, 0,
				       "its peak before this; a restart may need it");
		return line;
	case TOPIC_CGROUP_PEAK:
		if (accounts->cgroup_peak > sizing->peak_bytes)
			line = line_of("Cgroup", accounts->cgroup_peak, 0,
				       "its highest ever, with the page cache");
		return line;
	case TOPIC_FLOOR:
		return line_of("Floor", sizing->no_swap_bytes, sizing->no_swap_error,
			       "with less and no swap, it is killed or stalls");
	case TOPIC_HOT_SET:
		return word_hot_set(sizing);
	default:
		if (!sizing->info->footprint)
			return (struct sizing_line){
				"Page cache",
				{ "unknown" },
				{ "the trace does not hold reads and writes of files" }
			};
		return line_of("Page cache", sizing->cache_bytes, sizing->cache_error,
			       "files it read or wrote through system calls");
	}
}

void spell_limits(struct limit_spelling spellings[LIMIT_TOOLS], const struct sizing *sizing)
{
	uint64_t with = sizing->recommended_bytes / MIB;
	uint64_t without = sizing->recommended_no_swap_bytes / MIB;
	/* A container whose request is its limit gets no swap, so one setting serves for both. */
	struct prose pod = prose_of("limits: {memory: %" PRIu64 "Mi}", MAX(without, LEAST_POD_MIB));

	if (limit_is_withdrawn(sizing->no_swap_test))
		pod = (struct prose){ "" };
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
	spellings[2] = (struct limit_spelling){ "kubernetes", "Kubernetes", pod, pod, true };
	for (size_t i = 0; i < LIMIT_TOOLS; i++) {
		if (!with || limit_is_withdrawn(sizing->swap_test))
			spellings[i].with_swap = (struct prose){ "" };
		if (limit_is_withdrawn(sizing->no_swap_test))
			spellings[i].without_swap = (struct prose){ "" };
	}
}

const char *name_outcome(enum limit_outcome outcome)
{
	static const char *const names[] = {
		[LIMIT_UNTESTED] = "not tested", [LIMIT_PASSED] = "passed",
		[LIMIT_FAILED] = "failed",	 [LIMIT_STALLED] = "stalled",
		[LIMIT_KILLED] = "killed",
	};

	return names[outcome];
}

static void word_withdrawal(struct prose *prose, const char *subject, struct limit_test test)
{
	if (!limit_is_withdrawn(test))
		return;
	say(*prose, "%s withdrawn: in %s %s swap, the command %s%s", subject,
	    format_mib(test.run->limit_bytes).text,
	    test.run->flags & PT_RUN_NO_SWAP ? "without" : "with",
	    test.outcome == LIMIT_KILLED ? "was " : "", name_outcome(test.outcome));
	if (test.outcome == LIMIT_FAILED)
		say(*prose, " with status %d", test.run->exit_status);
	say(*prose, ". ");
}

struct prose prose_withdrawal(const struct sizing *sizing)
{
	struct prose prose = { "" };

	if (!sizing_is_withdrawn(sizing))
		return prose;
	if (sizing->swap_test.run == sizing->no_swap_test.run) {
		word_withdrawal(&prose, "Both limits are", sizing->swap_test);
	} else {
		word_withdrawal(&prose, "The limit without swap is", sizing->no_swap_test);
		word_withdrawal(&prose, "The limit with swap is", sizing->swap_test);
	}
	if (MAX(sizing->swap_test.outcome, sizing->no_swap_test.outcome) == LIMIT_FAILED)
		say(prose, "It may read its limit, or may not work a second time.");
	else
		say(prose, "Its need may differ from run to run.");
	return prose;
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

static struct prose prose_headroom(const struct sizing *sizing)
{
	const struct pt_accounts *accounts = sizing->info->accounts;
	struct prose prose = { "" };

	if (!sizing->no_swap_test.run && !sizing->swap_test.run)
		say(prose, "The limits were not tested. They");
	else if (!sizing->no_swap_test.run)
		say(prose, "The limit without swap was not tested. The limits");
	else if (!sizing->swap_test.run && sizing->recommended_bytes)
		say(prose, "The limit with swap was not tested. The limits");
	else
		say(prose, "The limits");
	say(prose, " add %d%% and %s%s for the kernel. ", HEADROOM_PERCENT,
	    accounts ? "" : "an estimated ", format_mib(sizing->overhead_bytes).text);
	if (sizing_accounts(sizing)->earlier_floor > sizing->no_swap_bytes && sizing->earlier_bytes)
		say(prose, "That without swap covers the earlier peak, for a restart. ");
	if (!accounts)
		say(prose,
		    "Socket buffers are left out, and so may be threads, huge pages, and locked or unmapped shared memory. ");
	say(prose, "Other input may need more.");
	return prose;
}

void word_method(struct sizing_warnings *warnings, const struct sizing *sizing, bool shows_curve)
{
	const struct pt_accounts *accounts = sizing_accounts(sizing);
	struct figure recorded = format_duration((double)sizing->info->duration_ns);
	bool has_curve = shows_curve && sizing->point_count;

	warn(warnings, prose_headroom(sizing));
	if (has_curve)
		warn(warnings, prose_model(sizing));
	if (trace_is_from_valgrind(sizing->info) && !sizing->info->accounts)
		warn(warnings,
		     prose_of("Valgrind sees only the pages that are used. Linux also maps "
			      "their neighbours in files, so its peak is higher."));
	else if (trace_is_from_valgrind(sizing->info) &&
		 (accounts->huge || accounts->threads > sizing->processes))
		warn(warnings,
		     prose_of(
			     "Valgrind moves the program's memory and slows its threads. With huge pages or a garbage collector, that can change the peak."));
	if (has_curve && sizing->run_time_source == RUN_TIME_LESS_MARKS)
		warn(warnings, prose_of("The run time is the recorded %s less the likely cost of "
					"recording. If you know it, give --run-time.",
					recorded.text));
	if (has_curve && sizing->run_time_source == RUN_TIME_SCALED)
		warn(warnings, prose_of("The run time is the recorded %s over %d, Valgrind's usual "
					"slowdown. If you know it, give --run-time.",
					recorded.text, VALGRIND_SLOWDOWN));
}

static void warn_of(struct sizing_warnings *warnings, struct doubts doubts, doubt_set wanted)
{
	struct doubt_text text;

	for (doubts.set &= wanted; doubts_take(&doubts, &text);)
		warn(warnings, text.sentence);
}

void list_warnings(struct sizing_warnings *warnings, const struct sizing *sizing)
{
	struct doubts doubts = sizing_doubts(sizing);

	warnings->count = 0;
	if (sizing_is_withdrawn(sizing))
		warn(warnings, prose_withdrawal(sizing));
	warn_of(warnings, doubts, LEADING_DOUBTS);
	warnings->leading = warnings->count;
	warn_of(warnings, doubts, DOUBTS_OF_SAFETY & ~LEADING_DOUBTS);
	warnings->grave = warnings->count;
	warn_of(warnings, doubts, ~DOUBTS_OF_SAFETY);
	for (uint32_t i = 0; i < sizing->info->notice_count; i++)
		warn(warnings, prose_sentence(sizing->info->notices[i]));
	word_method(warnings, sizing, true);
}

// SPDX-License-Identifier: MIT
#include "view/text/doubt_words.h"

#include <ctype.h>

#include "view/text/sizing_doubts.h"
#include "view/text/terminal.h"

#define SMALL_FOR_BPF (4 * MIB)
/* Beyond this, Valgrind's default ticks are finer and slower than shares of the peak need. */
#define SMALL_FOR_VALGRIND (64 * MIB)
#define LONGEST_COMMAND 1500
#define WITH_VALGRIND "pagetrace record --engine valgrind"

/*
 * What a row shows of a doubt, and its sentence unless that depends on the trace. The sentences on
 * a kernel's run hold its notes.
 */
/* clang-format off */
static const struct {
	const char *mark, *note, *sentence;
} words[DOUBT_KINDS] = {
	[DOUBT_INCOMPLETE] = { .sentence = "The trace was cut short, so every figure may be too low." },
	[DOUBT_HIDDEN_SHARING] = { .sentence =
		"This recording does not say which pages its processes share, so shared pages "
		"count once in each process; in a new recording, they count as one page." },
	[DOUBT_NO_REGIONS] = { .sentence =
		"The trace does not say which pages are of files, so all count in the floor." },
	[DOUBT_NO_CACHE] = { .sentence =
		"Piped input is read only once, so the hot set and limits leave out the page cache." },
	[DOUBT_NO_ACCOUNTS] = { .sentence =
		"The trace lacks the kernel's accounts, so the limits may be too low." },
	[DOUBT_PARTIAL_ACCOUNTS] = { .sentence =
		"The kernel's accounts of some process could not be read, so the peak, the floor "
		"and the limits may be too low." },
	[DOUBT_NO_BUFFERS] = { .sentence =
		"What its pipes and sockets held could not be read, so the limits leave it out." },
	[DOUBT_JVM] = { .sentence =
		"Without -Xmx, Java takes only a part of the limit as its heap (usually a quarter), "
		"and may then fail. Set -Xmx, and size it again." },
	[DOUBT_NO_HOT_SET] = { .sentence =
		"With no hot set, the limit with swap is that without. Take more pages, with a "
		"smaller N in --sample 1/N." },
	[DOUBT_UNKNOWN_IDLE] = { .sentence =
		"The trace does not say what its idle pages are, so all count in the floor." },
	[DOUBT_FIRST_WRITES] = { .sentence =
		"Only first writes are known, so write-backs are a lower bound." },
	[DOUBT_SAMPLED_MODEL] = { .sentence =
		"A model of Linux cannot fetch ahead on a sample, and its error leaves that out." },
	[DOUBT_COARSE_TICKS] = { " *" },
	[DOUBT_ZERO_PAGES] = { " *" },
	[DOUBT_RIVAL] = { " *" },
	[DOUBT_SMALL_SAMPLE] = { " *", "the sample is too small" },
	[DOUBT_LARGE_ERROR] = { " *", "the error is too large" },
	[DOUBT_CLIFF] = { " ^", "on the edge of a cliff",
		"On the edge of a cliff, where a few frames change the faults greatly. Ticks can "
		"move the edge, so the counts may be far too low or too high." },
	[DOUBT_UNMEASURED] = { " ?", "error on ticks not measured",
		"Not ranked: how far ticks distort the policy has not been measured." },
	[DOUBT_DISTORTED] = { " ~", "distorted by ticks",
		"Not ranked: the policy depends on the repeats that ticks leave out." },
	[DOUBT_RUN_KILLED] = { " !", "killed for want of memory" },
	[DOUBT_RUN_STALLED] = { NULL, "ended for taking too long" },
	[DOUBT_RUN_DISTURBED] = { " !", "disturbed by the recording" },
	[DOUBT_RUN_DIFFERENT] = { " !", "did different work" },
	[DOUBT_RUN_NO_SWAP] = { NULL, "no swap" },
	[DOUBT_RUN_LOST_EVENTS] = { " !", "lost events" },
};
/* clang-format on */

static struct advice record_again(const struct pt_trace_info *info, const char *purpose,
				  const char *how)
{
	const struct pt_origin *origin = &info->origin;
	struct advice advice = { purpose };
	/* An older trace may hold an argument's newline as it is, which would not be printed so. */
	bool fits =
		strlen(origin->command) <= LONGEST_COMMAND && text_is_printable(origin->command);

	/* A process that was attached to cannot be started again. */
	if (!(origin->flags & PT_TRACE_RECORDED) || origin->flags & PT_TRACE_ATTACHED ||
	    !*origin->command)
		return (struct advice){ "" };
	snprintf(advice.command, sizeof(advice.command), "%s -- %s", how,
		 fits ? origin->command : "COMMAND");
	return advice;
}

/*
 * A trace is trusted from twice the pages of its ticks, and only Valgrind ends a tick at an exact
 * number. The eBPF engine often overshoots, and then asking it for less gives no finer trace.
 */
static struct advice advise_frames(const struct pt_trace_info *info, const char *purpose,
				   uint64_t frames)
{
	if (!(info->origin.flags & PT_TRACE_SAMPLED) ||
	    !(doubts_of_size(info, frames) & (DOUBT(COARSE_TICKS) | DOUBT(ZERO_PAGES))))
		return (struct advice){ "" };
	return record_again(
		info, purpose,
		prose_of(WITH_VALGRIND " --resolution %" PRIu64, MAX(frames / 2, 1)).text);
}

struct advice advise_limits(const struct pt_trace_info *info)
{
	uint64_t swap = trace_totals(info).pages * info->origin.page_size / GIB + 1;
	const char *limits = "50%,75%";

	for (uint32_t i = 0; i < info->run_count; i++) {
		if (run_is_comparable(&info->runs[i]))
			return (struct advice){ "" };
		/* The program was killed under those. */
		if (info->runs[i].limit_bytes)
			limits = "75%,90%";
	}
	return record_again(
		info, " To see it replace pages, record with memory limits:",
		prose_of("sudo pagetrace record -m %s --swap %" PRIu64 "G", limits, swap).text);
}

static struct prose below_resolution(const struct pt_trace_info *info, const char *cause,
				     const char *more)
{
	return prose_of(
		"Results under %s cannot be trusted: %s, so the counts can be far too low.%s",
		format_frames(info, info->origin.trusted_frames).text, cause, more);
}

static struct prose small_sample(const struct pt_trace_info *info)
{
	uint64_t least = sample_least_frames(info);
	struct prose prose = { "The sample is too small to answer" };

	if (least == UINT64_MAX)
		say(prose, ": it has %s, and needs %d.", format_amount(info->pages, "page").text,
		    LEAST_SAMPLE_PAGES);
	else
		say(prose, " under %s.", format_frames(info, (uint32_t)least).text);
	say(prose, " Take more pages, with a smaller N in --sample 1/N.");
	return prose;
}

static struct prose sentence_on(enum doubt_kind doubt, const struct doubts *doubts)
{
	const struct pt_trace_info *info = doubts->info;
	const struct sizing *sizing = doubts->sizing;
	const struct pt_run *run = reference_run(info);
	const struct pt_sample totals = trace_totals(info);
	uint64_t page_size = info->origin.page_size;
	bool small_for_bpf = doubts->just_recorded && doubts->peak &&
			     doubts->peak * page_size < SMALL_FOR_BPF &&
			     !strcmp(info->origin.engine, "bpf");
	struct prose own = sizing ? prose_sizing_doubt(doubt, sizing) : (struct prose){ "" };

	if (*own.text)
		return own;
	switch (doubt) {
	case DOUBT_LOST_EVENTS:
		return prose_of("The recording lost %s, so every figure may be too low.",
				format_amount(info->origin.lost_events, "event").text);
	case DOUBT_UNSEEN_PEAK:
		return prose_of("The peak is unsure: a sample sees frees late, and no look at it "
				"found over %s in memory. Record with --sample off to be sure.",
				format_size(run->peak_resident * page_size).text);
	case DOUBT_SAMPLE:
		return prose_of("The figures are estimates for the whole program, from a sample of "
				"1 page in %s (%s). Each error is a 90%% interval for the choice "
				"of pages.",
				format_count(totals.rate).text,
				format_amount(info->pages, "page").text);
	case DOUBT_UNSAMPLED:
		return prose_of(
			"The use of %s could not be sampled, so faults on it may be missing.",
			format_size(totals.unsampled * page_size).text);
	case DOUBT_FAILED_COMMAND:
		return prose_of(
			"The command ended with status %d, so it may not have done all its work.",
			run->exit_status);
	case DOUBT_NO_PAGE_SIZE:
		return prose_of("The trace has no page size, so a page is taken to be %s.",
				format_size(PT_DEFAULT_PAGE_SIZE).text);
	case DOUBT_ONLY_FAULTS:
		return prose_of("Faults alone do not show which pages are used again, and miss "
				"some of mapped files.%s",
				sizing ? "" : " So the trace cannot rank policies.");
	case DOUBT_ATTACHED:
		return prose_of(
			"%s was already running: an earlier peak, as at start-up, is not seen.",
			sizing ? "It" : "The program");
	case DOUBT_TICKS:
		return prose_of("The trace lists a page once per tick (a short interval), so %s.",
				doubts->plan ? "references and hits count pages per tick"
					     : "hits are unknown");
	case DOUBT_COARSE_TICKS:
		return below_resolution(info,
					"the recording may have missed pages being used again",
					small_for_bpf ? " The program is too small for eBPF." : "");
	case DOUBT_ZERO_PAGES:
		return below_resolution(
			info, "eBPF cannot see the reuse of pages that are only read", "");
	case DOUBT_RIVAL:
		return below_resolution(info, "something else cleared the accessed bits",
					" Record again while nothing else watches the program.");
	case DOUBT_SMALL_SAMPLE:
		return small_sample(info);
	case DOUBT_LARGE_ERROR:
		return prose_of("A result with an error over %.0f%% cannot be trusted. A smaller N "
				"in --sample 1/N takes more pages.",
				100 * MOST_TRUSTED_ERROR);
	default:
		return prose_of("%s", words[doubt].sentence);
	}
}

static struct advice remedy_for(enum doubt_kind doubt, const struct doubts *doubts)
{
	const struct pt_trace_info *info = doubts->info;

	switch (doubt) {
	case DOUBT_ONLY_FAULTS:
		return record_again(info, " To record references too:", "pagetrace record");
	case DOUBT_COARSE_TICKS:
		/* The new trace has a peak of its own, and Valgrind's default follows that. */
		if (doubts->peak && doubts->peak * info->origin.page_size <= SMALL_FOR_VALGRIND &&
		    !trace_is_from_valgrind(info))
			return record_again(info, " For finer ticks:", WITH_VALGRIND);
		return advise_frames(info, " For finer ticks:", doubts->least_frames);
	case DOUBT_ZERO_PAGES:
		return record_again(info, " Valgrind sees them:", WITH_VALGRIND);
	case DOUBT_ROUGH_HOT_SET:
		return advise_frames(info, " To see smaller sizes:", finer_frames(info));
	case DOUBT_CLIFF:
	case DOUBT_DISTORTED:
		return advise_frames(info, " For an exact trace:", 0);
	default:
		return (struct advice){ "" };
	}
}

const char *doubts_mark(doubt_set of_row)
{
	for (enum doubt_kind doubt = 0; doubt < DOUBT_KINDS; doubt++)
		if (of_row & DOUBT_BIT(doubt) && words[doubt].mark)
			return words[doubt].mark;
	return "";
}

struct prose doubts_note(doubt_set of_row)
{
	struct prose note = { "" };

	/* A policy's result has a single note. */
	if (of_row & DOUBT(SMALL_SAMPLE))
		of_row = DOUBT(SMALL_SAMPLE);
	else if (of_row & DOUBTS_OF_POLICY)
		of_row &= DOUBTS_OF_POLICY;
	for (enum doubt_kind doubt = 0; doubt < DOUBT_KINDS; doubt++)
		if (of_row & DOUBT_BIT(doubt) && words[doubt].note)
			say(note, "%s%s", *note.text ? "; " : "", words[doubt].note);
	return note;
}

/* Without a table, there is no mark to explain and no ranking. */
static struct prose name_policies(enum doubt_kind doubt, const struct doubts *doubts)
{
	struct prose names = { "" };

	for (size_t i = 0; i < doubts->plan->spec_count; i++) {
		const struct pt_spec *spec = &doubts->plan->specs[i];

		if (doubts_of_policy(doubts->info, spec) & DOUBT_BIT(doubt))
			say(names, "%s%s", *names.text ? ", " : "", spec->text);
	}
	return prose_of("Ticks %s the faults of %s.",
			doubt == DOUBT_DISTORTED ? "distort" : "may distort", names.text);
}

bool doubts_take(struct doubts *doubts, struct doubt_text *text)
{
	for (enum doubt_kind doubt = 0; doubt < DOUBT_RUN_KILLED; doubt++) {
		if (!(doubts->set & DOUBT_BIT(doubt)))
			continue;
		doubts->set &= ~DOUBT_BIT(doubt);
		*text = (struct doubt_text){ doubt, words[doubt].mark ?: "",
					     sentence_on(doubt, doubts),
					     remedy_for(doubt, doubts) };
		if (doubts->plan && DOUBT_BIT(doubt) & DOUBTS_OF_POLICY) {
			text->sentence = name_policies(doubt, doubts);
			text->remedy = (struct advice){ "" };
		}
		return true;
	}
	return false;
}

struct prose doubts_prose(struct doubts doubts)
{
	struct prose prose = { "" };
	struct doubt_text text;

	while (doubts_take(&doubts, &text))
		say(prose, "%s%s", *prose.text ? " " : "", text.sentence.text);
	return prose;
}

void tell_doubt(FILE *out, const char *name, const struct doubt_text *text)
{
	const char *command = text->remedy.command;
	AUTO_FREE char *line = xasprintf("%s%s%s%s", name ?: "", name ? ": " : "",
					 text->sentence.text, text->remedy.purpose);

	if (out) {
		if (*text->mark)
			print_paragraph(out, "%c %s", text->mark[1], line);
		else
			print_paragraph(out, "%s", line);
		if (*command)
			print_command(out, command);
		return;
	}
	/* A message starts in lower case, and has no full stop. */
	line[name ? strlen(name) + 2 : 0] = (char)tolower((unsigned char)*text->sentence.text);
	if (*command)
		notice("%s %s", line, command);
	else
		notice("%.*s", (int)strlen(line) - 1, line);
}

void tell_prose(FILE *out, const char *name, struct prose prose)
{
	if (*prose.text)
		tell_doubt(out, name, &(struct doubt_text){ .mark = "", prose, { "" } });
}

void notice_prose(struct prose prose)
{
	tell_prose(NULL, NULL, prose);
}

void print_doubts(FILE *out, struct doubts doubts)
{
	for (struct doubt_text text; doubts_take(&doubts, &text);)
		tell_doubt(out, NULL, &text);
}

bool notice_doubts(struct doubts doubts)
{
	bool advised = false;

	for (struct doubt_text text; doubts_take(&doubts, &text);) {
		tell_doubt(NULL, NULL, &text);
		advised |= *text.remedy.command != '\0';
	}
	return advised;
}

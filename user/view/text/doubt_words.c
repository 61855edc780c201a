// SPDX-License-Identifier: MIT
#include "view/text/doubt_words.h"

#include <ctype.h>

#include "analysis/sizing.h"
#include "analysis/summary.h"
#include "view/text/terminal.h"

#define SMALL_FOR_BPF (4 * MIB)

static struct prose lost_events(const struct doubts *doubts)
{
	return prose_of("The recording lost %s, so every figure may be too low.",
			format_amount(doubts->info->origin.lost_events, "event").text);
}

static struct prose unseen_peak(const struct doubts *doubts)
{
	const struct pt_trace_info *info = doubts->info;

	return prose_of(
		"The peak is unsure: a sample sees frees late, and no look at it found "
		"over %s in memory. Record with --sample off to be sure.",
		format_size(reference_run(info)->peak_resident * info->origin.page_size).text);
}

static struct prose sample(const struct doubts *doubts)
{
	struct figure rate = format_count(doubts->info->sample->rate);

	if (doubts->sizing)
		return prose_of("From a sample of 1 page in %s. Each ± is a 90%% interval, which "
				"the limits allow for.",
				rate.text);
	return prose_of("The figures are estimates for the whole program, from a sample of 1 page "
			"in %s (%s). Each error is a 90%% interval for the choice of pages.",
			rate.text, format_amount(doubts->info->pages, "page").text);
}

static struct prose unsampled(const struct doubts *doubts)
{
	const struct pt_trace_info *info = doubts->info;

	if (doubts->sizing)
		return prose_of("%s could not be sampled. The hot set and refaults may lack it; "
				"the limits hold it all.",
				format_mib(doubts->sizing->unsampled_bytes).text);
	return prose_of("The use of %s could not be sampled, so faults on it may be missing.",
			format_size(info->sample->unsampled * info->origin.page_size).text);
}

static struct prose failed_command(const struct doubts *doubts)
{
	return prose_of("The command ended with status %d, so it may not have done all its work.",
			reference_run(doubts->info)->exit_status);
}

static struct prose no_page_size(const struct doubts *doubts)
{
	return prose_of("The trace has no page size, so a page is taken to be %s.",
			format_size(doubts->sizing->page_size).text);
}

static struct prose faults_only(const struct doubts *doubts)
{
	return prose_of("Faults alone do not show which pages are used again, and miss some of "
			"mapped files.%s",
			doubts->sizing ? "" : " So the trace cannot rank policies.");
}

static struct prose rough_hot_set(const struct doubts *doubts)
{
	const struct sizing *sizing = doubts->sizing;
	const struct pt_trace_info *info = doubts->info;
	uint64_t hidden = MIN(info->origin.trusted_frames * sizing->page_size,
			      sizing->peak_bytes + sizing->cache_bytes);
	const char *remedy = "Recording with --engine valgrind";

	if (doubts_of_size(info, 0) & DOUBT(RIVAL))
		remedy = "Recording while nothing else watches the program";
	else if (info->origin.flags & PT_TRACE_ATTACHED || trace_is_from_valgrind(info))
		remedy = "A smaller --resolution";
	return prose_of("The recording hides what happens below %s, so the limits allow for that "
			"much. %s shows more.",
			format_mib(hidden).text, remedy);
}

static struct prose attached(const struct doubts *doubts)
{
	return prose_of("%s was already running: an earlier peak, as at start-up, is not seen.",
			doubts->sizing ? "It" : "The program");
}

static struct prose below_resolution(const struct doubts *doubts, const char *cause)
{
	return prose_of("Results under %s cannot be trusted: %s, so the counts can be far too low.",
			format_frames(doubts->info, doubts->info->origin.trusted_frames).text,
			cause);
}

static struct prose coarse_ticks(const struct doubts *doubts)
{
	struct prose prose =
		below_resolution(doubts, "the recording may have missed pages being used again");

	if (doubts->peak && doubts->peak * doubts->info->origin.page_size < SMALL_FOR_BPF &&
	    !strcmp(doubts->info->origin.engine, "bpf"))
		say(prose, " The program is too small for eBPF.");
	return prose;
}

static struct prose zero_pages(const struct doubts *doubts)
{
	return below_resolution(doubts, "eBPF cannot see the reuse of pages that are only read");
}

static struct prose rival(const struct doubts *doubts)
{
	struct prose prose = below_resolution(doubts, "something else cleared the accessed bits");

	say(prose, " Record again while nothing else watches the program.");
	return prose;
}

static struct prose small_sample(const struct doubts *doubts)
{
	const struct pt_trace_info *info = doubts->info;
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

static struct prose large_error(const struct doubts *doubts)
{
	return prose_of("A result with an error over %.0f%% cannot be trusted. A smaller N in "
			"--sample 1/N takes more pages.",
			100 * MOST_TRUSTED_ERROR);
}

static struct advice for_references(const struct doubts *doubts)
{
	return advise_references(doubts->info);
}

static struct advice for_finer_ticks(const struct doubts *doubts)
{
	if (doubts->peak)
		return advise_shares(doubts->info, doubts->peak, (uint32_t)doubts->least_frames);
	return advise_resolution(doubts->info, (uint32_t)doubts->least_frames);
}

static struct advice for_valgrind(const struct doubts *doubts)
{
	return advise_valgrind(doubts->info);
}

static struct advice for_exact_trace(const struct doubts *doubts)
{
	return advise_resolution(doubts->info, 0);
}

static const struct wording {
	const char *mark, *note;
	const char *sentence;			     /* either this, */
	struct prose (*word)(const struct doubts *); /* or one that has figures */
	const char *purpose;
	struct advice (*remedy)(const struct doubts *);
} wordings[DOUBT_KINDS] = {
	[DOUBT_LOST_EVENTS] = { .word = lost_events },
	[DOUBT_INCOMPLETE] = { .sentence =
				       "The trace was cut short, so every figure may be too low." },
	[DOUBT_HIDDEN_SHARING] = {
		.sentence = "This recording does not say which pages its processes share, so shared "
			    "pages count once in each process; in a new recording, they count as "
			    "one page.",
	},
	[DOUBT_UNSEEN_PEAK] = { .word = unseen_peak },
	[DOUBT_SAMPLE] = { .word = sample },
	[DOUBT_UNSAMPLED] = { .word = unsampled },
	[DOUBT_FAILED_COMMAND] = { .word = failed_command },
	[DOUBT_NO_PAGE_SIZE] = { .word = no_page_size },
	[DOUBT_NO_REGIONS] = {
		.sentence = "The trace does not say which pages are of files, so all count in the floor.",
	},
	[DOUBT_NO_CACHE] = {
		.sentence = "Piped input is read only once, so the hot set and limits leave out the "
			    "page cache.",
	},
	[DOUBT_ONLY_FAULTS] = {
		.word = faults_only,
		.purpose = " To record references too:",
		.remedy = for_references,
	},
	[DOUBT_ROUGH_HOT_SET] = { .word = rough_hot_set },
	[DOUBT_GROWING] = {
		.sentence = "It still reached new pages late in the trace. Watch it for longer.",
	},
	[DOUBT_RAISED_LIMIT] = {
		.sentence = "The limit with swap is well above the hot set, to avoid costly refaults.",
	},
	[DOUBT_UNKNOWN_IDLE] = {
		.sentence = "The trace does not say what its idle pages are, so all count in the floor.",
	},
	[DOUBT_ATTACHED] = { .word = attached },
	[DOUBT_TICKS] = {
		.sentence = "The recording lists a page once per tick (a short interval), so hits and "
			    "ratios are unknown.",
	},
	[DOUBT_FIRST_WRITES] = {
		.sentence = "Only first writes are known, so write-backs are a lower bound.",
	},
	[DOUBT_SAMPLED_MODEL] = {
		.sentence = "A model of Linux cannot fetch ahead on a sample, and its error leaves "
			    "that out.",
	},
	[DOUBT_COARSE_TICKS] = {
		.mark = " *",
		.word = coarse_ticks,
		.purpose = " For finer ticks:",
		.remedy = for_finer_ticks,
	},
	[DOUBT_ZERO_PAGES] = {
		.mark = " *",
		.word = zero_pages,
		.purpose = " Valgrind sees them:",
		.remedy = for_valgrind,
	},
	[DOUBT_RIVAL] = { .mark = " *", .word = rival },
	[DOUBT_SMALL_SAMPLE] = { " *", "the sample is too small", .word = small_sample },
	[DOUBT_LARGE_ERROR] = { " *", "the error is too large", .word = large_error },
	[DOUBT_CLIFF] = {
		.mark = " ^",
		.note = "on the edge of a cliff",
		.sentence = "On the edge of a cliff, where a few frames change the faults greatly. Ticks "
			    "can move the edge, so the counts may be far too low or too high.",
		.purpose = " For an exact trace:",
		.remedy = for_exact_trace,
	},
	[DOUBT_UNMEASURED] = {
		.mark = " ?",
		.note = "error on ticks not measured",
		.sentence = "Not ranked: how far ticks distort the policy has not been measured.",
	},
	[DOUBT_DISTORTED] = {
		.mark = " ~",
		.note = "distorted by ticks",
		.sentence = "Not ranked: the policy depends on the repeats that ticks leave out.",
		.purpose = " For an exact trace:",
		.remedy = for_exact_trace,
	},
	/* The sentences on a run hold its notes. */
	[DOUBT_RUN_KILLED] = { " !", "killed for want of memory" },
	[DOUBT_RUN_STALLED] = { .note = "ended for taking too long" },
	[DOUBT_RUN_DISTURBED] = { " !", "disturbed by the recording" },
	[DOUBT_RUN_DIFFERENT] = { " !", "did different work" },
	[DOUBT_RUN_NO_SWAP] = { .note = "no swap" },
	[DOUBT_RUN_LOST_EVENTS] = { " !", "lost events" },
};

const char *doubts_mark(doubt_set of_row)
{
	for (enum doubt_kind doubt = 0; doubt < DOUBT_KINDS; doubt++)
		if (of_row & DOUBT_BIT(doubt) && wordings[doubt].mark)
			return wordings[doubt].mark;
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
		if (of_row & DOUBT_BIT(doubt) && wordings[doubt].note)
			say(note, "%s%s", *note.text ? "; " : "", wordings[doubt].note);
	return note;
}

static void name_policies(struct doubt_text *text, const struct doubts *doubts)
{
	const char *before = " That goes for ";

	for (size_t i = 0; i < doubts->plan->spec_count; i++) {
		const struct pt_spec *spec = &doubts->plan->specs[i];

		if (doubts_of_policy(doubts->info, spec) & DOUBT_BIT(text->doubt)) {
			say(text->sentence, "%s%s", before, spec->text);
			before = ", ";
		}
	}
	say(text->sentence, ".");
}

bool doubts_take(struct doubts *doubts, struct doubt_text *text)
{
	for (enum doubt_kind doubt = 0; doubt < DOUBT_KINDS; doubt++) {
		const struct wording *wording = &wordings[doubt];

		if (!(doubts->set & DOUBT_BIT(doubt)) || (!wording->word && !wording->sentence))
			continue;
		doubts->set &= ~DOUBT_BIT(doubt);
		*text = (struct doubt_text){ doubt, wording->mark ?: "" };
		text->sentence =
			wording->word ? wording->word(doubts) : prose_of("%s", wording->sentence);
		if (doubts->plan && DOUBT_BIT(doubt) & DOUBTS_OF_POLICY)
			name_policies(text, doubts);
		if (wording->remedy)
			text->remedy = wording->remedy(doubts);
		text->purpose = *text->remedy.command ? wording->purpose : "";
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

void print_doubts(FILE *out, struct doubts doubts)
{
	struct doubt_text text;

	while (doubts_take(&doubts, &text)) {
		if (*text.mark)
			print_paragraph(out, "%c %s%s", text.mark[1], text.sentence.text,
					text.purpose);
		else
			print_paragraph(out, "%s%s", text.sentence.text, text.purpose);
		if (*text.remedy.command)
			print_command(out, text.remedy.command);
	}
}

bool notice_doubts(struct doubts doubts)
{
	struct doubt_text text;
	bool advised = false;

	while (doubts_take(&doubts, &text)) {
		char *sentence = text.sentence.text;

		/* A message starts in lower case, and has no full stop. */
		sentence[0] = (char)tolower((unsigned char)sentence[0]);
		if (*text.remedy.command) {
			notice("%s%s %s", sentence, text.purpose, text.remedy.command);
			advised = true;
		} else {
			notice("%.*s", (int)strlen(sentence) - 1, sentence);
		}
	}
	return advised;
}

/* SHIM: callers should use notice_doubts() or doubts_prose(), with DOUBTS_OF_PEAK. */
struct caveat peak_caveat(const struct pt_trace_info *info)
{
	struct doubts doubts = { doubts_of_trace(info) & DOUBTS_OF_PEAK, info };
	struct caveat caveat = { "" };

	say(caveat, "%s", doubts_prose(doubts).text);
	return caveat;
}

/* SHIM: callers should use doubts_note(doubts_of_run(run)). */
struct prose prose_run_note(const struct pt_run *run)
{
	return doubts_note(doubts_of_run(run));
}

/* SHIM: callers should use notice_doubts(plan_doubts()). */
struct prose prose_sample(const struct pt_trace_info *info)
{
	doubt_set set = doubts_of_trace(info) & (DOUBT(SAMPLE) | DOUBT(UNSAMPLED));

	return doubts_prose((struct doubts){ set, info });
}

/* SHIM: callers should use doubts_prose(), with DOUBT(SMALL_SAMPLE). */
struct prose prose_small_sample(const struct pt_trace_info *info)
{
	return small_sample(&(struct doubts){ .info = info });
}

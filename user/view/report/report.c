// SPDX-License-Identifier: MIT
/*
 * What a study found, in words, and the page that opens with it.
 *
 * The page is copied, filling in its three kinds of blank. The subject and the answer are plain
 * HTML, to be read without scripts; everything else the scripts build from the data.
 */
#include "view/report/report.h"

#include <math.h>
#include <string.h>

#include "view/chart/markup.h"
#include "view/sizing/sizing.h"
#include "view/text/doubt_words.h"
#include "view/text/kernel_table.h"
#include "view/text/terminal.h"

#define LONGEST_SUBJECT 400
#define NAMED_LEADERS 6
#define NAMED_LIMITS 3
/* Up to three on memory, one on the best policy, and one on the kernel. */
#define MAX_ANSWERS 5

/* All but the topic may hold foreign text. */
struct answer {
	const char *topic;
	struct prose headline;
	char text[4096];
	struct advice advice; /* the text ends by introducing it */
};

extern const unsigned char report_page[]; /* made by report/rules.mk */

/* In bytes if the trace has a page size, and otherwise in pages or frames. */
static struct figure memory(const struct study *study, uint32_t count, const char *noun)
{
	uint64_t page_size = study->rows.info->origin.page_size;

	return page_size ? format_size(count * page_size) : format_amount(count, noun);
}

static void word_footprint(struct answer *answer, const struct study *study)
{
	const struct pt_trace_info *info = study->rows.info;
	uint32_t peak = study->demand.peak * study->demand.rate;
	const struct zone *largest = study->timeline.bands.zones;

	answer->topic = "Footprint";
	say(answer->headline, "%s", memory(study, info->pages, "page").text);
	say(*answer, "The trace makes %s to %s", format_amount(info->references, "reference").text,
	    format_amount(info->pages, "distinct page").text);
	if (info->origin.page_size)
		say(*answer, " of %s", format_size(info->origin.page_size).text);
	say(*answer, ".");
	if (peak < info->pages * 0.95)
		say(*answer, " It holds at most %s at once.", memory(study, peak, "page").text);
	if (largest->name && largest->pages < info->pages)
		say(*answer, " The largest region, %s, has %.0f%% of the pages.", largest->name,
		    100 * ratio(largest->pages, info->pages));
}

static void word_level(struct answer *answer, const struct study *study)
{
	const struct locality *locality = &study->locality;
	struct landmark level = locality->level;

	answer->topic = "Faults level off at";
	say(answer->headline, "%s", memory(study, level.frames, "frame").text);
	say(*answer, "With %s LRU takes %s", format_amount(level.frames, "frame").text,
	    format_amount(level.faults, "fault").text);
	if (level.faults == locality->fits.faults)
		say(*answer, ": only first touches, which no memory avoids.");
	else
		say(*answer, ": within %d%% of the %s first touches, which no memory avoids.",
		    LEVEL_PERCENT, format_count(locality->fits.faults).text);
	if (locality->has_cliff)
		say(*answer, " With one frame less it takes %s.",
		    format_count(locality->before.faults).text);
	else if (locality->half.frames < level.frames)
		say(*answer, " With %s it takes %s.",
		    format_amount(locality->half.frames, "frame").text,
		    format_count(locality->half.faults).text);
	if (locality->has_bend)
		say(*answer, " The steep part of the curve ends sooner, at %s (%s).",
		    format_amount(locality->bend.frames, "frame").text,
		    format_amount(locality->bend.faults, "fault").text);
}

static struct prose percent(double share)
{
	return share < 0.001 ? prose_of("under 0.1%%")
			     : prose_of("%.*f%%", share < 0.1, 100 * share);
}

static struct prose more(const struct ranked_policy *place, const struct ranked_policy *best)
{
	double share = place->faults / best->faults - 1;

	if (share >= 1)
		return prose_of("%.*f times as many", share < 9, share + 1);
	return prose_of("%s more", percent(share).text);
}

static struct prose name_leaders(const struct ranking *ranking)
{
	size_t named = ranking->leaders > NAMED_LEADERS ? NAMED_LEADERS - 1 : ranking->leaders;
	struct prose names = { "" };

	for (size_t i = 0; i < named; i++) {
		if (i)
			say(names, i + 1 == ranking->leaders ? " and " : ", ");
		say(names, "%s", ranking->places[i].spec->text);
	}
	if (named < ranking->leaders)
		say(names, " and %zu more", ranking->leaders - named);
	return names;
}

static void word_leaders(struct answer *answer, const struct ranking *ranking)
{
	const struct ranked_policy *best = ranking->places, *end = best + ranking->count;

	if (ranking->sizes == 1)
		say(*answer, "At %s, ", format_amount(ranking->most_frames, "frame").text);
	else
		say(*answer, "Over %zu sizes from %s to %s frames, ", ranking->sizes,
		    format_count(ranking->least_frames).text,
		    format_count(ranking->most_frames).text);
	say(*answer, "%s", name_leaders(ranking).text);
	if (ranking->leaders == ranking->count)
		say(*answer, " tie");
	else
		say(*answer, " %s the fewest faults of %zu policies",
		    ranking->leaders > 1 ? "take" : "takes", ranking->count);
	if (best->over_opt == 0)
		say(*answer, ", level with opt");
	else if (!isnan(best->over_opt))
		say(*answer, ", %s above opt", percent(best->over_opt).text);
	say(*answer, ".");
	if (ranking->unsure > ranking->near)
		say(*answer, " %zu other%s within the sampling error of the best.", ranking->unsure,
		    ranking->unsure > 1 ? "s come" : " comes");
	else if (ranking->near)
		say(*answer,
		    " %zu other%s within %d%% of the best, a recording's usual margin of error.",
		    ranking->near, ranking->near > 1 ? "s come" : " comes", TICK_ERROR_PERCENT);
	for (const struct ranked_policy *place = best + ranking->leaders; place < end; place++) {
		if (place + 1 == end && place->faults == place[-1].faults)
			say(*answer, " The worst take %s.", more(place, best).text);
		else if (place + 1 == end)
			say(*answer, " The worst, %s, takes %s.", place->spec->text,
			    more(place, best).text);
		else if (!strcmp(place->spec->text, "lru"))
			say(*answer, " Plain lru takes %s.", more(place, best).text);
	}
}

static void word_best(struct answer *answer, const struct study *study)
{
	static const char *const reasons[] = {
		[RANKING_FAULTS_ONLY] = "A trace of faults alone cannot rank policies.",
		[RANKING_TOO_FEW] = "A ranking takes two policies. Those that know the future or "
				    "vary their memory do not count.",
		[RANKING_NO_TRUSTED_SIZE] =
			"No size that was replayed can be trusted, so no policy can be ranked.",
	};
	const struct ranking *ranking = &study->ranking;
	uint32_t most_frames = study->frames[study->plan.frame_count - 1];

	answer->topic = "Best policy";
	if (ranking->verdict == RANKING_MADE) {
		if (ranking->leaders > 2)
			say(answer->headline, "%zu policies tie", ranking->leaders);
		else
			answer->headline = name_leaders(ranking);
		if (ranking->unsure)
			say(answer->headline, ", or a close rival");
		word_leaders(answer, ranking);
	} else if (ranking->verdict == RANKING_NO_REFAULTS) {
		say(answer->headline, "None stands out");
		say(*answer,
		    "At the sizes that were replayed%s, no ranked policy evicts a page that is used again.",
		    study->rows.rows->doubts & DOUBTS_OF_SIZE ? " and can be trusted" : "");
	} else if (ranking->verdict == RANKING_NO_TRUSTED_SIZE &&
		   doubts_of_size(study->rows.info, most_frames) & DOUBTS_OF_RESOLUTION) {
		say(answer->headline, "Unknown");
		say(*answer, "Every size that was replayed is below the trace's resolution, so no "
			     "policy can be ranked.");
	} else {
		say(answer->headline, "Unknown");
		say(*answer, "%s", reasons[ranking->verdict]);
	}
	if (study->rows.tail_rate)
		say(*answer,
		    " Policies marked ± in the report are estimated from a sample of the pages.");
	if (ranking->distorted && ranking->verdict != RANKING_FAULTS_ONLY)
		say(*answer, " %zu %s left out, because the recording's ticks may distort %s.",
		    ranking->distorted, ranking->distorted > 1 ? "policies are" : "policy is",
		    ranking->distorted > 1 ? "them" : "it");
}

static void add_prose(struct answer *answer, struct prose prose)
{
	if (*prose.text)
		say(*answer, "%s%s", *answer->text ? " " : "", prose.text);
}

static void headline_kernel(struct answer *answer, const struct comparisons *comparisons)
{
	struct figure least = format_times(comparisons->least_times_opt);
	struct figure most = format_times(comparisons->most_times_opt);

	if (!comparisons->count)
		say(answer->headline, "Not compared");
	else if (!comparisons->rated)
		say(answer->headline, "Ran under %s",
		    format_amount(comparisons->count, "limit").text);
	else if (!strcmp(least.text, most.text))
		say(answer->headline, "%s times opt's refaults", most.text);
	else
		say(answer->headline, "%s to %s times opt's refaults", least.text, most.text);
	if (comparisons->rated && comparisons->rated < comparisons->count)
		say(answer->headline, ", at %zu of %zu limits", comparisons->rated,
		    comparisons->count);
}

static void word_kernel(struct answer *answer, const struct study *study)
{
	const struct comparisons *comparisons = &study->comparisons;
	const struct rows *rows = &study->rows;

	answer->topic = "The kernel";
	headline_kernel(answer, comparisons);
	for (size_t i = 0; i < MIN(comparisons->count, NAMED_LIMITS); i++)
		add_prose(answer, prose_verdict(&comparisons->items[i]));
	if (comparisons->count > NAMED_LIMITS)
		say(*answer, " The report has %s.",
		    format_amount(comparisons->count - NAMED_LIMITS, "more limit").text);
	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++)
		if (row->run && !run_is_comparable(row->run) &&
		    (row->run->limit_bytes || !comparisons->count))
			add_prose(answer, prose_lone_run(rows->info, row));
	answer->advice = advise_limits(rows->info);
}

static void word_limits(struct answer *answer, const struct sizing *sizing)
{
	struct doubts doubts = sizing_doubts(sizing);
	bool has_with = sizing->recommended_bytes && !limit_is_withdrawn(sizing->swap_test);
	bool has_without = !limit_is_withdrawn(sizing->no_swap_test);

	doubts.set &= DOUBTS_OF_PEAK | (DOUBTS_OF_SAFETY & ~DOUBTS_IN_NOTICES);
	answer->topic = "Memory limit";
	if (has_with)
		say(answer->headline, "%s with swap%s", format_mib(sizing->recommended_bytes).text,
		    has_without ? ", " : "");
	if (has_without)
		say(answer->headline, "%s without%s",
		    format_mib(sizing->recommended_no_swap_bytes).text, has_with ? "" : " swap");
	if (!has_with && !has_without)
		say(answer->headline, "withdrawn");
	if (sizing_is_withdrawn(sizing))
		say(*answer, "%s ", prose_withdrawal(sizing).text);
	for (enum sizing_topic topic = 0; topic < SIZING_TOPICS; topic++) {
		struct sizing_line line = word_figure(sizing, topic);

		if (line.name && topic != TOPIC_HOT_SET)
			say(*answer, "%s %s%s%s (%s). ", line.name, line.value.text,
			    *line.error.text ? " " : "", line.error.text, line.meaning.text);
	}
	if (doubts.set)
		say(*answer, "%s ", doubts_prose(doubts).text);
	if (has_with || has_without)
		say(*answer,
		    "'pagetrace size' spells the limits for docker, systemd and Kubernetes.");
}

static void word_hot_set(struct answer *answer, const struct study *study)
{
	const struct sizing *sizing = &study->sizing;
	const char *about = sizing->info->sample ? "about " : "";
	struct sizing_line line = word_figure(sizing, TOPIC_HOT_SET);
	uint32_t frames = (uint32_t)(sizing->hot_bytes / sizing->page_size);
	struct doubts doubts = sizing_doubts(sizing);
	struct doubt_text text;

	answer->topic = line.name;
	say(answer->headline, "%s",
	    study_is_sized(study) ? line.value.text : format_amount(frames, "frame").text);
	if (*line.error.text)
		say(answer->headline, " %s", line.error.text);
	add_prose(answer, prose_sentence(line.meaning.text));
	for (size_t i = 0; i < sizing->point_count; i++) {
		const struct size_point *point = &sizing->curve[i];

		if (point->bytes == sizing->hot_bytes && !point->too_small)
			say(*answer, " In that memory the whole run has %s%s under LRU.",
			    point->at_least ? "at least " : about,
			    format_amount(point->refaults, "refault").text);
	}
	doubts.set &= DOUBT(ONLY_FAULTS) | DOUBT(ROUGH_HOT_SET);
	if (doubts_take(&doubts, &text))
		answer->advice = text.remedy;
}

/* Returns how many there are: only a trace with runs has one on the kernel. */
static size_t word_answers(struct answer answers[MAX_ANSWERS], const struct study *study)
{
	size_t count = 0;

	memset(answers, 0, MAX_ANSWERS * sizeof(*answers));
	if (study_is_sized(study))
		word_limits(&answers[count++], &study->sizing);
	else
		word_footprint(&answers[count++], study);
	if (study->sizing.info)
		word_hot_set(&answers[count++], study);
	if (!study_is_sized(study) && study->locality.has_level)
		word_level(&answers[count++], study);
	word_best(&answers[count++], study);
	if (study->rows.info->run_count)
		word_kernel(&answers[count++], study);
	for (size_t i = 0; i < count; i++)
		say(answers[i], "%s", answers[i].advice.purpose ?: "");
	return count;
}

static void write_element(FILE *out, const char *tag, const char *text)
{
	fprintf(out, " <%s>", tag);
	markup_text(out, text, SIZE_MAX);
	fprintf(out, "</%s>", tag);
}

static void write_answers(FILE *out, const struct study *study)
{
	struct answer answers[MAX_ANSWERS];
	size_t count = word_answers(answers, study);

	for (const struct answer *answer = answers; answer < answers + count; answer++) {
		fprintf(out, "\n    <div class=\"card\"><h2>%s</h2>", answer->topic);
		write_element(out, "strong", answer->headline.text);
		write_element(out, "p", answer->text);
		if (*answer->advice.command)
			write_element(out, "code", answer->advice.command);
		fputs("</div>", out);
	}
}

/* Only a '<' can end a script element or change how it is read, and JSON can do without one. */
static void write_data(FILE *out, const char *json)
{
	for (const char *at = json; *at; at++) {
		if (*at == '<')
			fputs("\\u003c", out);
		else
			fputc(*at, out);
	}
}

static bool skip(const char **at, const char *blank)
{
	if (strncmp(*at, blank, strlen(blank)) != 0)
		return false;
	*at += strlen(blank);
	return true;
}

void print_report(FILE *out, const struct study *study, const char *subject)
{
	AUTO_FREE char *json = study_as_json(study);

	for (const char *at = (const char *)report_page; *at;) {
		if (skip(&at, "{{subject}}"))
			markup_text(out, subject ?: trace_subject(study->rows.info),
				    LONGEST_SUBJECT);
		else if (skip(&at, "{{answer}}"))
			write_answers(out, study);
		else if (skip(&at, "{{data}}"))
			write_data(out, json);
		else
			fputc(*at++, out);
	}
}

void print_answers(FILE *out, const struct study *study)
{
	struct answer answers[MAX_ANSWERS];
	size_t count = word_answers(answers, study);

	for (const struct answer *answer = answers; answer < answers + count; answer++) {
		fprintf(out, "%s%s: ", answer > answers ? "\n" : "", answer->topic);
		print_styled(out, STYLE_BOLD, answer->headline.text);
		fputc('\n', out);
		print_wrapped(out, 0, 2, answer->text);
		if (*answer->advice.command)
			print_command(out, answer->advice.command);
	}
}

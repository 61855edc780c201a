// SPDX-License-Identifier: MIT
#include "view/text/quiz_sheet.h"

#include <string.h>

#include "analysis/anomaly.h"
#include "util/number.h"
#include "util/text.h"
#include "view/text/quiz_rules.h"

#define LIST_SIZE (MAX_CONTESTANTS * 300)

static bool has_writes(const struct exercise *exercise)
{
	const struct sequence *sequence = &exercise->example.sequence;

	for (size_t i = 0; i < sequence->count; i++)
		if (pt_event_kind(sequence->events[i]) == PT_WRITE)
			return true;
	return false;
}

static const struct pt_counts *totals(const struct steps *steps)
{
	return &steps->steps[steps->count - 1].counts;
}

static void print_task(struct document *document, const struct exercise *exercise)
{
	uint32_t frames = exercise->example.frames;
	char policies[LIST_SIZE] = "";

	if (exercise->question == QUESTION_ANOMALY) {
		document_paragraph(
			document,
			"Show the memory after each reference under %s, first with %s and "
			"then with %" PRIu32 ", and count the faults. What is surprising, and "
			"why does it happen?",
			exercise->answers->spec.text, format_amount(frames, "frame").text,
			frames + 1);
		return;
	}
	for (size_t i = 0; i < exercise->answer_count; i++) {
		const char *joint = i + 1 < exercise->answer_count ? ", " : " and ";

		text_append(policies, sizeof(policies), "%s%s", i ? joint : "",
			    exercise->answers[i].spec.text);
	}
	document_paragraph(document,
			   "With %s, show the memory after each reference under %s, and count the "
			   "faults%s.%s",
			   format_amount(frames, "frame").text, policies,
			   has_writes(exercise) ? " and the write-backs" : "",
			   exercise->question == QUESTION_BEATS
				   ? " Which does better, and which of its choices is the reason?"
				   : "");
}

void document_question(struct document *document, const struct exercise *exercise, bool grid)
{
	document_heading(document, "Exercise %" PRIu32, exercise->number);
	document_paragraph(document, "A process makes these references%s:",
			   has_writes(exercise) ? ", where w marks a write" : "");
	document_literal(document, example_string(&exercise->example, exercise->trace).text);
	print_task(document, exercise);
	for (size_t i = 0; grid && i < exercise->answer_count; i++)
		print_steps(document, &exercise->answers[i], exercise->trace, STEPS_BLANK);
}

static void print_policy_rules(struct document *document, const struct exercise *exercise)
{
	bool anomaly = exercise->question == QUESTION_ANOMALY;
	char text[RULE_SIZE], larger[RULE_SIZE];

	for (size_t i = 0; i < (anomaly ? 1 : exercise->answer_count); i++) {
		const struct steps *steps = &exercise->answers[i];
		enum rule_kind kind = state_rule(steps, exercise->seed, text);
		const char *name = steps->spec.text;

		if (anomaly)
			state_rule(steps + 1, exercise->seed, larger);
		if (anomaly && strcmp(text, larger) != 0) {
			document_item(document, "%s with %s: %s", name,
				      format_amount(steps->frames, "frame").text, text);
			document_item(document, "%s with %" PRIu32 " frames: %s", name,
				      steps[1].frames, larger);
		} else {
			document_item(document, "%s: %s", name, text);
		}
		if (kind == RULE_RANDOM)
			notice("%s chooses at random, so the answer holds only for the draws that the "
			       "rules list",
			       name);
		if (kind == RULE_INCOMPLETE && policy_is_random(&steps->spec))
			notice("%s chooses at random, so the key shows only one of many right answers",
			       name);
		if (kind == RULE_INCOMPLETE)
			notice("the sheet lacks the full rules of %s, so a student cannot work it by "
			       "hand unless you add them",
			       name);
	}
}

void print_rules(struct document *document, const struct exercise *exercises, size_t count)
{
	bool writes = false;

	for (size_t i = 0; i < count; i++)
		writes |= has_writes(&exercises[i]);
	document_heading(document, "Rules");
	document_item(
		document,
		"Memory starts empty. Each reference is one step, counted from 1. A reference to "
		"a page that is not in memory is a fault, even if it is the page's first.");
	document_item(
		document,
		"A new page goes into the free frame with the lowest number, starting at 0. If no "
		"frame is free, the policy evicts a page (the victim), and the new page takes its "
		"frame.");
	if (writes)
		document_item(
			document,
			"A write makes its page dirty. A page that is loaded by a read is clean. "
			"Evicting a dirty page is a write-back. Nothing is written back at the end.");
	print_policy_rules(document, exercises);
}

static void print_reasons(struct document *document, const struct steps *steps,
			  struct pt_trace *trace)
{
	char label[PT_LABEL_SIZE], victim[PT_LABEL_SIZE];

	for (size_t i = 0; i < steps->count; i++) {
		const struct step *step = &steps->steps[i];

		if (*step->outcome.reason)
			document_item(document, "Step %zu (%s): page %s goes because %s.", i + 1,
				      event_label(step->event, trace, label),
				      page_label(step->outcome.victim, trace, victim),
				      step->outcome.reason);
	}
}

static void list_scores(const struct exercise *exercise, char text[LIST_SIZE])
{
	bool anomaly = exercise->question == QUESTION_ANOMALY;

	*text = '\0';
	for (size_t i = 0; i < exercise->answer_count; i++) {
		const struct steps *steps = &exercise->answers[i];

		text_append(text, LIST_SIZE, "%s%" PRIu64 " with %s", i ? ", " : "",
			    totals(steps)->faults,
			    anomaly ? format_amount(steps->frames, "frame").text
				    : steps->spec.text);
	}
}

void document_answer(struct document *document, const struct exercise *exercise,
		     enum step_detail detail)
{
	char scores[LIST_SIZE];

	list_scores(exercise, scores);
	document_heading(document, "Answer %" PRIu32, exercise->number);
	document_paragraph(
		document, "Faults: %s.%s", scores,
		exercise->question == QUESTION_ANOMALY
			? " More memory brought more faults, which is Belady's anomaly. It "
			  "can happen because the larger memory at times lacks a page that "
			  "the smaller one holds."
			: "");
	for (size_t i = 0; i < exercise->answer_count; i++) {
		print_steps(document, &exercise->answers[i], exercise->trace, detail);
		print_reasons(document, &exercise->answers[i], exercise->trace);
	}
}

void notice_scores(const struct exercise *exercise)
{
	char scores[LIST_SIZE];

	list_scores(exercise, scores);
	notice("the faults are %s; --answers shows the working", scores);
}

static bool notice_tie(const struct exercise *exercise)
{
	const struct steps *answers = exercise->answers;

	for (size_t later = 1; later < exercise->answer_count; later++) {
		for (size_t i = 0; i < later; i++) {
			if (totals(&answers[i])->faults != totals(&answers[later])->faults)
				continue;
			notice("%s and %s have the same number of faults in exercise %" PRIu32 "%s",
			       answers[i].spec.text, answers[later].spec.text, exercise->number,
			       exercise->trace
				       ? ""
				       : "; no string was found that tells all the policies "
					 "apart, so try more frames, a larger -n or fewer policies");
			return true;
		}
	}
	return false;
}

void notice_ties(const struct exercise *exercises, size_t count)
{
	for (size_t i = 0; i < count && !notice_tie(&exercises[i]); i++)
		continue;
}

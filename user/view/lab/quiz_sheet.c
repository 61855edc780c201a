// SPDX-License-Identifier: MIT
#include "view/lab/quiz_sheet.h"

#include <string.h>

#include "analysis/anomaly.h"
#include "replay/simulator.h"
#include "view/text/step_table.h"

struct list {
	char text[MAX_CONTESTANTS * 300];
};

static bool has_writes(const struct exercise *exercise)
{
	const struct sequence *sequence = &exercise->example.sequence;

	for (size_t i = 0; i < sequence->count; i++)
		if (pt_event_kind(sequence->events[i]) == PT_WRITE)
			return true;
	return false;
}

static uint64_t faults(const struct steps *steps)
{
	return steps->steps[steps->count - 1].counts.faults;
}

static void print_task(struct document *document, const struct exercise *exercise)
{
	uint32_t frames = exercise->example.frames;
	struct list policies = { "" };

	if (exercise->quiz->question == QUESTION_ANOMALY) {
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

		text_append(policies.text, sizeof(policies.text), "%s%s", i ? joint : "",
			    exercise->answers[i].spec.text);
	}
	document_paragraph(document,
			   "With %s, show the memory after each reference under %s, and count the "
			   "faults%s.%s",
			   format_amount(frames, "frame").text, policies.text,
			   has_writes(exercise) ? " and the write-backs" : "",
			   exercise->quiz->question == QUESTION_BEATS
				   ? " Which does better, and which of its choices is the reason?"
				   : "");
}

static void print_question(struct document *document, const struct exercise *exercise, bool grid)
{
	document_heading(document, "Exercise %" PRIu32, exercise->number);
	document_paragraph(document, "A process makes these references%s:",
			   has_writes(exercise) ? ", where w marks a write" : "");
	document_literal(document, example_string(&exercise->example, exercise->quiz->trace).text);
	print_task(document, exercise);
	for (size_t i = 0; grid && i < exercise->answer_count; i++)
		print_steps(document, &exercise->answers[i], exercise->quiz->trace, STEPS_BLANK);
}

/* The rule that gives these steps, as an exam would state it, so that there is one answer. */
static void state_rule(const struct steps *steps, uint64_t seed, char text[RULE_SIZE])
{
	const struct traits *traits = spec_traits(&steps->spec);
	struct exam exam = { steps->frames, .length = steps->count, .seed = seed, .text = text };
	struct pt_simulator *simulator;
	struct pt_error error;

	if (traits->rule) {
		SAY(&exam, "%s", traits->rule);
	} else if (traits->say_rule) {
		/* The steps came from just such a simulator, so nothing else can go wrong. */
		if (simulator_new(&simulator, &steps->spec, steps->frames, seed, &error))
			out_of_memory();
		exam.options = simulator->setup.options;
		traits->say_rule(simulator->state, &exam);
		pt_simulator_free(simulator);
	} else {
		if (steps->spec.policy->summary)
			SAY(&exam, "In short: %s. ", steps->spec.policy->summary);
		SAY(&exam, "This sheet does not give its full rules; only its source code does.");
	}
}

static void warn_of_rule(const struct pt_spec *spec)
{
	const struct traits *traits = spec_traits(spec);

	if (traits->is_random)
		notice("%s chooses at random, so the answer holds only for the draws that the "
		       "rules list",
		       spec->text);
	if (traits->rule || traits->say_rule)
		return;
	if (policy_is_random(spec))
		notice("%s chooses at random, so the key shows only one of many right answers",
		       spec->text);
	notice("the sheet lacks the full rules of %s, so a student cannot work it by hand unless you add them",
	       spec->text);
}

static void print_policy_rule(struct document *document, const struct quiz *quiz,
			      const struct steps *steps)
{
	char text[RULE_SIZE] = "", larger[RULE_SIZE] = "";
	const char *name = steps->spec.text;

	state_rule(steps, quiz->seed, text);
	if (quiz->question == QUESTION_ANOMALY)
		state_rule(steps + 1, quiz->seed, larger);
	if (*larger && strcmp(text, larger) != 0) {
		document_item(document, "%s with %s: %s", name,
			      format_amount(steps->frames, "frame").text, text);
		document_item(document, "%s with %" PRIu32 " frames: %s", name, steps[1].frames,
			      larger);
	} else {
		document_item(document, "%s: %s", name, text);
	}
	warn_of_rule(&steps->spec);
}

static void print_rules(struct document *document, const struct quiz *quiz)
{
	bool writes = false;

	for (size_t i = 0; i < quiz->count; i++)
		writes |= has_writes(&quiz->exercises[i]);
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
	for (size_t i = 0; i < quiz->spec_count; i++)
		print_policy_rule(document, quiz, &quiz->exercises->answers[i]);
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

static struct list scores(const struct exercise *exercise)
{
	bool anomaly = exercise->quiz->question == QUESTION_ANOMALY;
	struct list list = { "" };

	for (size_t i = 0; i < exercise->answer_count; i++) {
		const struct steps *steps = &exercise->answers[i];

		text_append(list.text, sizeof(list.text), "%s%" PRIu64 " with %s", i ? ", " : "",
			    faults(steps),
			    anomaly ? format_amount(steps->frames, "frame").text
				    : steps->spec.text);
	}
	return list;
}

static void print_answer(struct document *document, const struct exercise *exercise,
			 enum step_detail detail)
{
	document_heading(document, "Answer %" PRIu32, exercise->number);
	document_paragraph(
		document, "Faults: %s.%s", scores(exercise).text,
		exercise->quiz->question == QUESTION_ANOMALY
			? " More memory brought more faults, which is Belady's anomaly. It "
			  "can happen because the larger memory at times lacks a page that "
			  "the smaller one holds."
			: "");
	for (size_t i = 0; i < exercise->answer_count; i++) {
		print_steps(document, &exercise->answers[i], exercise->quiz->trace, detail);
		print_reasons(document, &exercise->answers[i], exercise->quiz->trace);
	}
}

static bool notice_tie(const struct exercise *exercise)
{
	const struct steps *answers = exercise->answers;

	for (size_t later = 1; later < exercise->answer_count; later++) {
		for (size_t i = 0; i < later; i++) {
			if (faults(&answers[i]) != faults(&answers[later]))
				continue;
			notice("%s and %s have the same number of faults in exercise %" PRIu32 "%s",
			       answers[i].spec.text, answers[later].spec.text, exercise->number,
			       exercise->quiz->trace
				       ? ""
				       : "; no string was found that tells all the policies "
					 "apart, so try more frames, a larger -n or fewer policies");
			return true;
		}
	}
	return false;
}

/* The answers come after all the questions, so that a sheet can be cut in two. */
void print_quiz(struct document *document, const struct quiz *quiz, struct sheet_parts parts)
{
	for (size_t i = 0; i < quiz->count; i++)
		print_question(document, &quiz->exercises[i], parts.grid);
	print_rules(document, quiz);
	for (size_t i = 0; i < quiz->count; i++)
		if (notice_tie(&quiz->exercises[i]))
			break;
	if (parts.answers) {
		document_new_page(document);
		for (size_t i = 0; i < quiz->count; i++)
			print_answer(document, &quiz->exercises[i],
				     parts.plain ? STEPS_PLAIN : STEPS_WITH_STATE);
	} else if (quiz->question != QUESTION_FAULTS) {
		notice("the faults are %s; --answers shows the working",
		       scores(quiz->exercises).text);
	}
}

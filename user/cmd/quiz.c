// SPDX-License-Identifier: MIT
/* pagetrace quiz: exercises to work by hand. */
#include <stdlib.h>

#include "cmd/choices.h"
#include "cmd/command.h"
#include "cmd/input.h"
#include "cmd/step_form.h"
#include "cmd/workload.h"
#include "lab/address_exercise.h"
#include "util/text.h"
#include "view/text/address_sheet.h"
#include "view/text/document.h"
#include "view/text/quiz_sheet.h"

struct quiz_request {
	struct document *document;
	uint32_t count;
	uint64_t seed;
	bool answers, grid;
};

#define FLAGS_USED "topic|count|seed|answers|grid|format"

/* An exercise is cheap to draw, so the answers draw each one again. */
static int print_exercises(const struct quiz_request *request, enum address_topic topic,
			   bool answers, struct pt_error *error)
{
	struct address_exercise exercise;

	for (uint32_t number = 1; number <= request->count; number++) {
		int status = address_exercise_make(&exercise, topic, request->seed, number, error);

		if (status)
			return status;
		status = answers ? print_address_answer(request->document, &exercise, number, error)
				 : print_address_question(request->document, &exercise, number,
							  request->grid, error);
		if (status)
			return status;
	}
	return 0;
}

static int quiz_translation(const struct arguments *arguments, const struct quiz_request *request,
			    enum address_topic topic, struct pt_error *error)
{
	int status;

	if (arguments->operand_count)
		return fail_usage(
			error,
			"--topic %s draws its own addresses; 'pagetrace translate --steps' works yours",
			flag_text(arguments, "topic"));
	for (const struct flag *flag = arguments->command->flags; flag->name; flag++)
		if (flag_text(arguments, flag->name) && text_choice(FLAGS_USED, flag->name) < 0)
			return fail_usage(
				error, "--%s is for exercises on replacement, not for --topic %s",
				flag->name, flag_text(arguments, "topic"));
	status = print_exercises(request, topic, false, error);
	if (status)
		return status;
	print_address_rules(request->document, topic);
	if (!request->answers)
		return 0;
	document_new_page(request->document);
	return print_exercises(request, topic, true, error);
}

#define MAX_EXERCISES 1000

static int choose_figures(const struct arguments *arguments, struct quiz *quiz,
			  struct pt_error *error)
{
	uint64_t frames = 0, pages = 0, length = 0;

	quiz->writes = -1;
	if (flag_count(arguments, "frames", 1, MAX_QUIZ_FRAMES, &frames, error) ||
	    flag_count(arguments, "pages", 2, MAX_QUIZ_PAGES, &pages, error) ||
	    flag_count(arguments, "length", 1, MAX_QUIZ_LENGTH, &length, error) ||
	    flag_share(arguments, "writes", &quiz->writes, error))
		return -EINVAL;
	quiz->frames = (uint32_t)frames;
	quiz->pages = (uint32_t)pages;
	quiz->length = (uint32_t)length;
	return 0;
}

static int open_own_string(const struct arguments *arguments, struct quiz *quiz,
			   struct pt_error *error)
{
	static const char *const for_made_up[] = { "pages", "length", "writes", "count" };

	if (!flag_text(arguments, "references") && !arguments->operand_count)
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(for_made_up); i++)
		if (flag_text(arguments, for_made_up[i]))
			return fail_usage(
				error, "--%s is for strings that quiz makes up, not for your own",
				for_made_up[i]);
	return open_input(arguments, &quiz->trace, error)
		       ?: refuse_sample(quiz->trace, "quiz", error);
}

/* Leaves the policies in specs, with the one to be beaten second. */
static int choose_question(const struct arguments *arguments, struct quiz *quiz,
			   struct pt_spec specs[MAX_CONTESTANTS], struct pt_error *error)
{
	const char *rival = flag_text(arguments, "beats");
	bool search = rival || flag_text(arguments, "anomaly");
	struct pt_spec *chosen = NULL;
	int status;

	if (flags_exclude(arguments, "anomaly", "beats", error))
		return -EINVAL;
	status = choose_policies(arguments, search ? "fifo" : "fifo,lru,clock,opt", 0, &chosen,
				 &quiz->spec_count, error);
	if (status)
		return status;
	for (size_t i = 0; i < MIN(quiz->spec_count, MAX_CONTESTANTS); i++)
		specs[i] = chosen[i];
	free(chosen);
	quiz->specs = specs;
	if (quiz->spec_count > MAX_CONTESTANTS)
		return fail_usage(error, "a quiz may have at most %d policies", MAX_CONTESTANTS);
	if (!search)
		return 0;
	if (quiz->spec_count > 1)
		return fail_usage(error, "--%s is about one policy: give -a a single name",
				  rival ? "beats" : "anomaly");
	if (flag_text(arguments, "count"))
		return fail_usage(error,
				  "a search gives one string, the shortest: leave --count out");
	quiz->question = rival ? QUESTION_BEATS : QUESTION_ANOMALY;
	return rival ? choose_policy(rival, &specs[quiz->spec_count++], error) : 0;
}

/* The answers come after all the questions, so that a sheet can be cut in two. */
static int print_quiz(const struct quiz_request *request, const struct exercise *exercises,
		      enum step_detail detail, struct pt_error *error)
{
	for (size_t i = 0; i < request->count; i++) {
		int status = print_question(request->document, &exercises[i], request->grid, error);

		if (status)
			return status;
	}
	print_rules(request->document, exercises, request->count);
	notice_ties(exercises, request->count);
	if (!request->answers) {
		if (exercises->question != QUESTION_FAULTS)
			notice_scores(exercises);
		return 0;
	}
	document_new_page(request->document);
	for (size_t i = 0; i < request->count; i++) {
		int status = print_answer(request->document, &exercises[i], detail, error);

		if (status)
			return status;
	}
	return 0;
}

static int set_exercises(const struct quiz_request *request, const struct quiz *quiz,
			 enum step_detail detail, struct pt_error *error)
{
	struct exercise *exercises = calloc(request->count, sizeof(*exercises));
	int status = 0;

	if (!exercises)
		return fail_memory(error);
	for (uint32_t i = 0; i < request->count && !status; i++)
		status = exercise_make(&exercises[i], quiz, i + 1, error);
	if (!status)
		status = print_quiz(request, exercises, detail, error);
	for (size_t i = 0; i < request->count; i++)
		exercise_free(&exercises[i]);
	free(exercises);
	return status;
}

static int quiz_replacement(const struct arguments *arguments, const struct quiz_request *request,
			    struct pt_error *error)
{
	struct pt_spec specs[MAX_CONTESTANTS];
	struct quiz quiz = { .seed = request->seed };
	int status;

	if (choose_figures(arguments, &quiz, error))
		return -EINVAL;
	status = choose_question(arguments, &quiz, specs, error);
	if (status)
		return status;
	for (size_t i = 0; i < quiz.spec_count; i++)
		if (specs[i].timed_tick)
			return fail_usage(
				error,
				"a quiz has no clock time, so in '%s' give tick as a number of references",
				specs[i].text);
	status = open_own_string(arguments, &quiz, error);
	if (status)
		return status;
	status = set_exercises(request, &quiz,
			       flag_text(arguments, "plain") ? STEPS_PLAIN : STEPS_WITH_STATE,
			       error);
	if (!status && quiz.trace)
		print_notices(quiz.trace);
	pt_trace_free(quiz.trace);
	return status;
}

static int run(const struct arguments *arguments, struct pt_error *error)
{
	struct document document = { stdout };
	struct quiz_request request = { &document, .answers = flag_text(arguments, "answers"),
					.grid = flag_text(arguments, "grid") };
	int notation = NOTATION_TEXT, topic = 0, status;
	uint64_t count = 1;

	if (flag_choice(arguments, "format", &notation, error) ||
	    flag_choice(arguments, "topic", &topic, error) ||
	    flag_count(arguments, "count", 1, MAX_EXERCISES, &count, error) ||
	    choose_seed(arguments, &request.seed, error))
		return -EINVAL;
	document.notation = (enum notation)notation;
	request.count = (uint32_t)count;
	status = topic ? quiz_translation(arguments, &request, (enum address_topic)(topic - 1),
					  error)
		       : quiz_replacement(arguments, &request, error);
	document_end(&document);
	return status;
}

static const struct flag flags[] = {
	{ "topic", 0, "replacement|" ADDRESS_TOPICS,
	  "what the exercises are about (default replacement)" },
	POLICY_FLAG("the policies to work (default: fifo, lru, clock and opt; in a search, fifo)"),
	{ "frames", 'f', "N", "the frames of memory (default 3)" },
	{ "references", 'r', "STRING", "set the exercise on this reference string of your own" },
	{ "pages", 0, "N", "the pages to draw from (default: a few more than the frames)" },
	{ "length", 'n', "N", "the references in a string (default 14); in a search, the most" },
	{ "writes", 0, "PCT",
	  "the share of writes (default 0, or 30 if a policy looks at the dirty bit)" },
	{ "count", 0, "N", "the number of exercises (default 1)" },
	SEED_FLAG,
	{ "anomaly", 0, NULL,
	  "search for a short string on which the policy shows Belady's anomaly" },
	{ "beats", 0, "POLICY",
	  "search for a short string on which the policy has fewer faults than this one" },
	{ "answers", 0, NULL, "add the worked answers" },
	{ "grid", 0, NULL, "add an empty table to fill in for each answer" },
	PLAIN_FLAG,
	TABLE_FLAGS,
	{ "format", 0, NOTATIONS, "how to print the sheet (default text)" },
	{ 0 },
};

const struct command command_quiz = {
	.name = "quiz",
	.summary = "set exercises to work by hand, with answers",
	.usage = "[-a POLICY,...] [--count N] [--seed N] [--answers] [OPTION...]\n"
		 "(FILE | -r STRING) [-a POLICY,...] [-f N] [OPTION...]\n"
		 "[-a POLICY] (--anomaly | --beats POLICY) [OPTION...]\n"
		 "--topic " ADDRESS_TOPICS " [--count N] [--seed N] [--answers]",
	.description =
		"Prints exercises and their rules, on your own reference string or on strings that give "
		"each policy a different number of faults. The same options "
		"and seed give the same sheet on every machine, so add --answers later for the key: a "
		"step table for each policy and the reason for each victim.\n"
		"A search that comes up empty says whether no such string exists or none was found, "
		"and exits with 1.",
	.flags = flags,
	.examples = "pagetrace quiz --seed 7\n"
		    "pagetrace quiz --seed 7 --answers\n"
		    "pagetrace quiz -a lru,clock:load=0 -f 4 --count 3 --format markdown\n"
		    "pagetrace quiz -r '7 0 1 2 0 3 0 4' --grid --format latex > sheet.tex\n"
		    "pagetrace quiz --topic tlb --count 2 --answers\n"
		    "pagetrace quiz -a clock --anomaly --answers\n"
		    "pagetrace quiz -a fifo --beats lru",
	.max_operands = 1,
	.run = run,
};

// SPDX-License-Identifier: MIT
/* pagetrace quiz: exercises to work by hand. */
#include "cmd/choices.h"
#include "cmd/input.h"
#include "view/lab/quiz_sheet.h"
#include "view/translation/sheet.h"

#define MAX_EXERCISES 1000

static struct {
	unsigned int topic; /* 0 for replacement, and then the address topics */
	uint32_t count;
	uint64_t seed;
	bool answers, grid;
	enum notation notation;
} options = { .count = 1, .seed = DEFAULT_SEED };

/* The options of that topic alone. */
static struct {
	const char *policies, *rival;
	bool anomaly, plain;
	struct quiz quiz;
	struct trace_input input;
} replacement = { .quiz.writes = -1 };

static const struct flag flags[] = {
	{ "topic", 0, "replacement|" ADDRESS_TOPICS,
	  "what the exercises are about (default replacement)", CHOICE(options.topic) },
	POLICY_FLAG(replacement.policies,
		    "the policies to work (default: fifo, lru, clock and opt; in a search, fifo)"),
	{ "frames", 'f', "N", "the frames of memory (default 3)",
	  COUNT(replacement.quiz.frames, 1, MAX_QUIZ_FRAMES) },
	{ "references", 'r', "STRING", "set the exercise on this reference string of your own",
	  TEXT(replacement.input.text), .made_of = OF_WORDS },
	{ "pages", 0, "N", "the pages to draw from (default: a few more than the frames)",
	  COUNT(replacement.quiz.pages, 2, MAX_QUIZ_PAGES) },
	{ "length", 'n', "N", "the references in a string (default 14); in a search, the most",
	  COUNT(replacement.quiz.length, 1, MAX_QUIZ_LENGTH) },
	{ "writes", 0, "PCT",
	  "the share of writes (default 0, or 30 if a policy looks at the dirty bit)",
	  SHARE(replacement.quiz.writes) },
	{ "count", 0, "N", "the number of exercises (default 1)",
	  COUNT(options.count, 1, MAX_EXERCISES),
	  .excludes = { &replacement.anomaly, &replacement.rival },
	  .reason = "a search gives one string, the shortest" },
	SEED_FLAG(options.seed),
	{ "anomaly", 0, NULL,
	  "search for a short string on which the policy shows Belady's anomaly",
	  SWITCH(replacement.anomaly), .excludes = { &replacement.rival } },
	{ "beats", 0, "POLICY",
	  "search for a short string on which the policy has fewer faults than this one",
	  TEXT(replacement.rival) },
	{ "answers", 0, NULL, "add the worked answers", SWITCH(options.answers) },
	{ "grid", 0, NULL, "add an empty table to fill in for each answer", SWITCH(options.grid) },
	{ "plain", 0, NULL, "leave the policy's own state out of the step tables",
	  SWITCH(replacement.plain) },
	TABLE_FLAGS(replacement.input.options),
	{ "format", 0, NOTATIONS, "how to print the sheet (default text)",
	  CHOICE(options.notation) },
	{ 0 },
};

static int quiz_translation(struct document *document, const char *path, struct pt_error *error)
{
	struct address_sheet sheet = { options.topic - 1, options.seed, options.count, options.grid,
				       options.answers };
	const struct flag *stray = given(replacement);

	if (path)
		return fail_usage(
			error,
			"--topic %s draws its own addresses; 'pagetrace translate --steps' works yours",
			as_typed(options.topic));
	if (stray)
		return fail_usage(error, "--%s is for exercises on replacement, not for --topic %s",
				  stray->name, as_typed(options.topic));
	print_address_sheet(document, &sheet);
	return 0;
}

static int open_own_string(const struct quiz *quiz, const char *path, struct pt_trace **trace,
			   struct pt_error *error)
{
	const struct flag *for_made_up[] = { given(quiz->pages), given(quiz->length),
					     given(quiz->writes), given(options.count) };
	int status;

	for (size_t i = 0; i < ARRAY_SIZE(for_made_up); i++)
		if (for_made_up[i])
			return fail_usage(
				error, "--%s is for strings that quiz makes up, not for your own",
				for_made_up[i]->name);
	status = open_input(&replacement.input, path, trace, error);
	return status ? status : refuse_sample(*trace, "quiz", error);
}

/* The policy to be beaten comes second. */
static int choose_question(struct quiz *quiz, struct pt_spec **specs, struct pt_error *error)
{
	const struct flag *search = given(replacement.rival) ?: given(replacement.anomaly);
	int status;

	default_to(replacement.policies, search ? "fifo" : "fifo,lru,clock,opt");
	status = choose_policies(replacement.policies, 0, specs, &quiz->spec_count, error);
	if (status)
		return status;
	if (quiz->spec_count > MAX_CONTESTANTS)
		return fail_usage(error, "a quiz may have at most %d policies", MAX_CONTESTANTS);
	if (search && quiz->spec_count > 1)
		return fail_usage(error, "--%s is about one policy: give -a a single name",
				  search->name);
	if (search)
		quiz->question = replacement.rival ? QUESTION_BEATS : QUESTION_ANOMALY;
	if (replacement.rival) {
		*specs = xreallocarray(*specs, ++quiz->spec_count, sizeof(**specs));
		status = choose_policy(replacement.rival, &(*specs)[1], error);
	}
	quiz->specs = *specs;
	for (size_t i = 0; !status && i < quiz->spec_count; i++)
		if (quiz->specs[i].timed_tick)
			return fail_usage(
				error,
				"a quiz has no clock time, so in '%s' give tick as a number of references",
				quiz->specs[i].text);
	return status;
}

static int quiz_replacement(struct document *document, const char *path, struct pt_error *error)
{
	AUTO_FREE struct pt_spec *specs = NULL;
	AUTO_TRACE struct pt_trace *trace = NULL;
	struct quiz *quiz = &replacement.quiz;
	int status = choose_question(quiz, &specs, error);

	if (!status && (path || replacement.input.text))
		status = open_own_string(quiz, path, &trace, error);
	if (status)
		return status;
	no_effect_if(!options.answers, replacement.plain, "without --answers");
	no_effect_if(!trace, replacement.input.options, "without a file or a string of your own");
	no_effect_if(trace && !may_draw(specs, quiz->spec_count), options.seed,
		     "on your own string " WITHOUT_DRAWS);
	quiz->seed = options.seed;
	quiz->trace = trace;
	quiz->count = options.count;
	status = quiz_make(quiz, error);
	if (!status)
		print_quiz(
			document, quiz,
			(struct sheet_parts){ options.grid, options.answers, replacement.plain });
	if (!status && trace)
		print_notices(trace);
	quiz_free(quiz);
	return status;
}

static int run(char **operands, struct pt_error *error)
{
	CLEANUP(document_end) struct document document = { stdout, options.notation };

	if (options.topic)
		return quiz_translation(&document, operands[0], error);
	return quiz_replacement(&document, operands[0], error);
}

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

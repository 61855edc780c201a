// SPDX-License-Identifier: MIT
/*
 * An ordinary exercise starts as the best of a few dozen random strings, and is then changed a
 * reference at a time until no two policies have the same number of faults.
 * A search draws random strings until a few have shown what is wanted,
 * shrinks each, and keeps the shortest.
 */
#include "lab/quiz.h"

#include <string.h>

#include "replay/simulator.h"
#include "util/error.h"
#include "util/number.h"
#include "util/random.h"
#include "util/xalloc.h"

#define DEFAULT_FRAMES 3
#define DEFAULT_LENGTH 14
#define DEFAULT_WRITES 0.3
#define DRAFTS 40
#define REFINING_EVENTS 1000000

#define SEARCH_EVENTS 12000000
#define SEARCH_FINDS 24
#define SHRINK_TRIES 20000
#define SEARCH_SIZES 4 /* tried from DEFAULT_FRAMES up */

static double share_of_writes(const struct quiz *quiz)
{
	if (quiz->writes >= 0)
		return quiz->writes;
	for (size_t i = 0; i < quiz->spec_count; i++)
		if (spec_traits(&quiz->specs[i])->minds_dirt)
			return DEFAULT_WRITES;
	return 0;
}

/* Pages are numbered from 1, so that nobody takes one for a frame. */
static struct example draw(struct exercise *exercise, uint32_t frames, uint32_t pages,
			   uint32_t length)
{
	uint64_t *random = &exercise->random;
	struct example example = example_new(length, frames);
	uint32_t page = (uint32_t)random_below(random, pages);
	double writes = share_of_writes(exercise->quiz);

	for (uint32_t i = 0; i < length; i++) {
		example.sequence.events[i] =
			pt_event_make(random_unit(random) < writes ? PT_WRITE : PT_READ, page + 1);
		/* The same page twice running is no exercise. */
		page = (page + 1 + (uint32_t)random_below(random, pages - 1)) % pages;
	}
	example_finish(&example);
	return example;
}

struct contestant {
	const struct pt_spec *spec;
	uint32_t frames;
};

/* An exercise has an answer for each policy or, to show the anomaly, for each of two sizes. */
static struct contestant contestant_of(const struct quiz *quiz, const struct example *example,
				       size_t answer)
{
	if (quiz->question == QUESTION_ANOMALY)
		return (struct contestant){ quiz->specs, example->frames + (uint32_t)answer };
	return (struct contestant){ &quiz->specs[answer], example->frames };
}

/* Gives the number of faults, or a negative errno. */
static int count_faults(const struct quiz *quiz, const struct example *example, size_t answer,
			struct pt_error *error)
{
	struct contestant contestant = contestant_of(quiz, example, answer);
	const struct sequence *sequence = &example->sequence;
	struct pt_simulator *simulator;
	int status = sequence_simulator(sequence, contestant.spec, contestant.frames, quiz->seed,
					&simulator, error);

	if (!status)
		status = pt_simulator_run(simulator, sequence->events, sequence->next,
					  sequence->count, error);
	if (!status)
		status = (int)pt_simulator_counts(simulator).faults;
	pt_simulator_free(simulator);
	return status;
}

/*
 * Each different number of faults is worth twice the length. Less than the length is taken off for
 * straying from two faults in three references.
 */
static int merit(const struct quiz *quiz, const struct example *example, struct pt_error *error)
{
	bool seen[MAX_QUIZ_LENGTH + 1] = { false };
	int length = (int)example->sequence.count, points = 0, faults = 0;

	for (size_t i = 0; i < quiz->spec_count; i++) {
		faults = count_faults(quiz, example, i, error);
		if (faults < 0)
			return faults;
		points += seen[faults] ? 0 : 2 * length;
		seen[faults] = true;
	}
	return points - abs(3 * faults - 2 * length) / 2;
}

/* A harmless change is kept too, and now and then a worse one, to get out of a dead end. */
static int refine(struct exercise *exercise, uint32_t pages, int points, struct pt_error *error)
{
	const struct quiz *quiz = exercise->quiz;
	struct example *example = &exercise->example;
	uint64_t *random = &exercise->random;
	size_t length = example->sequence.count, cost = length * quiz->spec_count;
	pt_event *events = example->sequence.events, best[MAX_QUIZ_LENGTH];
	int all_apart = (int)(2 * cost - length), most = points;

	memcpy(best, events, length * sizeof(*events));
	for (size_t spent = 0; most < all_apart && spent < REFINING_EVENTS; spent += cost) {
		size_t at = random_below(random, length);
		uint32_t page = 1 + (uint32_t)random_below(random, pages);
		pt_event before = events[at];
		int changed;

		if ((at && pt_event_operand(events[at - 1]) == page) ||
		    (at + 1 < length && pt_event_operand(events[at + 1]) == page))
			continue;
		events[at] = pt_event_make(
			random_unit(random) < share_of_writes(quiz) ? PT_WRITE : PT_READ, page);
		example_finish(example);
		changed = merit(quiz, example, error);
		if (changed < 0)
			return changed;
		if (changed + (int)length < points && random_below(random, 50)) {
			events[at] = before;
			continue;
		}
		points = changed;
		if (points > most)
			memcpy(best, events, length * sizeof(*events));
		most = MAX(most, points);
	}
	memcpy(events, best, length * sizeof(*events));
	example_finish(example);
	return 0;
}

static int compose(struct exercise *exercise, struct pt_error *error)
{
	const struct quiz *quiz = exercise->quiz;
	uint32_t frames = quiz->frames ?: DEFAULT_FRAMES;
	uint32_t pages = quiz->pages ?: frames + 1 + (frames + 1) / 2;
	uint32_t length = quiz->length ?: MAX(DEFAULT_LENGTH, 4 * frames);
	int most = -1;

	for (int i = 0; i < DRAFTS; i++) {
		CLEANUP(example_free)
		struct example draft = draw(exercise, frames, pages, length);
		int points = merit(quiz, &draft, error);

		if (points < 0)
			return points;
		if (points > most)
			example_move(&exercise->example, &draft);
		most = MAX(most, points);
	}
	return refine(exercise, pages, most, error);
}

/* Gives 1 if the example shows what is wanted, 0 if not, or a negative errno. */
static int shows_it(void *context, const struct example *example, struct pt_error *error)
{
	const struct exercise *exercise = context;
	int fewer = count_faults(exercise->quiz, example, 0, error), more;

	if (fewer < 0)
		return fewer;
	more = count_faults(exercise->quiz, example, 1, error);
	return more < 0 ? more : fewer < more;
}

static bool is_good_enough(const struct exercise *exercise)
{
	size_t length = exercise->example.sequence.count, most = exercise->quiz->length;

	return length && (!most || length <= most);
}

static int search_size(struct exercise *exercise, uint32_t frames, int64_t events,
		       struct pt_error *error)
{
	struct example *best = &exercise->example;
	uint64_t *random = &exercise->random;
	int finds = 0;

	while (events > 0 && (finds < SEARCH_FINDS || !is_good_enough(exercise))) {
		struct shrinker shrinker = { shows_it, exercise, SHRINK_TRIES,
					     .keep_frames = true };
		uint32_t pages = frames + 1 + (uint32_t)random_below(random, 2 + frames / 2);
		uint32_t length = 3 * frames + (uint32_t)random_below(random, 10 * frames);
		CLEANUP(example_free)
		struct example example = draw(exercise, frames, exercise->quiz->pages ?: pages,
					      MIN(length, MAX_QUIZ_LENGTH));
		int status = shows_it(exercise, &example, error);

		if (status < 0)
			return status;
		exercise->drawn++;
		if (!status) {
			events -= (int64_t)example.sequence.count;
			continue;
		}
		status = example_shrink(&example, &shrinker, error);
		if (status)
			return status;
		events -= SHRINK_TRIES;
		finds++;
		if (!best->sequence.count || example.sequence.count < best->sequence.count)
			example_move(best, &example);
	}
	return 0;
}

static bool are_alike(const struct pt_spec *one, const struct pt_spec *other)
{
	return one->policy == other->policy && one->follows_frames == other->follows_frames &&
	       one->timed_tick == other->timed_tick &&
	       !memcmp(one->options, other->options, sizeof(one->options));
}

static int refuse_impossible(const struct quiz *quiz, struct pt_error *error)
{
	const struct pt_spec *spec = quiz->specs;

	if (quiz->question == QUESTION_ANOMALY && spec_traits(spec)->is_stack)
		return fail(
			error, ENOENT,
			"no such string exists: %s is a stack algorithm, so whatever it keeps in "
			"some frames it also keeps in more",
			spec->text);
	if (quiz->question == QUESTION_ANOMALY)
		return 0;
	if (spec_is_builtin(&spec[1], "opt") && !(spec->policy->flags & PT_VARIABLE_SIZE))
		return fail(
			error, ENOENT,
			"no such string exists: no policy has fewer faults than opt in the same frames");
	if (are_alike(spec, spec + 1))
		return fail(error, ENOENT,
			    "no such string exists: '%s' and '%s' are the same policy", spec->text,
			    spec[1].text);
	return 0;
}

static int find(struct exercise *exercise, struct pt_error *error)
{
	const struct quiz *quiz = exercise->quiz;
	const struct example *best = &exercise->example;
	uint32_t first = quiz->frames ?: DEFAULT_FRAMES;
	uint32_t sizes = quiz->frames ? 1 : SEARCH_SIZES;
	int status = refuse_impossible(quiz, error);

	for (uint32_t i = 0; i < sizes && !status && !is_good_enough(exercise); i++)
		status = search_size(exercise, first + i, SEARCH_EVENTS / sizes, error);
	if (status || is_good_enough(exercise))
		return status;
	if (best->sequence.count)
		return fail(error, ENOENT,
			    "found no such string of at most %s; the shortest found has %zu",
			    format_amount(quiz->length, "reference").text, best->sequence.count);
	return fail(error, ENOENT,
		    "found no string on which %s %s%s among %s; that does not prove that there is "
		    "none, so try other -f, --pages, --writes or --seed",
		    quiz->specs->text,
		    quiz->question == QUESTION_ANOMALY ? "shows Belady's anomaly" : "beats ",
		    quiz->question == QUESTION_ANOMALY ? "" : quiz->specs[1].text,
		    format_amount(exercise->drawn, "random one").text);
}

static int read_own_string(const struct quiz *quiz, struct example *example, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(quiz->trace);
	struct sequence *sequence = &example->sequence;
	int status = sequence_read_prefix(sequence, quiz->trace, MAX_QUIZ_LENGTH + 1, error);

	if (status)
		return status;
	for (size_t i = 0; i < sequence->count; i++)
		if (!pt_event_is_reference(sequence->events[i]))
			return fail(error, EINVAL,
				    "a quiz takes only reads and writes, and '%s' has other events",
				    info->name);
	if (!sequence->count || sequence->count > MAX_QUIZ_LENGTH)
		return fail(error, EINVAL, "a quiz takes a string of 1 to %d references",
			    MAX_QUIZ_LENGTH);
	example->frames = quiz->frames ?: info->origin.frames;
	if (!example->frames)
		example->frames = DEFAULT_FRAMES;
	if (example->frames > MAX_QUIZ_FRAMES)
		return fail(error, EINVAL, "a quiz may have at most %d frames: give -f",
			    MAX_QUIZ_FRAMES);
	return 0;
}

static int take_own_string(struct exercise *exercise, struct pt_error *error)
{
	const struct quiz *quiz = exercise->quiz;
	struct example *example = &exercise->example;
	int status = read_own_string(quiz, example, error);

	if (status || quiz->question == QUESTION_FAULTS)
		return status;
	status = shows_it(exercise, example, error);
	if (status)
		return MIN(status, 0);
	if (quiz->question == QUESTION_ANOMALY)
		return fail(error, ENOENT,
			    "on this string %s has no more faults with %" PRIu32
			    " frames than with %" PRIu32 ", so there is no anomaly",
			    quiz->specs->text, example->frames + 1, example->frames);
	return fail(error, ENOENT, "on this string, with %s, %s does not beat %s",
		    format_amount(example->frames, "frame").text, quiz->specs[0].text,
		    quiz->specs[1].text);
}

static int make_exercise(struct exercise *exercise, struct pt_error *error)
{
	const struct quiz *quiz = exercise->quiz;
	int status;

	if (quiz->trace)
		status = take_own_string(exercise, error);
	else if (quiz->question == QUESTION_FAULTS)
		status = compose(exercise, error);
	else
		status = find(exercise, error);
	exercise->answer_count = quiz->question == QUESTION_ANOMALY ? 2 : quiz->spec_count;
	for (size_t i = 0; i < exercise->answer_count && !status; i++) {
		struct contestant contestant = contestant_of(quiz, &exercise->example, i);

		status = steps_replay(&exercise->answers[i], &exercise->example.sequence,
				      contestant.spec, contestant.frames, quiz->seed, 0, error);
	}
	return status;
}

int quiz_make(struct quiz *quiz, struct pt_error *error)
{
	int status = 0;

	quiz->exercises = xcalloc(quiz->count, sizeof(*quiz->exercises));
	for (uint32_t i = 0; i < quiz->count && !status; i++) {
		quiz->exercises[i] =
			(struct exercise){ quiz, i + 1, random_stream(quiz->seed, i + 1) };
		status = make_exercise(&quiz->exercises[i], error);
	}
	return status;
}

void quiz_free(struct quiz *quiz)
{
	for (struct exercise *one = quiz->exercises; one < quiz->exercises + quiz->count; one++) {
		example_free(&one->example);
		for (size_t i = 0; i < one->answer_count; i++)
			steps_free(&one->answers[i]);
	}
	free(quiz->exercises);
}

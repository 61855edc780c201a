// SPDX-License-Identifier: MIT
/*
 * Shrinking tries one small change after another, and keeps each after which the example still
 * holds: cutting a stretch out, taking a frame away together with a page, turning a write into a
 * read, and merging two pages. It ends when none of them works any more.
 */
#include "lab/example.h"

#include <string.h>

#include "util/xalloc.h"

/* Changes that are tried for each page, or each pair, are too many beyond this. */
#define FEW_PAGES 16

/* What to do to an example. Whatever is zero is left alone. */
struct change {
	size_t cut_at, cut_length;
	uint32_t frames;
	bool replace; /* page by other, or by nothing if that is PT_NONE */
	uint32_t page, other;
	bool read; /* makes a read of the event at read_at */
	size_t read_at;
	bool renumber; /* from 1, in order of first use */
};

struct example example_new(size_t count, uint32_t frames)
{
	struct sequence sequence = { .events = xcalloc(count, sizeof(*sequence.events)),
				     .next = xcalloc(count, sizeof(*sequence.next)),
				     .count = count };

	return (struct example){ sequence, frames };
}

void example_finish(struct example *example)
{
	struct sequence *sequence = &example->sequence;
	struct pt_error error;

	sequence->pages = 1;
	for (size_t i = 0; i < sequence->count; i++)
		if (pt_event_kind(sequence->events[i]) != PT_TICK)
			sequence->pages =
				MAX(sequence->pages, pt_event_operand(sequence->events[i]) + 1);
	if (pt_next_uses(sequence->events, sequence->count, sequence->pages, sequence->next,
			 &error))
		out_of_memory();
}

void example_move(struct example *to, struct example *from)
{
	example_free(to);
	*to = *from;
	*from = (struct example){ 0 };
}

void example_free(struct example *example)
{
	sequence_free(&example->sequence);
}

static void renumber(struct sequence *sequence, uint32_t pages)
{
	AUTO_FREE uint32_t *names = xcalloc(pages, sizeof(*names));
	uint32_t count = 0;

	for (pt_event *event = sequence->events; event < sequence->events + sequence->count;
	     event++) {
		uint32_t page = pt_event_operand(*event);

		if (pt_event_kind(*event) == PT_TICK)
			continue;
		if (!names[page])
			names[page] = ++count;
		*event = pt_event_make(pt_event_kind(*event), names[page]);
	}
}

static struct example apply(const struct example *from, struct change change)
{
	struct example to = example_new(from->sequence.count, change.frames ?: from->frames);
	struct sequence *sequence = &to.sequence;

	sequence->count = 0;
	for (size_t i = 0; i < from->sequence.count; i++) {
		enum pt_kind kind = pt_event_kind(from->sequence.events[i]);
		uint32_t page = pt_event_operand(from->sequence.events[i]);

		if (change.replace && page == change.page && kind != PT_TICK)
			page = change.other;
		if (change.read && i == change.read_at)
			kind = PT_READ;
		if (page != PT_NONE &&
		    (i < change.cut_at || i >= change.cut_at + change.cut_length))
			sequence->events[sequence->count++] = pt_event_make(kind, page);
	}
	if (change.renumber)
		renumber(sequence, from->sequence.pages);
	example_finish(&to);
	return to;
}

static bool is_same(const struct example *one, const struct example *other)
{
	return one->frames == other->frames && one->sequence.count == other->sequence.count &&
	       !memcmp(one->sequence.events, other->sequence.events,
		       one->sequence.count * sizeof(pt_event));
}

static bool attempt(struct shrinker *shrinker, struct change change)
{
	CLEANUP(example_free) struct example changed = { 0 };
	int holds;

	if (shrinker->status || !shrinker->tries)
		return false;
	changed = apply(shrinker->example, change);
	if (!changed.sequence.count || is_same(&changed, shrinker->example))
		return false;
	shrinker->tries--;
	holds = shrinker->holds(shrinker->context, &changed, shrinker->error);
	if (holds <= 0) {
		shrinker->status = holds;
		return false;
	}
	example_move(shrinker->example, &changed);
	shrinker->progress = true;
	return true;
}

static void cut_stretches(struct shrinker *shrinker)
{
	const struct sequence *sequence = &shrinker->example->sequence;

	for (size_t length = (sequence->count + 1) / 2; length; length /= 2)
		for (size_t at = 0; at < sequence->count;)
			if (!attempt(shrinker, (struct change){ at, length }))
				at += length;
}

static void take_frames(struct shrinker *shrinker)
{
	const struct example *example = shrinker->example;

	for (uint32_t frames = 1; frames < example->frames; frames += 1 + frames / 4)
		attempt(shrinker, (struct change){ .frames = frames });
	for (uint32_t page = 0; page < MIN(example->sequence.pages, FEW_PAGES); page++)
		if (example->frames > 1)
			attempt(shrinker, (struct change){ .frames = example->frames - 1,
							   .replace = true,
							   .page = page,
							   .other = PT_NONE });
}

static void make_plain(struct shrinker *shrinker)
{
	const struct sequence *sequence = &shrinker->example->sequence;

	for (size_t i = 0; i < sequence->count; i++)
		if (pt_event_kind(sequence->events[i]) < PT_FREE &&
		    pt_event_kind(sequence->events[i]) != PT_READ)
			attempt(shrinker, (struct change){ .read = true, .read_at = i });
	attempt(shrinker, (struct change){ .renumber = true });
	for (uint32_t page = 2; page < sequence->pages && sequence->pages <= FEW_PAGES; page++)
		for (uint32_t other = 1; other < page; other++)
			attempt(shrinker,
				(struct change){ .replace = true, .page = page, .other = other });
}

int example_shrink(struct example *example, struct shrinker *shrinker, struct pt_error *error)
{
	shrinker->example = example;
	shrinker->error = error;
	do {
		shrinker->progress = false;
		if (!shrinker->keep_frames)
			take_frames(shrinker);
		cut_stretches(shrinker);
		make_plain(shrinker);
	} while (shrinker->progress);
	return shrinker->status;
}

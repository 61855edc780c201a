// SPDX-License-Identifier: MIT
/*
 * A trace has only the lines that made references, and of their text only a hash. Lines whose text
 * leaves no choice are paired first. The others have probably moved as far as their nearest paired
 * neighbour: that decides among equal texts, and places a line that was itself edited.
 */
#include "analysis/line_pairs.h"

#include <string.h>

#include "analysis/blame.h"
#include "util/xalloc.h"

static struct place place_of(const struct paired_line *line)
{
	return (struct place){ line->cause->file, line->cause->line };
}

static int compare_places(struct place one, struct place other)
{
	return strcmp(one.file, other.file) ?: ORDER(one.line, other.line);
}

static int by_place(const void *left, const void *right)
{
	return compare_places(place_of(left), place_of(right));
}

/* The two builds may have been made in different folders. */
static bool is_same_file(const char *one, const char *other)
{
	return !strcmp(basename(one), basename(other));
}

static struct line_list list_lines(const struct cause *causes, uint32_t count)
{
	struct line_list list = { xcalloc(count, sizeof(*list.lines)) };
	size_t all = 0;

	for (uint32_t i = 0; i < count; i++)
		if (cause_has_line(&causes[i]))
			list.lines[all++].cause = &causes[i];
	qsort(list.lines, all, sizeof(*list.lines), by_place);
	for (size_t i = 0; i < all; i++)
		if (!i || by_place(&list.lines[list.count - 1], &list.lines[i]))
			list.lines[list.count++] = list.lines[i];
	return list;
}

/* The index of the first line that is not before a place. */
static size_t find_line(const struct line_list *list, struct place place)
{
	size_t low = 0, high = list->count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (compare_places(place_of(&list->lines[middle]), place) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static struct paired_line *line_at(const struct line_list *list, struct place place)
{
	size_t at = find_line(list, place);

	return at < list->count && !compare_places(place_of(&list->lines[at]), place)
		       ? &list->lines[at]
		       : NULL;
}

static size_t end_of_file(const struct line_list *list, size_t first)
{
	struct place last = { list->lines[first].cause->file, UINT32_MAX };

	return find_line(list, last) + (line_at(list, last) != NULL);
}

/* The whole path of the file whose path has that end, or NULL. */
static const char *find_file(const struct line_list *list, const char *end)
{
	for (size_t i = 0; i < list->count; i = end_of_file(list, i)) {
		const char *path = list->lines[i].cause->file;
		size_t skipped = strlen(path) - MIN(strlen(end), strlen(path));

		if (!strcmp(path + skipped, end) && (!skipped || path[skipped - 1] == '/'))
			return path;
	}
	return NULL;
}

static void mark_shared_files(struct line_list *list, const struct line_list *other)
{
	for (size_t i = 0; i < list->count;) {
		bool has_file = find_file(other, basename(list->lines[i].cause->file));

		for (size_t end = end_of_file(list, i); i < end; i++)
			list->lines[i].has_file = has_file;
	}
}

/* Where a line would be if it had moved with the nearest one that is paired. */
static struct place expected_place(const struct line_list *before, struct place place)
{
	size_t at = find_line(before, place);
	const struct paired_line *nearest = NULL;

	for (size_t i = at; i-- && !nearest && !strcmp(before->lines[i].cause->file, place.file);)
		nearest = before->lines[i].partner ? &before->lines[i] : NULL;
	for (size_t i = at; i < before->count && !strcmp(before->lines[i].cause->file, place.file);
	     i++) {
		const struct paired_line *line = &before->lines[i];

		if (nearest && line->cause->line - place.line >= place.line - nearest->cause->line)
			break;
		if (line->partner) {
			nearest = line;
			break;
		}
	}
	if (!nearest)
		return place;
	return (struct place){ nearest->partner->cause->file,
			       nearest->partner->cause->line + place.line - nearest->cause->line };
}

static void pair(struct paired_line *before, struct paired_line *after)
{
	before->partner = after;
	after->partner = before;
}

/*
 * If a file's last line has stayed where it was, and no line has changed, it was not edited. Two
 * lines of it with one text are then two lines, even if each run used only one of them.
 */
static bool is_unedited(const struct line_pairs *pairs, size_t first, size_t end)
{
	for (size_t i = first; i < end; i++) {
		const struct paired_line *line = &pairs->before.lines[i];
		const struct paired_line *other = line_at(&pairs->after, place_of(line));

		if (other ? other->cause->text_hash != line->cause->text_hash : i + 1 == end)
			return false;
	}
	return true;
}

/* A line stays in its file, unless that was renamed. */
static bool may_pair(const struct paired_line *before, const struct paired_line *after)
{
	return !after->partner && (is_same_file(before->cause->file, after->cause->file) ||
				   (!before->has_file && !after->has_file));
}

/* The likeliest of the lines with its text. If it must be sure, the only one in its function. */
static struct paired_line *find_partner(const struct line_pairs *pairs, const struct map *texts,
					const struct paired_line *line, bool must_be_sure)
{
	struct place expected =
		must_be_sure ? place_of(line) : expected_place(&pairs->before, place_of(line));
	struct paired_line *best = NULL;
	uint64_t least_cost = UINT64_MAX;

	for (uint32_t i = map_get(texts, 0, line->cause->text_hash); i != MAP_MISSING;
	     i = pairs->after.lines[i].same_text) {
		struct paired_line *other = &pairs->after.lines[i];
		bool elsewhere = strcmp(line->cause->function, other->cause->function) != 0;
		uint64_t cost = (uint64_t)elsewhere << 33 |
				(uint64_t)(strcmp(expected.file, other->cause->file) != 0) << 32 |
				(uint64_t)llabs((int64_t)other->cause->line - expected.line);

		if (!may_pair(line, other) || (must_be_sure && elsewhere))
			continue;
		if (must_be_sure && best)
			return NULL;
		if (cost < least_cost) {
			least_cost = cost;
			best = other;
		}
	}
	return best;
}

static struct map index_texts(struct line_list *list)
{
	struct map texts = { 0 };

	for (uint32_t i = 0; i < list->count; i++) {
		uint32_t hash = list->lines[i].cause->text_hash;

		list->lines[i].same_text = map_get(&texts, 0, hash);
		if (hash)
			xmap_put(&texts, 0, hash, i);
	}
	return texts;
}

/* Whether another line of its function has its text. */
static bool has_twin(const struct line_list *list, const struct map *texts,
		     const struct paired_line *line)
{
	for (uint32_t i = map_get(texts, 0, line->cause->text_hash); i != MAP_MISSING;
	     i = list->lines[i].same_text)
		if (&list->lines[i] != line &&
		    !strcmp(list->lines[i].cause->function, line->cause->function))
			return true;
	return false;
}

/* Leaves the lines of the files that were not edited out of any further pairing. */
static void pair_unedited(struct line_pairs *pairs)
{
	for (size_t i = 0; i < pairs->before.count;) {
		size_t end = end_of_file(&pairs->before, i);
		bool unedited = is_unedited(pairs, i, end);

		/* Such a line is its own partner, since it stands where it stood. */
		for (; i < end; i++)
			if (unedited)
				pair(&pairs->before.lines[i],
				     line_at(&pairs->after, place_of(&pairs->before.lines[i]))
					     ?: &pairs->before.lines[i]);
	}
}

struct line_pairs line_pairs_make(const struct cause *before, uint32_t before_count,
				  const struct cause *after, uint32_t after_count)
{
	struct line_pairs pairs = { list_lines(before, before_count),
				    list_lines(after, after_count) };
	CLEANUP(map_clear) struct map earlier_texts = index_texts(&pairs.before);
	CLEANUP(map_clear) struct map texts = index_texts(&pairs.after);

	mark_shared_files(&pairs.before, &pairs.after);
	mark_shared_files(&pairs.after, &pairs.before);
	pair_unedited(&pairs);
	for (int must_be_sure = 1; must_be_sure >= 0; must_be_sure--) {
		for (size_t i = 0; i < pairs.before.count; i++) {
			struct paired_line *line = &pairs.before.lines[i], *partner;

			if (line->partner ||
			    (must_be_sure && has_twin(&pairs.before, &earlier_texts, line)))
				continue;
			partner = find_partner(&pairs, &texts, line, must_be_sure);
			if (partner)
				pair(line, partner);
		}
	}
	return pairs;
}

void line_pairs_free(struct line_pairs *pairs)
{
	free(pairs->before.lines);
	free(pairs->after.lines);
}

struct place place_after(const struct line_pairs *pairs, struct place before)
{
	const struct paired_line *line;
	struct place expected;

	before.file = find_file(&pairs->before, before.file) ?: before.file;
	line = line_at(&pairs->before, before);
	if (line && line->partner)
		return place_of(line->partner);
	expected = expected_place(&pairs->before, before);
	line = line_at(&pairs->after, expected);
	/* Another line has taken its place. */
	if (line && line->partner)
		return (struct place){ 0 };
	return expected;
}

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

/* So many lines on each side are searched for one that is paired. */
#define NEIGHBOURS 64

static struct place place_of(const struct paired_line *line)
{
	return (struct place){ line->cause->file, line->cause->line };
}

/* How many characters the two have in common at their ends. */
static size_t common_end(const char *one, const char *other)
{
	size_t one_length = strlen(one), other_length = strlen(other), common = 0;

	while (common < MIN(one_length, other_length) &&
	       one[one_length - 1 - common] == other[other_length - 1 - common])
		common++;
	return common;
}

/* The character before a path's end. A path's start comes first, and then a slash. */
static int rank_before(const char *path, size_t end_length)
{
	size_t at = strlen(path) - end_length;

	if (!at)
		return -1;
	return path[at - 1] == '/' ? 0 : (unsigned char)path[at - 1];
}

/* Paths are compared from their ends, so that those which end alike are neighbours. */
static int compare_places(struct place one, struct place other)
{
	size_t common;

	if (!strcmp(one.file, other.file))
		return ORDER(one.line, other.line);
	common = common_end(one.file, other.file);
	return rank_before(one.file, common) - rank_before(other.file, common);
}

static int by_place(const void *left, const void *right)
{
	return compare_places(place_of(left), place_of(right));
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

/* The file of that base name which has the longest end in common with the path, or NULL. */
static const char *find_file(const struct line_list *list, const char *path)
{
	size_t at = find_line(list, (struct place){ path }), longest = 0;
	const char *found = NULL;

	for (size_t i = at - (at > 0); i < MIN(at + 1, list->count); i++) {
		const char *file = list->lines[i].cause->file;

		if (!strcmp(basename(file), basename(path)) && common_end(file, path) >= longest) {
			longest = common_end(file, path);
			found = file;
		}
	}
	return found;
}

static uint32_t lines_apart(const struct paired_line *line, struct place place)
{
	return MAX(line->cause->line, place.line) - MIN(line->cause->line, place.line);
}

/* Where a line would be if it had moved with the nearest one that is paired. */
static struct place expected_place(const struct line_pairs *pairs, struct place place)
{
	const struct line_list *before = &pairs->before;
	size_t at = find_line(before, place);
	const struct paired_line *nearest = NULL;

	for (size_t i = at - MIN(at, NEIGHBOURS); i < MIN(at + NEIGHBOURS, before->count); i++) {
		const struct paired_line *line = &before->lines[i];

		if (line->partner &&
		    (!nearest || lines_apart(line, place) < lines_apart(nearest, place)) &&
		    !strcmp(line->cause->file, place.file))
			nearest = line;
	}
	if (!nearest)
		return (struct place){ find_file(&pairs->after, place.file) ?: place.file,
				       place.line };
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

/* The likeliest of the lines with its text. If it must be sure, the only one in its function. */
static struct paired_line *find_partner(const struct line_pairs *pairs, const struct map *texts,
					const struct paired_line *line, bool must_be_sure)
{
	struct place expected =
		must_be_sure ? place_of(line) : expected_place(pairs, place_of(line));
	struct paired_line *best = NULL;
	uint64_t least_cost = UINT64_MAX;

	for (uint32_t i = map_get(texts, line->family, line->cause->text_hash); i != MAP_MISSING;
	     i = pairs->after.lines[i].same_text) {
		struct paired_line *other = &pairs->after.lines[i];
		bool elsewhere = strcmp(line->cause->function, other->cause->function) != 0;
		uint64_t cost = (uint64_t)elsewhere << 33 |
				(uint64_t)(strcmp(expected.file, other->cause->file) != 0) << 32 |
				(uint64_t)llabs((int64_t)other->cause->line - expected.line);

		if (other->partner || (must_be_sure && elsewhere))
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

/*
 * The builds may have been made in different folders, so files of one base name are a family. Those
 * whose name the other side lacks may have been renamed, and are one family together.
 */
static struct map index_texts(struct line_list *list, const struct line_list *other,
			      struct string_set *families)
{
	struct map texts = { 0 };

	for (uint32_t i = 0; i < list->count; i++) {
		struct paired_line *line = &list->lines[i];
		const char *file = line->cause->file;

		line->family =
			xstring_index(families, find_file(other, file) ? basename(file) : "");
		line->same_text = map_get(&texts, line->family, line->cause->text_hash);
		if (line->cause->text_hash)
			xmap_put(&texts, line->family, line->cause->text_hash, i);
	}
	return texts;
}

/* Whether another line of its function has its text. */
static bool has_twin(const struct line_list *list, const struct map *texts,
		     const struct paired_line *line)
{
	for (uint32_t i = map_get(texts, line->family, line->cause->text_hash); i != MAP_MISSING;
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

		if (!is_unedited(pairs, i, end))
			i = end;
		for (; i < end; i++) {
			struct paired_line *line = &pairs->before.lines[i];

			/* One that AFTER did not use is its own partner: it stands where it stood.
			 */
			pair(line, line_at(&pairs->after, place_of(line)) ?: line);
		}
	}
}

struct line_pairs line_pairs_make(const struct cause *before, uint32_t before_count,
				  const struct cause *after, uint32_t after_count)
{
	struct line_pairs pairs = { list_lines(before, before_count),
				    list_lines(after, after_count) };
	CLEANUP(string_set_clear) struct string_set families = { 0 };
	CLEANUP(map_clear) struct map earlier = index_texts(&pairs.before, &pairs.after, &families);
	CLEANUP(map_clear) struct map texts = index_texts(&pairs.after, &pairs.before, &families);

	pair_unedited(&pairs);
	for (int must_be_sure = 1; must_be_sure >= 0; must_be_sure--) {
		for (size_t i = 0; i < pairs.before.count; i++) {
			struct paired_line *line = &pairs.before.lines[i], *partner;

			if (line->partner ||
			    (must_be_sure && has_twin(&pairs.before, &earlier, line)))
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
	expected = expected_place(pairs, before);
	line = line_at(&pairs->after, expected);
	/* Another line has taken its place. */
	if (line && line->partner)
		return (struct place){ 0 };
	return expected;
}

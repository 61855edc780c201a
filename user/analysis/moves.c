// SPDX-License-Identifier: MIT
/*
 * Each name gets a key that leaves out what changes by itself: the numbers of lines, the program's
 * name, and the addresses of mappings. Names with one key are one subject.
 */
#include "analysis/moves.h"

#include "analysis/line_pairs.h"
#include "util/error.h"
#include "util/number.h"
#include "util/text.h"
#include "util/xalloc.h"

/*
 * An estimate gives the faults to the lines in lots, as if by chance. A lot is a share of them all,
 * but no fewer than a small tick has.
 */
#define LOT_SHARE 0.01
#define SMALLEST_LOT 32

#define ALLOCATED_AT " at "

/* What is needed to give one key to the same thing in both recordings. */
struct matching {
	struct line_pairs lines;
	struct string_set
		mappings[SIDES]; /* those without a name, as without_address() gives them */
};

/* "anonymous (64 MiB)" for "anonymous 0x7f3a1c000000 (64 MiB)". NULL for any other name. */
static char *without_address(const char *name)
{
	const char *address = strchrnul(name, ' '), *size = strstr(address, " (");

	if (!size || !STARTS_WITH(address, " 0x"))
		return NULL;
	return xasprintf("%.*s%s", (int)(address - name), name, size);
}

/* Those of one size are one subject. So are all those whose size the other recording lacks. */
static char *mapping_key(const struct matching *matching, enum side side, const char *name)
{
	char *key = without_address(name);

	if (!key || string_set_has(&matching->mappings[!side], key))
		return key;
	free(key);
	return xasprintf("%.*s (other sizes)", (int)strcspn(name, " "), name);
}

/* Its name will not do, since that has only as many folders as its own recording needs. */
static char *line_key(const struct matching *matching, enum side side, const struct cause *cause)
{
	struct place place = { cause->file, cause->line };

	if (side == BEFORE)
		place = place_after(&matching->lines, place);
	if (!place.file)
		return xasprintf("%s:%" PRIu32 ", which is gone", cause->file, cause->line);
	return xasprintf("%s:%" PRIu32, place.file, place.line);
}

/* What AFTER would call BEFORE's "calloc at matmul.c:3". NULL if it has no line. */
static char *allocation_key(const struct matching *matching, const char *name)
{
	const char *start = strstr(name, ALLOCATED_AT), *colon = strrchr(name, ':');
	AUTO_FREE char *file = NULL;
	struct place place;
	uint64_t line;

	if (!start || !colon || colon < start || !parse_number(colon + 1, &line) ||
	    line > UINT32_MAX)
		return NULL;
	start += strlen(ALLOCATED_AT);
	file = xasprintf("%.*s", (int)(colon - start), start);
	place = place_after(&matching->lines, (struct place){ file, (uint32_t)line });
	if (!place.file)
		return xasprintf("%s, which is gone", name);
	/* The recorder gives a second file of the same name its whole path. */
	return xasprintf("%.*s%s:%" PRIu32, (int)(start - name), name,
			 strchr(file, '/') ? place.file : basename(place.file), place.line);
}

/* For "matmul data", where matmul is the command's program. NULL for other names. */
static char *program_key(const char *name, const struct pt_trace_info *info)
{
	const char *command = info->origin.command;
	AUTO_FREE char *path = xasprintf("%.*s", (int)strcspn(command, " "), command);
	size_t length = strlen(basename(path));

	if (strncmp(name, basename(path), length) != 0 || name[length] != ' ')
		return NULL;
	return xasprintf("the program's%s", name + length);
}

/* NULL if the name is its own key. */
static char *key_of(const struct matching *matching, const struct blame *blame, enum side side,
		    uint32_t unit)
{
	const char *name = group_name(blame, blame->grouping, unit);
	const struct cause *cause = &blame->causes[unit];

	if (blame->grouping == BY_LINE && cause_has_line(cause))
		return line_key(matching, side, cause);
	if (cause->kind == OBJECT_ALLOCATION && !strcmp(name, cause->object))
		return side == BEFORE ? allocation_key(matching, name) : NULL;
	return program_key(name, blame->rows.info);
}

static void add_subject(struct moves *moves, const struct matching *matching, enum side side,
			uint32_t unit)
{
	const struct blame *blame = &moves->blames[side];
	const char *name = group_name(blame, blame->grouping, unit);
	AUTO_FREE char *mapping = mapping_key(matching, side, name);
	AUTO_FREE char *key = mapping ? xstrdup(mapping) : key_of(matching, blame, side, unit);
	uint32_t index = xstring_index(&moves->keys, key ?: name);
	struct subject *subject = &moves->subjects[index];

	moves->subject_of_unit[side][unit] = index;
	subject->causes[side] = &blame->causes[unit];
	subject->name = mapping ? moves->keys.strings[index] : name;
	if (side == BEFORE)
		subject->was = subject->name;
}

static void find_subjects(struct moves *moves)
{
	const struct blame *before = &moves->blames[BEFORE], *after = &moves->blames[AFTER];
	struct matching matching = { line_pairs_make(before->causes, before->unit_count,
						     after->causes, after->unit_count) };

	for (enum side side = BEFORE; side < SIDES; side++) {
		const struct string_set *names =
			&moves->blames[side].groups[before->grouping].names;

		for (size_t i = 0; i < names->count; i++) {
			AUTO_FREE char *mapping = without_address(names->strings[i]);

			if (mapping)
				xstring_keep(&matching.mappings[side], mapping);
		}
	}
	moves->subjects =
		xcalloc((size_t)before->unit_count + after->unit_count, sizeof(*moves->subjects));
	for (enum side side = BEFORE; side < SIDES; side++) {
		moves->subject_of_unit[side] =
			xcalloc(moves->blames[side].unit_count, sizeof(uint32_t));
		for (uint32_t unit = 0; unit < moves->blames[side].unit_count; unit++)
			add_subject(moves, &matching, side, unit);
	}
	line_pairs_free(&matching.lines);
	string_set_clear(&matching.mappings[BEFORE]);
	string_set_clear(&matching.mappings[AFTER]);
}

int moves_check(const struct difference *difference, enum grouping grouping, struct pt_error *error)
{
	for (enum side side = BEFORE; side < SIDES; side++)
		if (blame_check(difference->info[side], grouping, error))
			return -EINVAL;
	for (enum side side = BEFORE; side < SIDES; side++)
		if (!trace_stored_causes(difference->traces[side]) &&
		    trace_stored_causes(difference->traces[!side]))
			return fail(
				error, EINVAL,
				"'%s' was recorded with lines and objects and '%s' without, so "
				"every name would seem to have moved; record both in the same way",
				difference->info[!side]->name, difference->info[side]->name);
	return 0;
}

int moves_replay(struct moves *moves, const struct difference *difference, enum grouping grouping,
		 bool all_sizes, struct pt_error *error)
{
	size_t policies = difference->plan->spec_count;
	const struct difference_row *telling =
		telling_row(difference) ?: &difference->rows[difference->count / 2];

	*moves = (struct moves){ difference, difference->rows, difference->count,
				 .plan = *difference->plan };
	if (!all_sizes) {
		moves->rows = telling - (telling->spec - difference->plan->specs);
		moves->row_count = policies;
	}
	moves->plan.frame_count = moves->row_count / policies * NEAR_SIZES;
	moves->plan.frames = moves->frames =
		xcalloc(moves->plan.frame_count, sizeof(*moves->frames));
	for (size_t i = 0; i < moves->row_count / policies; i++)
		near_sizes(difference, moves->rows[i * policies].frames,
			   &moves->frames[i * NEAR_SIZES]);
	for (enum side side = BEFORE; side < SIDES; side++) {
		int status = blame_replay(&moves->blames[side], difference->traces[side],
					  &moves->plan, grouping, error);

		if (status)
			return status;
	}
	find_subjects(moves);
	return 0;
}

void moves_free(struct moves *moves)
{
	for (enum side side = BEFORE; side < SIDES; side++) {
		blame_free(&moves->blames[side]);
		free(moves->subject_of_unit[side]);
	}
	string_set_clear(&moves->keys);
	free(moves->subjects);
	free(moves->frames);
}

static void count_side(const struct moves *moves, size_t row, enum side side,
		       struct near_faults (*parts)[SIDES])
{
	const struct blame *blame = &moves->blames[side];
	const struct change *whole = &moves->rows[row].change;
	size_t policies = moves->plan.spec_count;
	size_t first = row / policies * NEAR_SIZES * policies + row % policies;
	double error = blame->rows.rows[first].error, total = (double)whole->faults[side];
	double lot = fmax(LOT_SHARE * total, SMALLEST_LOT);
	bool is_estimate = blame->grouping != BY_OBJECT &&
			   blame->rows.info->origin.flags & PT_TRACE_ESTIMATED_LINES;

	for (size_t near = 0; near < NEAR_SIZES; near++) {
		const uint64_t *faults = blame_faults(blame, first + near * policies);

		for (uint32_t unit = 0; unit < blame->unit_count; unit++)
			parts[moves->subject_of_unit[side][unit]][side].at[near] += faults[unit];
	}
	for (size_t i = 0; i < moves->keys.count; i++) {
		double part = (double)parts[i][side].at[NEAR_SAME];

		parts[i][side].error =
			traded_faults(moves->difference, whole) + error * sqrt(part * total);
		if (is_estimate)
			parts[i][side].error +=
				lot + sqrt(lot * part * (1 - part / fmax(total, 1)));
	}
}

static int largest_first(const void *left, const void *right)
{
	const struct move *one = left, *other = right;

	if (change_size(&one->change) != change_size(&other->change))
		return ORDER(change_size(&other->change), change_size(&one->change));
	return ORDER(other->change.faults[AFTER], one->change.faults[AFTER])
		       ?: strcmp(one->subject->name, other->subject->name);
}

struct move *moves_of_row(const struct moves *moves, size_t row, size_t *count)
{
	AUTO_FREE struct near_faults(*parts)[SIDES] = xcalloc(moves->keys.count, sizeof(*parts));
	struct move *list = xcalloc(moves->keys.count, sizeof(*list));

	count_side(moves, row, BEFORE, parts);
	count_side(moves, row, AFTER, parts);
	*count = 0;
	for (size_t i = 0; i < moves->keys.count; i++)
		if (parts[i][BEFORE].at[NEAR_SAME] || parts[i][AFTER].at[NEAR_SAME])
			list[(*count)++] =
				(struct move){ &moves->subjects[i],
					       judge_change(moves->difference, &moves->rows[row],
							    parts[i]) };
	qsort(list, *count, sizeof(*list), largest_first);
	return list;
}

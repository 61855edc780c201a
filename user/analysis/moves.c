// SPDX-License-Identifier: MIT
/*
 * Each name gets a key that leaves out what changes by itself: the numbers of lines, the program's
 * name, and the addresses of mappings. Names with one key are one subject.
 */
#include "analysis/moves.h"

#include "analysis/line_pairs.h"
#include "util/error.h"
#include "util/number.h"
#include "util/xalloc.h"

/*
 * An estimate gives the faults to the lines in lots, as if by chance. A lot is a share of them all,
 * but no fewer than a small tick has.
 */
#define LOT_SHARE 0.01
#define SMALLEST_LOT 32

#define ALLOCATED_AT " at "

struct keyed_name {
	char *key;
	enum side side;
	uint32_t group;
};

static const struct groups *groups_of(const struct blame *blame)
{
	return &blame->groups[blame->grouping];
}

/* Where " 0x7f3a1c000000 (64 MiB)" starts in the name of a mapping that has no other, or NULL. */
static const char *address_in(const char *name)
{
	const char *address = strchr(name, ' ');

	return address && !strncmp(address, " 0x", 3) && strstr(address, " (") ? address : NULL;
}

/* Those of one size are one subject. So are all those whose size the other recording lacks. */
static char *mapping_key(const char *name, const struct groups *others)
{
	const char *size = strstr(address_in(name), " (");
	int kind = (int)(address_in(name) - name);

	for (size_t i = 0; i < others->count; i++) {
		const char *other = others->names[i];

		if (!strncmp(name, other, (size_t)kind + 1) && address_in(other) &&
		    !strcmp(strstr(address_in(other), " ("), size))
			return xasprintf("%.*s%s", kind, name, size);
	}
	return xasprintf("%.*s (other sizes)", kind, name);
}

/* For "matmul.c:6" or "calloc at matmul.c:3". NULL for a name of another form. */
static char *place_key(const char *name, const struct line_pairs *pairs, enum side side)
{
	const char *at = strstr(name, ALLOCATED_AT), *colon = strrchr(name, ':');
	const char *start = at ? at + strlen(ALLOCATED_AT) : name;
	AUTO_FREE char *file = NULL;
	struct place place;
	uint64_t line;

	if (!colon || colon < start || !parse_number(colon + 1, &line) || line > UINT32_MAX)
		return NULL;
	file = xasprintf("%.*s", (int)(colon - start), start);
	place = (struct place){ file, (uint32_t)line };
	if (side == BEFORE)
		place = place_after(pairs, place);
	if (!place.file)
		return xasprintf("%s, which is gone", name);
	/* The folders in a name tell it from another file of the same base name. */
	return xasprintf("%.*s%s:%" PRIu32, (int)(basename(file) - file + start - name), name,
			 basename(place.file), place.line);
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

static char *key_of(const struct moves *moves, const struct line_pairs *pairs, enum side side,
		    const char *name)
{
	char *key;

	if (address_in(name))
		return mapping_key(name, groups_of(&moves->blames[!side]));
	key = place_key(name, pairs, side);
	if (!key)
		key = program_key(name, moves->difference->info[side]);
	return key ?: xstrdup(name);
}

static int by_key(const void *left, const void *right)
{
	const struct keyed_name *one = left, *other = right;

	return strcmp(one->key, other->key) ?: ORDER(one->side, other->side);
}

static void find_subjects(struct moves *moves)
{
	const struct blame *blames = moves->blames;
	CLEANUP(line_pairs_free)
	struct line_pairs pairs = line_pairs_make(blames[BEFORE].causes, blames[BEFORE].unit_count,
						  blames[AFTER].causes, blames[AFTER].unit_count);
	size_t all = groups_of(&blames[BEFORE])->count + groups_of(&blames[AFTER])->count,
	       count = 0;
	AUTO_FREE struct keyed_name *keyed = xcalloc(all, sizeof(*keyed));

	for (enum side side = BEFORE; side < SIDES; side++) {
		const struct groups *groups = groups_of(&blames[side]);

		moves->subject_of_group[side] = xcalloc(groups->count, sizeof(uint32_t));
		for (uint32_t i = 0; i < groups->count; i++)
			keyed[count++] =
				(struct keyed_name){ key_of(moves, &pairs, side, groups->names[i]),
						     side, i };
	}
	qsort(keyed, all, sizeof(*keyed), by_key);
	moves->subjects = xcalloc(all, sizeof(*moves->subjects));
	for (size_t i = 0; i < all; i++) {
		const char *name = groups_of(&blames[keyed[i].side])->names[keyed[i].group];
		struct subject *subject;

		moves->subject_count += !i || strcmp(keyed[i - 1].key, keyed[i].key) != 0;
		moves->subject_of_group[keyed[i].side][keyed[i].group] =
			(uint32_t)moves->subject_count - 1;
		subject = &moves->subjects[moves->subject_count - 1];
		free(subject->name);
		subject->name = xstrdup(address_in(name) ? keyed[i].key : name);
		subject->names[keyed[i].side] = address_in(name) ? NULL : name;
	}
	for (size_t i = 0; i < all; i++)
		free(keyed[i].key);
}

static uint32_t subject_of(const struct moves *moves, enum side side, uint32_t unit)
{
	return moves->subject_of_group[side][groups_of(&moves->blames[side])->of_unit[unit]];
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
	for (enum side side = BEFORE; side < SIDES; side++)
		for (uint32_t unit = 0; unit < moves->blames[side].unit_count; unit++)
			moves->subjects[subject_of(moves, side, unit)].causes[side] =
				&moves->blames[side].causes[unit];
	return 0;
}

void moves_free(struct moves *moves)
{
	for (enum side side = BEFORE; side < SIDES; side++) {
		blame_free(&moves->blames[side]);
		free(moves->subject_of_group[side]);
	}
	for (size_t i = 0; i < moves->subject_count; i++)
		free(moves->subjects[i].name);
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
			parts[subject_of(moves, side, unit)][side].at[near] += faults[unit];
	}
	for (size_t i = 0; i < moves->subject_count; i++) {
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
		       ?: ORDER(one->subject, other->subject);
}

struct move *moves_of_row(const struct moves *moves, size_t row, size_t *count)
{
	AUTO_FREE struct near_faults(*parts)[SIDES] = xcalloc(moves->subject_count, sizeof(*parts));
	struct move *list = xcalloc(moves->subject_count, sizeof(*list));

	count_side(moves, row, BEFORE, parts);
	count_side(moves, row, AFTER, parts);
	*count = 0;
	for (size_t i = 0; i < moves->subject_count; i++)
		if (parts[i][BEFORE].at[NEAR_SAME] || parts[i][AFTER].at[NEAR_SAME])
			list[(*count)++] =
				(struct move){ &moves->subjects[i],
					       judge_change(moves->difference, &moves->rows[row],
							    parts[i]) };
	qsort(list, *count, sizeof(*list), largest_first);
	return list;
}

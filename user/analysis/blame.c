// SPDX-License-Identifier: MIT
#include "analysis/blame.h"

#include <string.h>

#include "analysis/regions.h"
#include "replay/chunks.h"
#include "util/error.h"
#include "util/xalloc.h"

/* Each entry of a map has a bit for so many pages. 32 set bits would be MAP_MISSING. */
#define PAGES_IN_ENTRY 31

const char *grouping_name(enum grouping grouping)
{
	static const char *const names[GROUPINGS] = { "line", "function", "object", "region" };

	return names[grouping];
}

/* "src/a.c" for "home/src/a.c", and NULL for "a.c". */
static const char *without_first_folder(const char *path)
{
	const char *slash = strchr(path, '/');

	return slash ? slash + 1 : NULL;
}

/* The ends, in whole names, that two or more of the causes' files have in common. */
static struct string_set shared_ends(const struct blame *blame)
{
	CLEANUP(string_set_clear) struct string_set files = { 0 }, seen = { 0 };
	struct string_set shared = { 0 };

	for (uint32_t i = 0; i < blame->unit_count; i++)
		xstring_keep(&files, blame->causes[i].file);
	for (size_t i = 0; i < files.count; i++)
		for (const char *end = files.strings[i]; end; end = without_first_folder(end))
			xstring_keep(string_set_has(&seen, end) ? &shared : &seen, end);
	return shared;
}

/* The base name, with as many folders as tell the file from the others. */
static const char *short_path(const char *path, const struct string_set *shared)
{
	const char *shorter;

	while ((shorter = without_first_folder(path)) && !string_set_has(shared, shorter))
		path = shorter;
	return path;
}

static const char *first_known(const char *first, const char *second, const char *third)
{
	if (*first)
		return first;
	if (*second)
		return second;
	return *third ? third : "unknown";
}

static void group_causes(struct blame *blame)
{
	CLEANUP(string_set_clear) struct string_set shared = shared_ends(blame);
	struct groups *groups = blame->groups;

	for (enum grouping by = 0; by < BY_REGION; by++)
		groups[by].of_unit = xcalloc(blame->unit_count, sizeof(uint32_t));
	for (uint32_t i = 0; i < blame->unit_count; i++) {
		const struct cause *cause = &blame->causes[i];
		AUTO_FREE char *line =
			xasprintf("%s:%" PRIu32, short_path(cause->file, &shared), cause->line);
		const char *names[BY_REGION] = {
			[BY_LINE] = line,
			[BY_FUNCTION] = first_known(cause->library, cause->function, cause->object),
			[BY_OBJECT] = first_known(cause->object, "", ""),
		};

		if (!cause_has_line(cause))
			names[BY_LINE] =
				first_known(cause->function, cause->library, cause->object);
		for (enum grouping by = 0; by < BY_REGION; by++)
			groups[by].of_unit[i] = xstring_index(&groups[by].names, names[by]);
	}
}

static void group_pages(struct blame *blame)
{
	CLEANUP(region_groups_free)
	struct region_groups regions = region_groups_make(pt_trace_info(blame->trace));
	struct groups *groups = &blame->groups[BY_REGION];

	groups->of_unit = xcalloc(blame->unit_count, sizeof(*groups->of_unit));
	for (size_t i = 0; i < regions.count; i++)
		xstring_keep(&groups->names, regions.groups[i].name);
	for (uint32_t page = 0; page < blame->unit_count; page++)
		groups->of_unit[page] =
			region_group(&regions, pt_trace_page(blame->trace, page).region);
}

/* What is rounded is the sum so far, so that the counts add up to the total. */
static void scale_to_total(uint64_t *faults, uint32_t count, uint64_t total)
{
	uint64_t sampled = 0, so_far = 0, given = 0;

	for (uint32_t i = 0; i < count; i++)
		sampled += faults[i];
	for (uint32_t i = 0; i < count; i++) {
		so_far += faults[i];
		faults[i] = (uint64_t)round((double)total * ratio(so_far, sampled)) - given;
		given += faults[i];
	}
}

int blame_check(const struct pt_trace_info *info, enum grouping grouping, struct pt_error *error)
{
	if (info->region_count)
		return 0;
	return fail(error, EINVAL, "%s has no %ss; only a recording has them", info->name,
		    grouping_name(grouping));
}

int blame_replay(struct blame *blame, struct pt_trace *trace, const struct pt_plan *plan,
		 enum grouping grouping, struct pt_error *error)
{
	const struct pt_trace_info *info = pt_trace_info(trace);
	int status;

	*blame = (struct blame){ trace, grouping };
	status = rows_replay_tally(&blame->rows, trace, plan, grouping != BY_REGION, error);
	if (status)
		return status;
	if (grouping == BY_REGION) {
		blame->unit_count = info->pages;
		group_pages(blame);
	} else {
		blame->causes = trace_causes(trace, &blame->unit_count);
		group_causes(blame);
	}
	for (size_t i = 0; info->sample && i < blame->rows.count; i++)
		scale_to_total(blame->rows.results[i].page_faults, blame->unit_count,
			       blame->rows.results[i].counts.faults);
	return 0;
}

/* True if the group had not yet used the page. */
static bool add_use(struct map *used, uint32_t group, uint32_t page)
{
	uint32_t bits = map_get(used, group, page / PAGES_IN_ENTRY);
	uint32_t bit = UINT32_C(1) << page % PAGES_IN_ENTRY;

	if (bits == MAP_MISSING)
		bits = 0;
	if (bits & bit)
		return false;
	xmap_put(used, group, page / PAGES_IN_ENTRY, bits | bit);
	return true;
}

/* As with a region, the pages that it uses in the warm-up count too. */
static int count_pages_of_causes(struct blame *blame, struct pt_error *error)
{
	const struct pt_trace_info *info = blame->rows.info;
	const uint32_t *group_of = blame->groups[blame->grouping].of_unit;
	AUTO_FREE pt_event *events = xcalloc(PT_BLOCK_EVENTS, sizeof(*events));
	AUTO_FREE uint32_t *causes = xcalloc(PT_BLOCK_EVENTS, sizeof(*causes));
	struct chunk chunk = { events, PT_BLOCK_EVENTS, causes };
	CLEANUP(map_clear) struct map used = { 0 };
	uint64_t length = blame->rows.results->length;
	struct chunk_reader reader;
	int status;

	if (length && info->sample)
		length = (uint64_t)ceil((double)length *
					ratio(info->references, info->sample->references));
	status = chunk_reader_start(&reader, blame->trace, length, 0, error);
	while (!status && !chunk.last) {
		status = chunk_read(&reader, &chunk, error);
		for (size_t i = 0; i < chunk.count; i++)
			if (event_has_cause(events[i]))
				blame->pages[group_of[causes[i]]] += add_use(
					&used, group_of[causes[i]], pt_event_operand(events[i]));
	}
	return status;
}

int blame_count_pages(struct blame *blame, struct pt_error *error)
{
	const struct groups *groups = &blame->groups[blame->grouping];

	blame->pages = xcalloc(groups->names.count, sizeof(*blame->pages));
	if (blame->grouping != BY_REGION)
		return count_pages_of_causes(blame, error);
	for (uint32_t page = 0; page < blame->unit_count; page++)
		blame->pages[groups->of_unit[page]]++;
	return 0;
}

void blame_free(struct blame *blame)
{
	for (enum grouping by = 0; by < GROUPINGS; by++) {
		string_set_clear(&blame->groups[by].names);
		free(blame->groups[by].of_unit);
	}
	rows_free(&blame->rows);
	free(blame->pages);
	*blame = (struct blame){ 0 };
}

/* Each culprit's faults are split by another grouping, and it keeps the largest part. */
static void find_most(const struct blame *blame, const uint64_t *faults, enum grouping by,
		      struct culprit *culprits)
{
	const uint32_t *culprit_of = blame->groups[blame->grouping].of_unit;
	const struct groups *groups = &blame->groups[by];
	AUTO_FREE struct share *parts = xcalloc(blame->unit_count, sizeof(*parts));
	CLEANUP(map_clear) struct map first_units = { 0 };

	for (uint32_t unit = 0; unit < blame->unit_count; unit++) {
		uint32_t group = groups->of_unit[unit], first;
		struct share *part, *most = &culprits[culprit_of[unit]].most[by];

		if (!faults[unit])
			continue;
		first = map_get(&first_units, culprit_of[unit], group);
		if (first == MAP_MISSING) {
			first = unit;
			xmap_put(&first_units, culprit_of[unit], group, unit);
			parts[unit] = (struct share){ groups->names.strings[group], 0,
						      &blame->causes[unit] };
		}
		part = &parts[first];
		part->faults += faults[unit];
		if (faults[unit] > faults[part->cause - blame->causes])
			part->cause = &blame->causes[unit];
		if (part->faults > most->faults)
			*most = *part;
	}
}

static int worst_first(const void *left, const void *right)
{
	const struct culprit *one = left, *other = right;

	return ORDER(other->all.faults, one->all.faults) ?: strcmp(one->all.name, other->all.name);
}

struct culprits blame_culprits(const struct blame *blame, size_t row)
{
	const struct groups *groups = &blame->groups[blame->grouping];
	const uint64_t *faults = blame_faults(blame, row);
	struct culprit *items = xcalloc(groups->names.count, sizeof(*items));
	double factor = sample_factor(blame->rows.info);
	size_t count = 0;

	for (uint32_t unit = 0; unit < blame->unit_count; unit++)
		items[groups->of_unit[unit]].all.faults += faults[unit];
	for (enum grouping by = 0; blame->causes && by < BY_REGION; by++)
		find_most(blame, faults, by, items);
	for (size_t group = 0; group < groups->names.count; group++) {
		struct culprit *culprit = &items[group];

		culprit->all.name = groups->names.strings[group];
		if (blame->causes)
			culprit->all.cause = culprit->most[blame->grouping].cause;
		if (blame->pages)
			culprit->pages = (uint64_t)round((double)blame->pages[group] * factor);
		if (culprit->all.faults)
			items[count++] = *culprit;
	}
	qsort(items, count, sizeof(*items), worst_first);
	return (struct culprits){ items, count };
}

/* Blame has no hits or write-backs. It ranks no policies, so the doubts name them. */
struct doubts blame_doubts(const struct blame *blame)
{
	struct doubts doubts = rows_doubts(&blame->rows);

	doubts.set &= ~(DOUBT(TICKS) | DOUBT(FIRST_WRITES));
	doubts.plan = blame->rows.plan;
	return doubts;
}

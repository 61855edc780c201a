// SPDX-License-Identifier: MIT
#include "view/translation/plot.h"

#include <math.h>
#include <string.h>

#include "util/error.h"
#include "util/xalloc.h"

#define DOTTED "1 5"

static const struct {
	const char *title;
	enum unit unit;
} axes[] = {
	[TLB_MISSES] = { "TLB misses", UNIT_COUNT },
	[TLB_HIT_RATIO] = { "TLB hit ratio", UNIT_RATIO },
	[TLB_ACCESS_TIME] = { "Access time without faults", UNIT_NANOSECONDS },
};

/* What sets a line apart. */
enum trait {
	TRAIT_PAGE_SIZE,
	TRAIT_WAYS,
	TRAIT_POLICY,
	TRAIT_OTHER_TLB,
	TRAIT_MEMORY,
	TRAIT_COUNT
};

struct tlb_point {
	struct prose line; /* its name */
	size_t order;	   /* of the line's first point */
	struct point point;
	bool doubtful;
};

static struct prose trait_of(const struct translation_setup *setup, size_t level, enum trait trait)
{
	const struct tlb_shape *other = setup->tlbs[!level];

	switch (trait) {
	case TRAIT_PAGE_SIZE:
		return prose_of("%s pages", format_size(layout_page_size(setup->layout)).text);
	case TRAIT_WAYS:
		return describe_ways(setup->tlbs[level]);
	case TRAIT_POLICY:
		return prose_of("%s", setup->tlbs[level]->spec.text);
	case TRAIT_OTHER_TLB:
		if (!other)
			break;
		return prose_of("%s TLB of %s", level ? "first" : "second",
				describe_tlb(other).text);
	default:
		if (!setup->frames)
			break;
		return prose_of("%s on %s", setup->spec->text,
				format_amount(setup->frames, "frame").text);
	}
	return (struct prose){ "" };
}

static void add_trait(struct prose *list, struct prose trait)
{
	say(*list, "%s%s", *list->text && *trait.text ? ", " : "", trait.text);
}

/* A trait that all results share goes into the detail, and any other into the lines' names. */
static void name_lines(struct tlb_point *points, struct prose *detail,
		       const struct translations *all, size_t level)
{
	for (enum trait trait = 0; trait < TRAIT_COUNT; trait++) {
		struct prose first = trait_of(&all->results->setup, level, trait);
		bool differs = false;

		for (size_t i = 1; i < all->count; i++)
			differs |= strcmp(first.text,
					  trait_of(&all->results[i].setup, level, trait).text) != 0;
		if (!differs)
			add_trait(detail, first);
		for (size_t i = 0; differs && i < all->count; i++)
			add_trait(&points[i].line, trait_of(&all->results[i].setup, level, trait));
	}
	for (size_t i = 0; i < all->count; i++) {
		if (!*points[i].line.text)
			points[i].line = trait_of(&all->results[i].setup, level, TRAIT_POLICY);
		while (strcmp(points[points[i].order].line.text, points[i].line.text) != 0)
			points[i].order++;
	}
}

static int by_line_and_size(const void *first, const void *second)
{
	const struct tlb_point *a = first, *b = second;

	return ORDER(a->order, b->order) ?: ORDER(a->point.x, b->point.x);
}

static double value_of(const struct translation *result, enum tlb_metric metric)
{
	if (metric == TLB_HIT_RATIO)
		return ratio(translation_hits(result), result->references);
	return metric == TLB_MISSES ? (double)result->tlb_misses : result->access_ns_without_faults;
}

static void add_series(struct tlb_plot *plot, struct prose name, struct look look, size_t first,
		       size_t end)
{
	size_t index = plot->plot.count++;

	plot->names[index] = name;
	plot->series[index] =
		(struct series){ plot->names[index].text, look, plot->points + first, end - first };
}

/* A line with points that cannot be trusted is dotted, and its trusted end is drawn over that. */
static void add_line(struct tlb_plot *plot, const struct tlb_point *points, size_t first,
		     size_t end, struct look look)
{
	struct look dotted = look;
	size_t trusted = end;

	while (trusted > first && !points[trusted - 1].doubtful)
		trusted--;
	if (trusted > first) {
		dotted.dash = DOTTED;
		dotted.marker = "";
		strcpy(dotted.mark, ".");
		add_series(plot, prose_of("%s *", points[first].line.text), dotted, first, end);
		look.dash = look_at(0).dash;
	}
	if (trusted < end)
		add_series(plot, points[first].line, look, trusted, end);
}

static void add_lines(struct tlb_plot *plot, struct tlb_point *points, size_t count)
{
	size_t first = 0, lines = 0;

	qsort(points, count, sizeof(*points), by_line_and_size);
	for (size_t i = 0; i < count; i++) {
		plot->points[i] = points[i].point;
		if (i + 1 < count && points[i + 1].order == points[i].order)
			continue;
		add_line(plot, points, first, i + 1, look_at(lines++));
		first = i + 1;
	}
}

int tlb_plot_make(struct tlb_plot *plot, const struct translations *all, size_t level,
		  enum tlb_metric metric, struct pt_error *error)
{
	const struct pt_trace_info *info = all->info;
	AUTO_FREE struct tlb_point *points = NULL;
	bool doubtful = false;

	*plot = (struct tlb_plot){ .title = prose_of("%s against entries", axes[metric].title),
				   .detail = count_of(all->results->references, "reference",
						      "references") };
	if (metric != TLB_MISSES && isnan(all->results->access_ns))
		return fail_usage(error,
				  "%s leaves references out, so only its misses can be charted",
				  info->name);
	points = xcalloc(all->count, sizeof(*points));
	plot->points = xcalloc(all->count, sizeof(*plot->points));
	plot->series = xcalloc(all->count, sizeof(*plot->series));
	plot->names = xcalloc(all->count, sizeof(*plot->names));
	plot->plot = (struct series_plot){
		.title = plot->title.text,
		.subject = *info->origin.command ? info->origin.command : info->name,
		.detail = plot->detail.text,
		.x_title = level ? "Entries in the second TLB" : "TLB entries",
		.y_title = axes[metric].title,
		.y_unit = axes[metric].unit,
		.series = plot->series
	};
	name_lines(points, &plot->detail, all, level);
	for (size_t i = 0; i < all->count; i++) {
		const struct translation *result = &all->results[i];

		points[i].point = (struct point){ result->setup.tlbs[level]->entries,
						  value_of(result, metric) };
		points[i].doubtful = result->tlb_doubt != MMU_DOUBT_NONE;
		doubtful |= points[i].doubtful;
	}
	add_lines(plot, points, all->count);
	if (doubtful)
		say(plot->detail, "; * cannot be trusted");
	return 0;
}

void tlb_plot_free(struct tlb_plot *plot)
{
	free(plot->series);
	free(plot->points);
	free(plot->names);
}

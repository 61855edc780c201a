// SPDX-License-Identifier: MIT
#include "analysis/losses.h"

#include <string.h>

#include "util/error.h"
#include "util/xalloc.h"

#define MOMENTS 10 /* the equal parts of a run */

struct losing_page {
	struct pt_page place;
	uint32_t id, group;
	const char *symbols;
};

static uint64_t lost_on(const struct kernel_pages *kernel, const uint64_t *opt, uint32_t page)
{
	return kernel->refaults[page] - MIN(kernel->refaults[page], opt[page]);
}

static int compare_contents(const struct losing_page *one, const struct losing_page *other)
{
	return ORDER(one->group, other->group) ?: strcmp(one->symbols ?: "", other->symbols ?: "");
}

static int by_contents_then_address(const void *left, const void *right)
{
	const struct losing_page *one = left, *other = right;
	int order = compare_contents(one, other) ?: ORDER(one->place.space, other->place.space);

	return order ?: ORDER(one->place.number, other->place.number);
}

/* Keeps the worst MAX_LOSSES in order. */
static void offer(struct page_loss *list, size_t *count, const struct page_loss *loss)
{
	size_t at = *count;

	while (at && list[at - 1].kernel - list[at - 1].opt < loss->kernel - loss->opt)
		at--;
	if (at == MAX_LOSSES)
		return;
	*count = MIN(*count + 1, MAX_LOSSES);
	memmove(list + at + 1, list + at, (*count - 1 - at) * sizeof(*list));
	list[at] = *loss;
}

static bool belong_together(const struct losing_page *page, const struct losing_page *next)
{
	if (compare_contents(page, next) != 0)
		return false;
	return page->symbols || (next->place.space == page->place.space &&
				 next->place.number == page->place.number + 1);
}

static void end_range(struct losses *losses, const struct page_loss *loss)
{
	if (loss->pages && loss->symbols)
		offer(losses->symbols, &losses->symbol_count, loss);
	else if (loss->pages)
		offer(losses->pages, &losses->page_count, loss);
}

static int find_pages(struct losses *losses, struct pt_trace *trace,
		      const struct region_groups *groups, const struct kernel_pages *kernel,
		      const uint64_t *opt, struct pt_error *error)
{
	uint32_t all = pt_trace_info(trace)->pages, count = 0;
	AUTO_FREE struct losing_page *pages = calloc(all, sizeof(*pages));
	struct page_loss range = { 0 };

	if (!pages)
		return fail_memory(error);
	for (uint32_t id = 0; id < all; id++) {
		struct pt_page place = pt_trace_page(trace, id);

		if (lost_on(kernel, opt, id))
			pages[count++] =
				(struct losing_page){ place, id, region_group(groups, place.region),
						      pt_trace_symbols(trace, id) };
	}
	qsort(pages, count, sizeof(*pages), by_contents_then_address);
	for (const struct losing_page *page = pages; page < pages + count; page++) {
		if (page == pages || !belong_together(page - 1, page)) {
			end_range(losses, &range);
			range = (struct page_loss){ .first = page->id,
						    .region = groups->groups[page->group].name,
						    .symbols = page->symbols };
		}
		range.pages++;
		range.kernel += kernel->refaults[page->id];
		range.opt += opt[page->id];
	}
	end_range(losses, &range);
	return 0;
}

static int worst_moment_first(const void *left, const void *right)
{
	const struct moment_loss *one = left, *other = right;

	return ORDER(other->lost, one->lost) ?: ORDER(one->from_us, other->from_us);
}

static void find_moments(struct losses *losses, struct pt_trace *trace,
			 const struct region_groups *groups, const struct kernel_pages *kernel,
			 const uint64_t *opt)
{
	AUTO_FREE double *by_group = xcalloc(MOMENTS * groups->count, sizeof(*by_group));
	double most[MOMENTS] = { 0 };
	uint64_t width = kernel->end_us / MOMENTS + 1;
	struct moment_loss moments[MOMENTS];

	for (uint64_t i = 0; i < MOMENTS; i++)
		moments[i] = (struct moment_loss){ i * width, (i + 1) * width };
	for (size_t i = 0; i < kernel->refault_count; i++) {
		uint32_t page = kernel->events[i].value;
		uint32_t group = region_group(groups, pt_trace_page(trace, page).region);
		size_t at = MIN(kernel->events[i].time_us / width, MOMENTS - 1);
		double lost = ratio(lost_on(kernel, opt, page), kernel->refaults[page]);
		double *sum = &by_group[at * groups->count + group];

		moments[at].refaults++;
		moments[at].lost += lost;
		*sum += lost;
		if (*sum > most[at]) {
			most[at] = *sum;
			moments[at].region = groups->groups[group].name;
		}
	}
	qsort(moments, MOMENTS, sizeof(*moments), worst_moment_first);
	for (size_t i = 0; i < MAX_LOSSES && moments[i].region; i++)
		losses->moments[losses->moment_count++] = moments[i];
}

int losses_find(struct losses *losses, struct pt_trace *trace, const struct region_groups *groups,
		const struct kernel_pages *kernel, const uint64_t *opt, struct pt_error *error)
{
	losses->regions = region_sums_make(groups, trace, kernel->refaults, opt);
	find_moments(losses, trace, groups, kernel, opt);
	return find_pages(losses, trace, groups, kernel, opt, error);
}

// SPDX-License-Identifier: MIT
#include "analysis/compare.h"

#include <string.h>

#include "replay/plan.h"
#include "replay/spec.h"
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

static int find_pages(struct losses *losses, struct pt_trace *trace,
		      const struct region_groups *groups, const struct kernel_pages *kernel,
		      const uint64_t *opt, struct pt_error *error)
{
	uint32_t all = pt_trace_info(trace)->pages, count = 0;
	AUTO_FREE struct losing_page *pages = calloc(all, sizeof(*pages));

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
	for (const struct losing_page *page = pages; page < pages + count;) {
		struct page_loss range = { .first = page->id,
					   .region = groups->groups[page->group].name,
					   .symbols = page->symbols };

		do {
			range.pages++;
			range.kernel += kernel->refaults[page->id];
			range.opt += opt[page->id];
			page++;
		} while (page < pages + count && belong_together(page - 1, page));
		if (range.symbols)
			offer(losses->symbols, &losses->symbol_count, &range);
		else
			offer(losses->pages, &losses->page_count, &range);
	}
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

static struct agreement measure_agreement(const struct rows *rows, const uint64_t *kernel_faults,
					  const struct pt_result *result)
{
	uint64_t common = 0, either = 0, common_pages = 0, either_pages = 0;

	for (uint32_t page = 0; page < rows->info->pages; page++) {
		uint64_t first = rows->unlimited->page_faults[page];
		uint64_t kernel = MAX(kernel_faults[page], first) - first;
		uint64_t policy = MAX(result->page_faults[page], first) - first;

		common += MIN(kernel, policy);
		either += MAX(kernel, policy);
		common_pages += kernel && policy;
		either_pages += kernel || policy;
	}
	return (struct agreement){
		.faults = result->counts.faults,
		.refaults = result_refaults(result, rows->unlimited->counts.faults),
		.evictions = result->counts.evictions,
		.same_refaults = either ? ratio(common, either) : 1,
		.same_pages = either ? ratio(common_pages, either_pages) : 1,
	};
}

static uint64_t distance(uint64_t one, uint64_t other)
{
	return MAX(one, other) - MIN(one, other);
}

static int nearest_first(const void *left, const void *right, void *context)
{
	const struct agreement *one = left, *other = right;
	uint64_t kernel = ((const struct comparison *)context)->kernel->counts.faults;

	return ORDER(distance(one->faults, kernel), distance(other->faults, kernel))
		       ?: ORDER(one->spec, other->spec);
}

static void find_agreements(struct comparison *comparison, const struct rows *rows,
			    const struct pt_result *results, const uint64_t *kernel_faults)
{
	const struct pt_plan *plan = rows->plan;

	comparison->agreements = xcalloc(plan->spec_count, sizeof(*comparison->agreements));
	for (size_t i = 0; i < plan->spec_count; i++) {
		struct agreement *agreement = &comparison->agreements[comparison->agreement_count];

		if (plan->specs[i].policy->flags & PT_VARIABLE_SIZE)
			continue;
		*agreement = measure_agreement(rows, kernel_faults, &results[i]);
		agreement->spec = &plan->specs[i];
		comparison->agreement_count++;
	}
	qsort_r(comparison->agreements, comparison->agreement_count, sizeof(struct agreement),
		nearest_first, comparison);
}

static bool is_close(uint64_t count, uint64_t kernel)
{
	return (double)distance(count, kernel) <= (double)kernel * CLOSE_COUNTS_PERCENT / 100;
}

/* One policy under two names, such as "lru,LRU", is no contest either. */
static bool has_contest(const struct comparison *comparison, const struct pt_trace_info *info)
{
	const struct pt_spec *first = NULL;

	for (size_t i = 0; i < comparison->agreement_count; i++) {
		const struct pt_spec *spec = comparison->agreements[i].spec;

		if (doubts_of_policy(info, spec))
			continue;
		first = first ?: spec;
		if (spec->policy != first->policy ||
		    memcmp(spec->options, first->options, sizeof(spec->options)) != 0)
			return true;
	}
	return false;
}

/* Beside the model of the kernel that ran, that of the other kind could only win by chance. */
static bool is_other_model(const struct comparison *comparison, const struct pt_spec *spec)
{
	const char *own = run_model(comparison->kernel->run);
	bool has_own = false;

	for (size_t i = 0; i < comparison->agreement_count; i++)
		has_own |= !strcmp(comparison->agreements[i].spec->policy->name, own);
	return has_own && spec_is_model(spec) && strcmp(spec->policy->name, own) != 0;
}

/* Of two that act alike, such as second-chance and clock, the shorter name is the better known. */
static bool is_closer(const struct agreement *one, const struct agreement *other)
{
	if (one->same_refaults != other->same_refaults)
		return one->same_refaults > other->same_refaults;
	return strlen(one->spec->text) < strlen(other->spec->text);
}

static enum likeness find_closest(struct comparison *comparison, const struct pt_trace_info *info)
{
	const struct row *kernel = comparison->kernel;
	const struct agreement *best = NULL;

	if (!kernel->refaults || info->origin.flags & PT_TRACE_FAULTS_ONLY ||
	    !has_contest(comparison, info))
		return LIKENESS_NO_CONTEST;
	if (doubts_of_size(info, kernel->frames))
		return LIKENESS_UNTRUSTED;
	if (kernel->doubts & DOUBTS_SPOILING_RUN)
		return LIKENESS_DOUBTFUL_RUN;
	for (size_t i = 0; i < comparison->agreement_count; i++) {
		const struct agreement *policy = &comparison->agreements[i];

		if (!doubts_of_policy(info, policy->spec) &&
		    !is_other_model(comparison, policy->spec) &&
		    is_close(policy->refaults, kernel->refaults) &&
		    is_close(policy->evictions, kernel->counts.evictions) &&
		    (!best || is_closer(policy, best)))
			best = policy;
	}
	if (!best)
		return LIKENESS_COUNTS_DIFFER;
	if (100 * best->same_refaults < CLOSE_PAGES_PERCENT)
		return LIKENESS_PAGES_DIFFER;
	comparison->closest = best;
	return LIKENESS_CLOSEST;
}

/* Turns opt's faults by page into its refaults. */
static int compare_with_opt(struct comparison *comparison, struct pt_trace *trace,
			    const struct rows *rows, const struct region_groups *groups,
			    const struct kernel_pages *kernel, struct pt_result *opt,
			    struct pt_error *error)
{
	struct losses *losses = &comparison->losses;

	comparison->opt_faults = opt->counts.faults;
	comparison->opt_refaults = opt->counts.faults - rows->unlimited->counts.faults;
	comparison->opt_evictions = opt->counts.evictions;
	comparison->region_faults =
		region_sums_make(groups, trace, kernel->faults, opt->page_faults);
	if (comparison->kernel->refaults <= comparison->opt_refaults)
		return 0;
	for (uint32_t page = 0; page < rows->info->pages; page++)
		opt->page_faults[page] -= rows->unlimited->page_faults[page];
	losses->regions = region_sums_make(groups, trace, kernel->refaults, opt->page_faults);
	find_moments(losses, trace, groups, kernel, opt->page_faults);
	return find_pages(losses, trace, groups, kernel, opt->page_faults, error);
}

/* Replays the plan's policies and then opt at the kernel's frames, counting by page. */
static int compare_run(struct comparison *comparison, struct pt_trace *trace,
		       const struct rows *rows, const struct region_groups *groups,
		       struct pt_error *error)
{
	struct pt_plan plan = *rows->plan;
	AUTO_FREE struct pt_result *results = NULL;
	AUTO_FREE struct pt_spec *specs = NULL;
	CLEANUP(kernel_pages_free) struct kernel_pages kernel = { 0 };
	size_t count;
	int status = kernel_pages_read(&kernel, trace, comparison->kernel->runs.median,
				       rows->unlimited->page_faults, error);

	if (status)
		return status;
	plan.frames = &comparison->kernel->frames;
	plan.frame_count = 1;
	plan.by_page = true;
	if (plan_add_opt(&plan, &specs, error))
		return -ENOMEM;
	status = pt_replay(trace, &plan, &results, &count, error);
	if (status)
		return status;
	find_agreements(comparison, rows, results, kernel.faults);
	comparison->by_page = kernel.has_faults;
	comparison->stray_faults = kernel.stray_faults;
	comparison->fetching = kernel.fetching;
	comparison->likeness = find_closest(comparison, rows->info);
	return compare_with_opt(comparison, trace, rows, groups, &kernel, &results[count - 1],
				error);
}

static void widen_range(struct comparisons *comparisons, const struct comparison *comparison,
			const struct pt_trace_info *info)
{
	const struct row *kernel = comparison->kernel;
	double times = ratio(kernel->refaults, comparison->opt_refaults);

	if (!times || doubts_of_size(info, kernel->frames) ||
	    kernel->doubts & DOUBTS_SPOILING_RUN || info->origin.flags & PT_TRACE_FAULTS_ONLY)
		return;
	if (!comparisons->rated++ || times < comparisons->least_times_opt)
		comparisons->least_times_opt = times;
	comparisons->most_times_opt = MAX(comparisons->most_times_opt, times);
}

int compare_with_kernel(struct comparisons *comparisons, struct pt_trace *trace,
			const struct rows *rows, struct pt_error *error)
{
	*comparisons = (struct comparisons){
		.items = xcalloc(rows->info->run_count + 1, sizeof(struct comparison)),
		.groups = region_groups_make(rows->info),
	};
	for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++) {
		struct comparison *comparison = &comparisons->items[comparisons->count];
		int status;

		if (!row_is_compared(rows, row))
			continue;
		comparisons->count++;
		comparison->kernel = row;
		status = compare_run(comparison, trace, rows, &comparisons->groups, error);
		if (status)
			return status;
		widen_range(comparisons, comparison, rows->info);
	}
	return 0;
}

void comparisons_free(struct comparisons *comparisons)
{
	for (size_t i = 0; i < comparisons->count; i++) {
		free(comparisons->items[i].agreements);
		free(comparisons->items[i].region_faults.items);
		free(comparisons->items[i].losses.regions.items);
	}
	free(comparisons->items);
	region_groups_free(&comparisons->groups);
	*comparisons = (struct comparisons){ 0 };
}

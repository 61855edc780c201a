// SPDX-License-Identifier: MIT
#include "view/sizing/sizing.h"
#include "view/text/fields.h"
#include "view/text/info.h"

/* JSON has these figures at its start, and the others at its end. */
#define LEADING_FIGURES 13

struct byte_figures list_figures(const struct sizing *sizing)
{
	const struct pt_accounts *accounts = sizing_accounts(sizing);
	bool no_hot_set = !sizing_has_hot_set(sizing), exact = !sizing->info->sample;
	bool no_accounts = !sizing->info->accounts;

	return (struct byte_figures){ {
		{ "peak_bytes", "The most memory held at once.", sizing->peak_bytes },
		{ "no_swap_bytes", "The most anonymous, shared and locked memory at once.",
		  sizing->no_swap_bytes },
		{ "hot_bytes", "What the program keeps coming back to after start-up.",
		  sizing->hot_bytes, no_hot_set },
		{ "cache_bytes", "The file pages read or written through system calls.",
		  sizing->cache_bytes, !sizing->info->footprint },
		{ "recommended_bytes", "The limit for a cgroup that has swap.",
		  sizing->recommended_bytes,
		  !sizing->recommended_bytes || limit_is_withdrawn(sizing->swap_test) },
		{ "recommended_no_swap_bytes", "The limit for a cgroup that has no swap.",
		  sizing->recommended_no_swap_bytes, limit_is_withdrawn(sizing->no_swap_test) },
		{ "idle_bytes", "The part of a running target's peak that was not used.",
		  sizing->idle_bytes },
		{ "overhead_bytes", "The room for the kernel's own memory for the program.",
		  sizing->overhead_bytes },
		{ "peak_error_bytes", "Half of a 90% interval on the peak.", sizing->peak_error,
		  exact },
		{ "no_swap_error_bytes", "Half of a 90% interval on no_swap_bytes.",
		  sizing->no_swap_error, exact },
		{ "hot_error_bytes", "Half of a 90% interval on the hot set.", sizing->hot_error,
		  exact || no_hot_set },
		{ "cache_error_bytes", "Half of a 90% interval on the page cache.",
		  sizing->cache_error, exact },
		{ "unsampled_bytes", "The memory whose use could not be sampled.",
		  sizing->unsampled_bytes, exact },
		{ "locked_bytes", "The most memory at once that not even swap can take.",
		  accounts->locked, no_accounts },
		{ "huge_bytes", "The most memory at once in transparent huge pages.",
		  accounts->huge, no_accounts },
		{ "shared_bytes", "The most shared memory at once, mapped or not.",
		  accounts->shared, no_accounts },
		{ "swapped_bytes", "The most memory at once in swap.", accounts->swapped,
		  no_accounts },
		{ "lazy_bytes", "The most memory at once that was given back with MADV_FREE.",
		  accounts->lazy, no_accounts },
		{ "earlier_peak_bytes", "A running target's peak before the recording.",
		  accounts->earlier_peak, !accounts->earlier_peak },
		{ "threads", "The most threads at once.", accounts->threads, no_accounts },
		{ "kernel_bytes", "The measured part of overhead_bytes.", accounts->kernel,
		  no_accounts },
		{ "hugetlb_bytes", "The reserved huge pages, which the limits leave out.",
		  accounts->hugetlb, no_accounts },
		{ "huge_fill_bytes",
		  "What was added to the peak and the floor, since huge pages were off.",
		  sizing->huge_fill_bytes, no_accounts },
		{ "earlier_no_swap_bytes", "A running target's no_swap_bytes before the recording.",
		  accounts->earlier_floor, !accounts->earlier_floor },
		{ "first_no_swap_bytes",
		  "A running target's no_swap_bytes when the recording began.",
		  accounts->first_floor, !accounts->first_floor },
		{ "cgroup_peak_bytes", "The most that its cgroup ever held, with the page cache.",
		  accounts->cgroup_peak, !accounts->cgroup_peak },
	} };
}

static void put_figures(struct printer *printer, const struct byte_figure *figures, size_t count)
{
	for (const struct byte_figure *figure = figures; figure < figures + count; figure++)
		PUT_SIZE(printer, figure->key, NULL, figure->bytes, .absent = figure->unknown);
}

static void put_point(struct printer *printer, const struct size_point *point)
{
	begin_row(printer);
	PUT_SIZE(printer, "bytes", NULL, point->bytes);
	PUT_COUNT(printer, "refaults", NULL, point->refaults);
	PUT_REAL(printer, "refaults_per_second", NULL, point->per_second);
	PUT_REAL(printer, "slowdown", NULL, point->slowdown);
	PUT_FLAG(printer, "lower_bound", NULL, point->at_least);
	PUT_COUNT(printer, "refaults_error", NULL, point->refault_error,
		  .absent = !point->refault_error);
	PUT_FLAG(printer, "sample_too_small", NULL, point->too_small);
	PUT_COUNT(printer, "major_faults", NULL, point->major_faults, .absent = !point->from_model);
	PUT_COUNT(printer, "read_back", NULL, point->read_back, .absent = !point->from_model);
	end_row(printer);
}

static void put_trial(struct printer *printer, const struct limit_trial *trial)
{
	begin_row(printer);
	PUT_SIZE(printer, "limit_bytes", NULL, trial->run->limit_bytes);
	PUT_FLAG(printer, "swap", NULL, !(trial->run->flags & PT_RUN_NO_SWAP));
	PUT_FLAG(printer, "predicted_killed", NULL, trial->predicts_kill);
	PUT_FLAG(printer, "killed", NULL, trial->run->flags & PT_RUN_OUT_OF_MEMORY);
	PUT_FLAG(printer, "stalled", NULL, trial->run->flags & PT_RUN_STALLED);
	PUT_COUNT(printer, "predicted_refaults", NULL, trial->predicted.refaults);
	PUT_COUNT(printer, "refaults", NULL, trial->refaults, .absent = !trial->has_refaults);
	PUT_REAL(printer, "predicted_slowdown", NULL, trial->predicted.slowdown);
	PUT_REAL(printer, "slowdown", NULL, trial->slowdown);
	PUT_REAL(printer, "seconds", NULL, ratio(trial->run->duration_ns, NS_PER_S));
	PUT_FLAG(printer, "different_work", NULL, trial->run->flags & PT_RUN_DIFFERENT);
	PUT_FLAG(printer, "failed", NULL, trial->outcome == LIMIT_FAILED);
	end_row(printer);
}

static void put_limits(struct printer *printer, const struct sizing *sizing)
{
	struct limit_spelling spellings[LIMIT_TOOLS];

	spell_limits(spellings, sizing);
	begin_object(printer, "limits");
	for (size_t i = 0; i < LIMIT_TOOLS; i++) {
		begin_object(printer, spellings[i].key);
		PUT_TEXT(printer, "swap", NULL, spellings[i].with_swap.text,
			 .absent = !*spellings[i].with_swap.text);
		PUT_TEXT(printer, "no_swap", NULL, spellings[i].without_swap.text,
			 .absent = !*spellings[i].without_swap.text);
		end_object(printer);
	}
	end_object(printer);
}

void print_sizing_json(FILE *out, const struct sizing *sizing)
{
	static const char *const sources[] = { [RUN_TIME_GIVEN] = "given",
					       [RUN_TIME_MEASURED] = "measured",
					       [RUN_TIME_LESS_MARKS] = "estimated",
					       [RUN_TIME_RECORDED] = "estimated",
					       [RUN_TIME_SCALED] = "estimated" };
	struct printer *printer = &(struct printer){ out, FORMAT_JSON };
	struct byte_figures figures = list_figures(sizing);
	struct sizing_warnings warnings;

	begin_object(printer, NULL);
	put_figures(printer, figures.items, LEADING_FIGURES);
	PUT_FLAG(printer, "hot_is_rough", NULL, sizing->verdict == HOT_TOO_COARSE);
	PUT_REAL(printer, "fault_seconds", NULL, sizing->fault_ns / NS_PER_S);
	PUT_REAL(printer, "run_seconds", NULL, sizing->run_ns / NS_PER_S,
		 .absent = !sizing->run_ns);
	PUT_TEXT(printer, "run_seconds_source", NULL, sources[sizing->run_time_source]);
	put_limits(printer, sizing);
	begin_list(printer, "curve");
	for (size_t i = 0; i < sizing->point_count; i++)
		put_point(printer, &sizing->curve[i]);
	end_list(printer);
	begin_list(printer, "verification");
	for (size_t i = 0; i < sizing->trial_count; i++)
		put_trial(printer, &sizing->trials[i]);
	end_list(printer);
	list_warnings(&warnings, sizing);
	begin_list(printer, "warnings");
	for (size_t i = 0; i < warnings.count; i++)
		PUT_TEXT(printer, NULL, NULL, warnings.items[i].text);
	end_list(printer);
	put_trace_sample(printer, sizing->info);
	PUT_TEXT(printer, "model", NULL, sizing->model.policy ? sizing->model.policy->name : "lru");
	put_figures(printer, figures.items + LEADING_FIGURES, BYTE_FIGURES - LEADING_FIGURES);
	PUT_TEXT(printer, "source", NULL, sizing->info->accounts ? "kernel" : "references");
	PUT_FLAG(printer, "watch_longer", NULL, sizing->doubts & DOUBTS_OF_WINDOW);
	PUT_TEXT(printer, "swap_test", NULL, name_outcome(sizing->swap_test.outcome));
	PUT_TEXT(printer, "no_swap_test", NULL, name_outcome(sizing->no_swap_test.outcome));
	PUT_TEXT(printer, "withdrawn", NULL, prose_withdrawal(sizing).text,
		 .absent = !sizing_is_withdrawn(sizing));
	end_object(printer);
}

// SPDX-License-Identifier: MIT
#include "cmd/choices.h"

#include <string.h>
#include <strings.h>

#include "analysis/rows.h"
#include "analysis/sizes.h"
#include "lab/plugin.h"
#include "replay/simulator.h"
#include "trace/sampling/rate.h"
#include "util/file.h"
#include "util/xalloc.h"
#include "view/text/terminal.h"

int read_rate(const struct flag *flag, const char *text, struct pt_error *error)
{
	if (parse_sample_rate(text, flag->member))
		return 0;
	return fail_usage(error, "--%s must be 1/N, such as 1/100, with N up to %s, not '%s'",
			  flag->name, format_count(MOST_SAMPLE_RATE).text, text);
}

void settle_costs(struct cost_flags *costs)
{
	default_to(costs->fault, (uint64_t)DEFAULT_COSTS.fault);
	default_to(costs->writeback, costs->fault);
}

int choose_policy(const char *text, struct pt_spec *spec, struct pt_error *error)
{
	return plugin_is_path(text) ? plugin_load(spec, text, error)
				    : pt_spec_parse(spec, text, error);
}

int choose_policies(const char *list, uint32_t unwanted, struct pt_spec **specs, size_t *count,
		    struct pt_error *error)
{
	const struct pt_policy *policy;
	char item[sizeof((*specs)->text)];
	size_t capacity = 0;
	int status = 0;

	*count = 0;
	while (list && !status) {
		if (!text_next_item(&list, ',', item, sizeof(item)))
			return fail_usage(error, "a policy is longer than %zu characters",
					  sizeof(item) - 1);
		if (!*item)
			return fail_usage(error,
					  "-a has an empty name; 'pagetrace policies' lists them");
		if (strcasecmp(item, "all") != 0) {
			status = choose_policy(item, XAPPEND(*specs, *count, capacity), error);
			continue;
		}
		for (size_t i = 0; !status && (policy = pt_policy_at(i)); i++)
			if (!(policy->flags & (unwanted | PT_TEACHING)))
				status = pt_spec_parse(XAPPEND(*specs, *count, capacity),
						       policy->name, error);
	}
	return status;
}

int choose_frames(const char *list, struct pt_trace *trace, size_t spread, uint64_t *peak,
		  uint32_t **frames, size_t *count, struct pt_error *error)
{
	return list ? frames_parse(list, trace, frames, count, error)
		    : frames_default(trace, spread, peak, frames, count, error);
}

bool may_draw(const struct pt_spec *specs, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (!find_builtin(specs[i].policy) || spec_traits(&specs[i])->is_random)
			return true;
	return false;
}

/* This also keeps "--plot trace.pgt" from writing over a trace. */
int read_svg_path(const struct flag *flag, const char *text, struct pt_error *error)
{
	const char *suffix = strrchr(text, '.');

	if (!suffix || strcasecmp(suffix, ".svg") != 0)
		return fail_usage(error, "--plot writes SVG, so '%s' must end in .svg", text);
	*(const char **)flag->member = text;
	return 0;
}

int write_series_plot(const struct plot_flags *flags, struct series_plot plot,
		      struct pt_error *error)
{
	struct output output;
	int status = output_open(&output, flags->path, error);

	if (status)
		return status;
	plot.title = flags->title ?: plot.title;
	plot_series_svg(output.file, &plot);
	return output_close(&output, 0, error);
}

int read_share(const struct flag *flag, const char *text, struct pt_error *error)
{
	double *number = flag->member;

	if (read_real(flag, text, error))
		return -EINVAL;
	if (*number > 0 && *number < 1 && !strchr(text, '%'))
		notice("--%s is a percentage: taking '%s' as %g%%, not %g%%", flag->name, text,
		       *number, 100 * *number);
	*number /= 100;
	return 0;
}

int read_page_amount(const struct flag *flag, const char *text, struct pt_error *error)
{
	struct page_amount *amount = flag->member;
	uint64_t count;
	double percent;

	if (parse_percent(text, &percent) && percent > 0 && percent <= 100)
		amount->share = percent / 100;
	else if (parse_count(text, &count) && count && count <= PT_MAX_PAGES)
		amount->pages = (uint32_t)count;
	else
		return fail_usage(
			error,
			"--%s must be a whole number from 1 to %s, or a share such as 20%%, not '%s'",
			flag->name, format_count(PT_MAX_PAGES).text, text);
	return 0;
}

void check_walk(const struct walk *walk)
{
	no_effect_if(walk->near == 1, walk->jump, "with --near 100");
}

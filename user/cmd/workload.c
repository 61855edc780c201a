// SPDX-License-Identifier: MIT
#include "cmd/workload.h"

#include <string.h>

#include "util/number.h"
#include "view/text/terminal.h"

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

void settle_walk(struct walk *walk)
{
	default_to(walk->near, DEFAULT_WALK.near);
	default_to(walk->jump, DEFAULT_WALK.jump);
	no_effect_if(walk->near == 1, walk->jump, "with --near 100");
}

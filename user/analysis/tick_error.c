// SPDX-License-Identifier: MIT
#include "analysis/tick_error.h"

#include <string.h>

#include "replay/spec.h"

/* Whether one of the specs in "a|a:b=1", which may be NULL, means the same as this one. */
static bool is_among(const struct pt_spec *spec, const char *list)
{
	char text[sizeof(spec->text)];
	struct pt_error error;
	struct pt_spec other;

	while (list && text_next_item(&list, '|', text, sizeof(text)))
		if (!pt_spec_bind(&other, spec->policy, text, &error) &&
		    !memcmp(spec->options, other.options, sizeof(other.options)) &&
		    spec->follows_frames == other.follows_frames &&
		    spec->timed_tick == other.timed_tick)
			return true;
	return false;
}

enum tick_error tick_error(const struct pt_spec *spec, const struct pt_origin *origin)
{
	const struct traits *traits = spec_traits(spec);

	if (!(origin->flags & PT_TRACE_SAMPLED) || is_among(spec, traits->accurate_on_recordings))
		return TICK_ERROR_SMALL;
	return is_among(spec, traits->inaccurate_on_recordings) ? TICK_ERROR_LARGE
								: TICK_ERROR_UNMEASURED;
}

// SPDX-License-Identifier: MIT
#include "cmd/choices.h"

#include <stdlib.h>
#include <strings.h>

#include "analysis/sizes.h"
#include "lab/plugin.h"
#include "util/array.h"
#include "util/random.h"
#include "util/text.h"

struct chosen {
	struct pt_spec *specs;
	size_t count, capacity;
};

int choose_policy(const char *text, struct pt_spec *spec, struct pt_error *error)
{
	return plugin_is_path(text) ? plugin_load(spec, text, error)
				    : pt_spec_parse(spec, text, error);
}

static int choose(struct chosen *chosen, const char *text, struct pt_error *error)
{
	struct pt_spec *spec;

	if (ARRAY_RESERVE(chosen->specs, chosen->capacity, chosen->count + 1, error))
		return -ENOMEM;
	spec = &chosen->specs[chosen->count++];
	return choose_policy(text, spec, error);
}

static int choose_all(struct chosen *chosen, uint32_t unwanted, struct pt_error *error)
{
	const struct pt_policy *policy;

	for (size_t i = 0; (policy = pt_policy_at(i)); i++) {
		int status = policy->flags & (unwanted | PT_TEACHING)
				     ? 0
				     : choose(chosen, policy->name, error);

		if (status)
			return status;
	}
	return 0;
}

static int choose_list(struct chosen *chosen, const char *list, uint32_t unwanted,
		       struct pt_error *error)
{
	char item[sizeof(chosen->specs->text)];

	while (list) {
		int status;

		if (!text_next_item(&list, ',', item, sizeof(item)))
			return fail_usage(error, "a policy is longer than %zu characters",
					  sizeof(item) - 1);
		if (!*item)
			return fail_usage(error,
					  "-a has an empty name; 'pagetrace policies' lists them");
		status = strcasecmp(item, "all") != 0 ? choose(chosen, item, error)
						      : choose_all(chosen, unwanted, error);
		if (status)
			return status;
	}
	return 0;
}

int choose_policies(const struct arguments *arguments, const char *fallback, uint32_t unwanted,
		    struct pt_spec **specs, size_t *count, struct pt_error *error)
{
	struct chosen chosen = { 0 };
	int status =
		choose_list(&chosen, flag_text(arguments, "policy") ?: fallback, unwanted, error);

	if (status)
		free(chosen.specs);
	*specs = status ? NULL : chosen.specs;
	*count = status ? 0 : chosen.count;
	return status;
}

int choose_frames(const struct arguments *arguments, struct pt_trace *trace, size_t spread,
		  uint32_t **frames, size_t *count, struct pt_error *error)
{
	const char *text = flag_text(arguments, "frames");

	return text ? frames_parse(text, trace, frames, count, error)
		    : frames_default(trace, spread, NULL, frames, count, error);
}

int choose_seed(const struct arguments *arguments, uint64_t *seed, struct pt_error *error)
{
	*seed = DEFAULT_SEED;
	return flag_count(arguments, "seed", 0, UINT64_MAX, seed, error);
}

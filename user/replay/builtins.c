// SPDX-License-Identifier: MIT
/* The table of built-in policies, each with the loops that specialise.h made for it. */
#include <string.h>

#include "policy/builtins.h"
#include "replay/simulator.h"

#define DECLARE(identifier) extern const struct builtin builtin_##identifier;
#define ROW(identifier) &builtin_##identifier,

EACH_POLICY(DECLARE)

static const struct builtin *const builtins[] = { EACH_POLICY(ROW) };

const struct pt_policy *pt_policy_at(size_t index)
{
	return index < ARRAY_SIZE(builtins) ? builtins[index]->policy : NULL;
}

const struct builtin *find_builtin(const struct pt_policy *policy)
{
	for (size_t i = 0; i < ARRAY_SIZE(builtins); i++)
		if (builtins[i]->policy == policy)
			return builtins[i];
	return NULL;
}

const struct traits *spec_traits(const struct pt_spec *spec)
{
	static const struct traits none;
	const struct builtin *builtin = find_builtin(spec->policy);

	return builtin ? builtin->traits : &none;
}

bool spec_is_builtin(const struct pt_spec *spec, const char *name)
{
	return find_builtin(spec->policy) && !strcmp(spec->policy->name, name);
}

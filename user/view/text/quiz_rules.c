// SPDX-License-Identifier: MIT
#include "view/text/quiz_rules.h"

#include "replay/simulator.h"
#include "util/xalloc.h"

enum rule_kind state_rule(const struct steps *steps, uint64_t seed, char text[RULE_SIZE])
{
	const struct traits *traits = spec_traits(&steps->spec);
	struct exam exam = { steps->frames, .length = steps->count, .seed = seed, .text = text };
	struct pt_simulator *simulator;
	struct pt_error error;

	*text = '\0';
	if (traits->rule) {
		SAY(&exam, "%s", traits->rule);
		return RULE_COMPLETE;
	}
	if (!traits->say_rule) {
		if (steps->spec.policy->summary)
			SAY(&exam, "In short: %s. ", steps->spec.policy->summary);
		SAY(&exam, "This sheet does not give its full rules; only its source code does.");
		return RULE_INCOMPLETE;
	}
	/* The steps came from just such a simulator, so nothing else can go wrong. */
	if (simulator_new(&simulator, &steps->spec, steps->frames, seed, &error))
		out_of_memory();
	exam.options = simulator->setup.options;
	traits->say_rule(simulator->state, &exam);
	pt_simulator_free(simulator);
	return traits->is_random ? RULE_RANDOM : RULE_COMPLETE;
}

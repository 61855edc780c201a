/* SPDX-License-Identifier: MIT */
/* A policy's rule as an exam would state it, so that there is one answer. */
#ifndef VIEW_TEXT_QUIZ_RULES_H
#define VIEW_TEXT_QUIZ_RULES_H

#include "analysis/steps.h"
#include "policy/traits.h"

enum rule_kind {
	RULE_COMPLETE,
	RULE_RANDOM,	 /* complete, since it lists the random draws */
	RULE_INCOMPLETE, /* a plug-in, or a model of Linux */
};

/* The rule that gives these steps, which were made with this seed. */
enum rule_kind state_rule(const struct steps *steps, uint64_t seed, char text[RULE_SIZE]);

#endif

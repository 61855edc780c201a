// SPDX-License-Identifier: MIT
/*
 * A line is told apart in three ways: by one of Okabe and Ito's six colours for colour-blind
 * readers, by one of five dashes, and by one of seven markers. These numbers have no common factor,
 * so thirty lines pass before a colour meets the same dash again. opt is the plain line in ink.
 */
#include "view/chart/look.h"

#include <string.h>

#include "replay/spec.h"

#define COLOURS 6
#define LOOKS 210
#define INK LOOKS

/*
 * A policy's file picks its look by its symbol. Policies that are often charted together are in
 * different places of their groups, and so differ in colour. The last group is spare.
 */
/* clang-format off */
static const char marks[] = "*x+LAM" "sc2am?" "SIqfwe" "pnCvN3" "kFWlVP" "@%&=$#";
/* clang-format on */
#define FIRST_SPARE (sizeof(marks) - 1 - COLOURS)
static const struct look ink = { INK, "ink", "none", "", "o", STYLE_BOLD };

struct look look_at(size_t index)
{
	static const char *const colours[COLOURS] = { "c0", "c1", "c2", "c3", "c4", "c5" };
	static const enum style styles[COLOURS] = { STYLE_CYAN, STYLE_RED, STYLE_GREEN };
	static const char *const dashes[] = { "none", "7 4", "2 3", "10 3 2 3", "13 4" };
	static const char *const markers[] = {
		"m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0",
		"m-2.8-2.8h5.6v5.6h-5.6z",
		"m0-4l3.8 6.6h-7.6z",
		"m0 4l3.8-6.6h-7.6z",
		"m-1.2-4h2.4v2.8h2.8v2.4h-2.8v2.8h-2.4v-2.8h-2.8v-2.4h2.8z",
		"m4 0l-6.6 3.8v-7.6z",
		"m-4 0l6.6 3.8v-7.6z",
	};

	return (struct look){
		.index = index,
		.colour = colours[index % COLOURS],
		.dash = dashes[index % ARRAY_SIZE(dashes)],
		.marker = markers[index % ARRAY_SIZE(markers)],
		.mark = { marks[index % (sizeof(marks) - 1)] },
		.style = styles[index % COLOURS],
	};
}

/* The index of a built-in policy's own look; SIZE_MAX if it has none. */
static size_t own_look(const struct pt_spec *spec)
{
	char mark = spec_traits(spec)->chart_symbol;
	const char *found = mark ? strchr(marks, mark) : NULL;

	if (mark == *ink.mark)
		return INK;
	return found ? (size_t)(found - marks) : SIZE_MAX;
}

/* The first free look in the least used colour, beyond the built-in policies' own. */
static size_t spare_look(const bool taken[LOOKS + 1])
{
	size_t uses[COLOURS] = { 0 }, best = FIRST_SPARE;

	for (size_t i = 0; i < LOOKS; i++)
		uses[i % COLOURS] += taken[i];
	for (size_t i = best; i < LOOKS; i++)
		if (!taken[i] && (taken[best] || uses[i % COLOURS] < uses[best % COLOURS]))
			best = i;
	return best;
}

void choose_looks(const struct pt_spec *specs, size_t count, struct look *looks)
{
	bool taken[LOOKS + 1] = { false };

	memset(looks, 0, count * sizeof(*looks));
	/* A policy with its default settings has the first claim. */
	for (int with_settings = 0; with_settings <= 1; with_settings++) {
		for (size_t i = 0; i < count; i++) {
			size_t own = own_look(&specs[i]);

			if (own == SIZE_MAX || taken[own] ||
			    (!with_settings && strchr(specs[i].text, ':')))
				continue;
			taken[own] = true;
			looks[i] = own == INK ? ink : look_at(own);
		}
	}
	for (size_t i = 0; i < count; i++) {
		if (!looks[i].colour)
			looks[i] = look_at(spare_look(taken));
		taken[looks[i].index] = true;
	}
}

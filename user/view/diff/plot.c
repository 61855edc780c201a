// SPDX-License-Identifier: MIT
#include "view/diff/plot.h"

#include "util/xalloc.h"
#include "view/chart/plot.h"
#include "view/text/doubt_words.h"

/* A chart's lines, and their storage. */
struct curves {
	struct series_plot plot;
	struct series *series;
	struct point *points;
	struct prose *names;
};

static void curves_free(struct curves *curves)
{
	free(curves->series);
	free(curves->points);
	free(curves->names);
}

/* Two lines for each of count policies of the plan. With several, a policy keeps its colour. */
static struct curves make_curves(const struct difference *difference, const struct pt_spec *specs,
				 size_t count)
{
	const struct pt_plan *plan = difference->plan;
	double least = (double)difference_least_frames(difference);
	AUTO_FREE struct look *looks = xcalloc(count, sizeof(*looks));
	struct curves curves = {
		{ .x_title = "Frames",
		  .y_title = "Faults",
		  .count = SIDES * count,
		  .is_low = true },
		xcalloc(SIDES * count, sizeof(*curves.series)),
		xcalloc(SIDES * count * plan->frame_count, sizeof(*curves.points)),
		xcalloc(SIDES * count, sizeof(*curves.names)),
	};

	choose_looks(specs, count, looks);
	for (size_t i = 0; i < SIDES * count; i++) {
		const struct difference_row *rows =
			difference->rows + (specs - plan->specs) + i / SIDES;
		struct point *line = curves.points + i * plan->frame_count;
		enum side side = i % SIDES;
		struct look look = count > 1 ? looks[i / SIDES] : look_at(side == BEFORE);

		look.dash = side == BEFORE ? "7 4" : "none";
		look.mark[0] = side_key(side)[0];
		curves.names[i] = count > 1 ? prose_of("%s, %s", rows->spec->text, side_key(side))
					    : prose_of("%s", side_key(side));
		for (size_t at = 0; at < plan->frame_count; at++)
			line[at] = (struct point){
				plan->frames[at],
				(double)rows[at * plan->spec_count].change.faults[side]
			};
		curves.series[i] =
			(struct series){ curves.names[i].text, look, line, plan->frame_count };
	}
	curves.plot.series = curves.series;
	if (plan->frames[0] < least) {
		curves.plot.shade_name = UNTRUSTED_SIZES;
		curves.plot.shade_to = least;
	}
	return curves;
}

void plot_difference_text(FILE *out, const struct difference *difference)
{
	const struct pt_spec *spec = (telling_row(difference) ?: difference->rows)->spec;
	CLEANUP(curves_free) struct curves curves = make_curves(difference, spec, 1);
	struct prose title = prose_of("Faults of %s against frames", spec->text);

	curves.plot.title = title.text;
	plot_series_text(out, &curves.plot);
}

void plot_difference_svg(FILE *out, const struct difference *difference, const char *title)
{
	const struct pt_plan *plan = difference->plan;
	CLEANUP(curves_free)
	struct curves curves = make_curves(difference, plan->specs, plan->spec_count);
	struct prose own_title =
		prose_of("Faults%s%s, before and after", plan->spec_count > 1 ? "" : " of ",
			 plan->spec_count > 1 ? "" : plan->specs->text);
	struct prose subjects[SIDES];

	for (enum side side = BEFORE; side < SIDES; side++) {
		const struct pt_trace_info *info = difference->info[side];

		subjects[side] =
			prose_of("%s: %s", side == BEFORE ? "Before" : "After", info->name);
		if (difference->spoiling[side])
			say(subjects[side], ", which cannot be trusted");
		if (*info->origin.command)
			say(subjects[side], " (%s)", info->origin.command);
	}
	curves.plot.title = title ?: own_title.text;
	curves.plot.subject = subjects[BEFORE].text;
	curves.plot.detail = subjects[AFTER].text;
	plot_series_svg(out, &curves.plot);
}

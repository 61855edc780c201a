/* SPDX-License-Identifier: MIT */
/*
 * SHIM: callers should include view/translation/results.h, and give one struct printer to
 * put_translation_step(), in a step_view, and then to put_translations(), unless CSV has had steps.
 */
#include "view/translation/results.h"

static struct printer shim_printer;

struct step_printer {
	FILE *out;
	enum output_format format;
	bool header;
	const struct translation_setup *setup;
	const struct pt_trace_info *info;
};

static inline void print_translation_step(void *context, const struct translation_step *step)
{
	const struct step_printer *old = context;

	if (step->number == 1)
		shim_printer = (struct printer){ old->out, old->format, !old->header };
	put_translation_step(&(struct step_view){ &shim_printer, old->setup, old->info }, step);
}

#define print_translations(out, all, error) (put_translations(&(struct printer){ out }, all), 0)
#define print_translations_csv(out, all, header, error) \
	(put_translations(&(struct printer){ out, FORMAT_CSV, !(header) }, all), 0)
#define print_translations_json(out, all, steps, error) \
	(put_translations((steps) ? &shim_printer : &(struct printer){ out, FORMAT_JSON }, all), 0)

// SPDX-License-Identifier: MIT
/* The culprits for programs. CSV has the same columns for every grouping, and JSON has more. */
#include "view/blame/breakdown.h"
#include "view/text/doubt_words.h"

static void put_place(struct printer *printer, const struct cause *cause)
{
	PUT_TEXT(printer, "path", NULL, cause->file, .absent = !cause_has_line(cause));
	PUT_COUNT(printer, "line_number", NULL, cause->line, .absent = !cause_has_line(cause));
}

static void put_details(struct printer *printer, const struct blame *blame, const struct row *row,
			const struct culprit *culprit)
{
	static const char *const kinds[OBJECT_KINDS] = { "mapping", "variable", "stack",
							 "allocation" };

	PUT_FLAG(printer, "estimated", NULL, blame_is_estimate(blame));
	PUT_FLAG(printer, "trusted", NULL, is_trusted(row->doubts));
	if (blame->grouping == BY_LINE)
		put_place(printer, culprit->all.cause);
	if (blame->grouping == BY_OBJECT)
		PUT_TEXT(printer, "kind", NULL, kinds[culprit->all.cause->kind]);
	for (enum grouping by = 0; by < BY_REGION; by++) {
		const struct share *most = &culprit->most[by];
		AUTO_FREE char *key = xasprintf("worst_%s", grouping_name(by));

		if (by == blame->grouping)
			continue;
		if (by != BY_OBJECT && !cause_has_code(most->cause)) {
			PUT_NULL(printer, key);
			continue;
		}
		begin_object(printer, key);
		PUT_TEXT(printer, "name", NULL, most->name);
		PUT_COUNT(printer, "faults", NULL, most->faults);
		end_object(printer);
	}
}

void put_culprits(struct printer *printer, const struct blame *blame)
{
	const char *name = grouping_name(blame->grouping);
	AUTO_FREE char *key = xasprintf("%ss", name);

	begin_list(printer, key);
	for (size_t index = 0; index < blame->rows.count; index++) {
		const struct row *row = &blame->rows.rows[index];
		struct culprits culprits = blame_culprits(blame, index);

		for (size_t i = 0; i < culprits.count; i++) {
			const struct culprit *culprit = &culprits.items[i];

			begin_row(printer);
			PUT_TEXT(printer, "policy", NULL, row->policy);
			PUT_COUNT(printer, "frames", NULL, row->frames);
			PUT_TEXT(printer, name, NULL, culprit->all.name);
			PUT_COUNT(printer, "pages", NULL, culprit->pages);
			PUT_COUNT(printer, "faults", NULL, culprit->all.faults);
			if (printer->format == FORMAT_JSON && blame->grouping != BY_REGION)
				put_details(printer, blame, row, culprit);
			end_row(printer);
		}
		free(culprits.items);
	}
	end_list(printer);
}

void notice_blame(const struct blame *blame)
{
	struct doubts doubts = blame_doubts(blame);

	doubts.set &= ~DOUBTS_IN_NOTICES;
	notice_doubts(doubts);
	notice_prose(prose_blame_estimate(blame));
	notice_prose(prose_blame_gaps(blame));
}

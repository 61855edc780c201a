// SPDX-License-Identifier: MIT
/* The totals of translations as CSV and JSON. Columns are only ever added, at the end. */
#include <math.h>
#include <stdlib.h>

#include "util/error.h"
#include "util/text.h"
#include "view/translation/results.h"

static void put_count(json_t *record, const char *key, uint64_t count)
{
	json_object_set_new(record, key, json_count(count));
}

static void put_time(json_t *record, const char *key, double nanoseconds)
{
	json_object_set_new(record, key, isnan(nanoseconds) ? json_null() : json_real(nanoseconds));
}

static void put_tlb(json_t *record, const char *const keys[3], const struct tlb_shape *shape)
{
	put_count(record, keys[0], shape ? shape->entries : 0);
	put_count(record, keys[1], shape ? shape->ways : 0);
	json_object_set_new(record, keys[2], json_text(shape ? shape->spec.text : NULL));
}

static void put_setup(json_t *record, const struct translation_setup *setup)
{
	const struct table_layout *layout = setup->layout;
	uint32_t frames = setup_frames(setup);
	char levels[MAX_LEVELS * 4] = "";

	for (unsigned int level = 0; layout->kind == TABLE_LEVELS && level < layout->level_count;
	     level++)
		text_append(levels, sizeof(levels), "%s%u", level ? " " : "",
			    layout->level_bits[level]);
	put_count(record, "page_size", layout_page_size(layout));
	put_count(record, "address_bits", layout->address_bits);
	json_object_set_new(record, "table", json_text(layout->name));
	json_object_set_new(record, "levels", json_text(*levels ? levels : NULL));
	put_tlb(record, (const char *const[]){ "tlb_entries", "tlb_ways", "tlb_policy" },
		setup->tlbs[0]);
	put_tlb(record, (const char *const[]){ "tlb2_entries", "tlb2_ways", "tlb2_policy" },
		setup->tlbs[1]);
	json_object_set_new(record, "policy", json_text(frames ? setup->spec->text : NULL));
	json_object_set_new(record, "frames", frames ? json_count(frames) : json_null());
}

static json_t *json_translation(const struct translation *result)
{
	json_t *record = json_object();

	put_count(record, "references", result->references);
	put_count(record, "tlb_hits", translation_hits(result));
	put_count(record, "tlb_misses", result->tlb_misses);
	put_count(record, "faults", result->faults);
	put_count(record, "evictions", result->evictions);
	put_count(record, "writebacks", result->writebacks);
	put_count(record, "table_entries", result->table_entries);
	put_count(record, "table_bytes", result->table_bytes);
	put_count(record, "walk_accesses", result->walk_accesses);
	put_setup(record, &result->setup);
	put_count(record, "tlb2_hits", result->tlb_hits[1]);
	put_count(record, "switches", result->switches);
	put_count(record, "pages", result->pages);
	put_count(record, "peak_bytes", result->peak_bytes);
	put_count(record, "wasted_bytes", result->wasted_bytes);
	put_time(record, "access_ns", result->access_ns);
	put_time(record, "access_ns_without_faults", result->access_ns_without_faults);
	json_object_set_new(record, "tlb_trusted", json_boolean(!result->tlb_doubt));
	json_object_set_new(record, "faults_trusted", json_boolean(!result->fault_doubt));
	return record;
}

int print_translations_csv(FILE *out, const struct translations *all, bool header,
			   struct pt_error *error)
{
	for (size_t i = 0; i < all->count; i++) {
		json_t *record = json_translation(&all->results[i]);

		if (!record)
			return fail_memory(error);
		if (header && !i)
			csv_header(out, record);
		csv_row(out, record);
		json_decref(record);
	}
	return 0;
}

int print_translations_json(FILE *out, const struct translations *all, bool after_steps,
			    struct pt_error *error)
{
	json_t *records = json_array(), *document;
	char *text;

	for (size_t i = 0; i < all->count; i++)
		json_array_append_new(records, json_translation(&all->results[i]));
	document = json_pack("{s:o, s:o}", "trace", json_trace(all->info), "results", records);
	if (!after_steps || !document)
		return json_print(out, document, error);
	text = json_dumps(document, JSON_INDENT(2) | JSON_REAL_PRECISION(10));
	json_decref(document);
	if (!text)
		return fail_memory(error);
	/* The steps have written the opening brace. */
	fprintf(out, "\n  ],%s\n", text + 1);
	free(text);
	return 0;
}

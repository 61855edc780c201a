// SPDX-License-Identifier: MIT
#include "view/translation/results.h"

#include <math.h>
#include <string.h>

#include "util/number.h"
#include "util/text.h"
#include "view/text/table.h"
#include "view/translation/words.h"

#define LABEL_WIDTH 14

/* Where references are left out, a ratio to those that remain would mislead. */
static bool has_all_references(const struct translation *result)
{
	return !isnan(result->access_ns);
}

static struct wording marked(uint64_t count, enum mmu_doubt doubt)
{
	return phrase_of("%s%s", format_count(count).text, doubt ? "*" : "");
}

static struct wording marked_amount(uint64_t count, enum mmu_doubt doubt, const char *one,
				    const char *many)
{
	return phrase_of("%s %s", marked(count, doubt).text, count == 1 ? one : many);
}

/* Never rounded up to all. */
static struct wording percent(uint64_t part, uint64_t whole)
{
	return phrase_of("%.2f%%", fmin(100 * ratio(part, whole), part < whole ? 99.99 : 100));
}

/* To a tenth of a nanosecond, which is what exercises ask for. */
static struct wording access_time(double nanoseconds)
{
	return nanoseconds < 1000 ? phrase_of("%.1f ns", nanoseconds)
				  : phrase_of("%s", format_duration(nanoseconds).text);
}

static void print_entry(FILE *out, const char *label, struct wording value)
{
	print_styled(out, STYLE_BOLD, label);
	print_wrapped(out, strlen(label), LABEL_WIDTH, value.text);
}

static struct wording describe_tlb_level(const struct translation *result, size_t level)
{
	const struct tlb_shape *shape = result->setup.tlbs[level];
	uint64_t asked = result->references - (level ? result->tlb_hits[0] : 0);
	uint64_t hits = result->tlb_hits[level];
	struct wording line =
		marked_amount(asked - hits, result->level_doubts[level], "miss", "misses");

	if (has_all_references(result))
		line = phrase_of("%s (%s) and %s", count_of(hits, "hit", "hits").text,
				 percent(hits, asked).text, line.text);
	return phrase_of(
		"%s; %s; reaches %s", line.text, describe_tlb(shape).text,
		format_size((uint64_t)shape->entries << result->setup.layout->offset_bits).text);
}

static struct wording describe_faults(const struct translation *result)
{
	const struct translation_setup *setup = &result->setup;
	struct wording faults = marked(result->faults, result->fault_doubt);

	if (!setup_loads_pages(setup))
		return phrase_of(
			"%s%s", faults.text,
			result->faults
				? "; no page was loaded, since neither -f nor --free-frames was given"
				: "");
	if (!setup_frames(setup))
		return phrase_of("%s, in unlimited memory", faults.text);
	return phrase_of("%s, with %s and %s; %s, %s", faults.text,
			 format_amount(result->evictions, "eviction").text,
			 format_amount(result->writebacks, "write-back").text,
			 format_amount(setup_frames(setup), "frame").text, setup->spec->text);
}

static struct wording describe_table(const struct translation *result)
{
	const struct table_layout *layout = result->setup.layout;
	struct wording line =
		phrase_of("%s; %s, %s of %s", format_size(result->table_bytes).text, layout->name,
			  count_of(result->table_entries, "entry", "entries").text,
			  format_size(layout->entry_bytes).text);

	if (layout->kind == TABLE_HASHED)
		text_append(line.text, sizeof(line.text), " in %s",
			    format_amount(result->buckets, "bucket").text);
	if (layout->level_count == 1 && result->tables[0] < 2)
		return line;
	for (unsigned int level = 0; level < layout->level_count; level++)
		text_append(line.text, sizeof(line.text), "%s%s", level ? " + " : " in ",
			    format_count(result->tables[level]).text);
	text_append(line.text, sizeof(line.text), " tables");
	return line;
}

static struct wording describe_walks(const struct translation *result)
{
	const struct translation_setup *setup = &result->setup;
	struct wording each = phrase_of("%u each", setup->layout->level_count);

	if (setup->layout->kind != TABLE_LEVELS)
		each = phrase_of("%.2f on average",
				 ratio(result->walk_accesses, result->tlb_misses));
	return phrase_of(
		"%s, with %s to the table, %s%s",
		marked(result->tlb_misses, result->tlb_doubt).text,
		marked_amount(result->walk_accesses, result->tlb_doubt, "access", "accesses").text,
		each.text, setup->tlbs[0] ? "" : "; there is no TLB (--tlb adds one)");
}

static struct wording describe_memory(const struct translation *result)
{
	struct wording line = phrase_of("%s in use at most", format_size(result->peak_bytes).text);

	if (result->wasted_bytes)
		text_append(line.text, sizeof(line.text), ", of which %s is wasted",
			    format_size(result->wasted_bytes).text);
	return line;
}

static void print_one(FILE *out, const struct translation *result)
{
	const struct translation_setup *setup = &result->setup;

	print_entry(out, "address", describe_split(setup->layout));
	for (size_t level = 0; level < TLB_LEVELS && setup->tlbs[level]; level++)
		print_entry(out, level ? "TLB 2" : "TLB", describe_tlb_level(result, level));
	if (setup->tlbs[0] && result->switches)
		print_entry(out, "switches",
			    phrase_of("%s between processes; %s",
				      format_count(result->switches).text,
				      setup->flush ? "each flushes the TLB"
						   : "TLB entries are tagged, and stay"));
	print_entry(out, "walks", describe_walks(result));
	print_entry(out, "faults", describe_faults(result));
	print_entry(out, "page table", describe_table(result));
	if (!setup->given->slot_of.count)
		print_entry(out, "pages", describe_memory(result));
	if (has_all_references(result))
		print_entry(out, "access time",
			    result->faults
				    ? phrase_of("%s without the faults, and %s with them",
						access_time(result->access_ns_without_faults).text,
						access_time(result->access_ns).text)
				    : access_time(result->access_ns));
}

/* What differs from one result to another gets a column, and the rest is said once. */
struct differences {
	bool layout, tlbs[TLB_LEVELS], memory;
	bool tlb_policies[TLB_LEVELS]; /* some are not the default */
	bool tlb_marks, fault_marks;
};

static struct differences find_differences(const struct translations *all)
{
	const struct translation_setup *first = &all->results->setup;
	struct differences differ = { 0 };

	for (const struct translation *result = all->results; result < all->results + all->count;
	     result++) {
		const struct translation_setup *setup = &result->setup;

		differ.layout |= setup->layout != first->layout;
		for (size_t level = 0; level < TLB_LEVELS && setup->tlbs[level]; level++) {
			differ.tlbs[level] |= setup->tlbs[level] != first->tlbs[level];
			differ.tlb_policies[level] |=
				strcmp(setup->tlbs[level]->spec.text, "lru") != 0;
		}
		differ.memory |= setup->spec != first->spec || setup->frames != first->frames;
		differ.tlb_marks |= result->tlb_doubt != MMU_DOUBT_NONE;
		differ.fault_marks |= result->fault_doubt != MMU_DOUBT_NONE;
	}
	return differ;
}

static void add_if(struct table *table, bool shown, const char *text)
{
	table_add(table, "%s", shown ? text : "");
}

/* The mark stands to the right of the column, so that the digits line up. */
static void add_marked(struct table *table, uint64_t count, enum mmu_doubt doubt, bool any_marked)
{
	table_add(table, "%s%s", marked(count, doubt).text, any_marked && !doubt ? " " : "");
}

static void add_tlb(struct table *table, bool shown, bool with_policy,
		    const struct tlb_shape *shape)
{
	add_if(table, shown, shown ? format_count(shape->entries).text : "");
	add_if(table, shown,
	       !shown			       ? ""
	       : shape->ways == shape->entries ? "all"
					       : format_count(shape->ways).text);
	add_if(table, shown && with_policy, shown ? shape->spec.text : "");
}

static void add_row(struct table *table, const struct translation *result,
		    const struct differences *differ)
{
	const struct translation_setup *setup = &result->setup;
	bool has_tlb = setup->tlbs[0], timed = has_all_references(result);

	add_if(table, differ->layout, format_size(layout_page_size(setup->layout)).text);
	for (size_t level = 0; level < TLB_LEVELS; level++)
		add_tlb(table, differ->tlbs[level], differ->tlb_policies[level],
			setup->tlbs[level]);
	add_if(table, differ->memory, format_count(setup->frames).text);
	add_if(table, differ->memory, setup->spec->text);
	add_if(table, has_tlb, format_size(translation_reach(result)).text);
	if (has_tlb)
		add_marked(table, result->tlb_misses, result->tlb_doubt, differ->tlb_marks);
	else
		table_skip(table);
	add_if(table, has_tlb && timed, percent(translation_hits(result), result->references).text);
	add_marked(table, result->walk_accesses, result->tlb_doubt, differ->tlb_marks);
	add_marked(table, result->faults, result->fault_doubt, differ->fault_marks);
	add_if(table, differ->layout || differ->memory, format_size(result->table_bytes).text);
	add_if(table, differ->layout, format_size(result->peak_bytes).text);
	add_if(table, differ->layout, format_size(result->wasted_bytes).text);
	add_if(table, timed, timed ? access_time(result->access_ns_without_faults).text : "");
	add_if(table, timed && setup_frames(setup),
	       timed ? access_time(result->access_ns).text : "");
}

static void print_common(FILE *out, const struct translation *first,
			 const struct differences *differ)
{
	const struct translation_setup *setup = &first->setup;

	if (!differ->layout)
		print_entry(out, "address", describe_split(setup->layout));
	for (size_t level = 0; level < TLB_LEVELS && setup->tlbs[level]; level++)
		if (!differ->tlbs[level])
			print_entry(out, level ? "TLB 2" : "TLB", describe_tlb(setup->tlbs[level]));
	if (differ->layout || differ->memory)
		print_entry(out, "page table",
			    phrase_of("%s, for addresses of %u bits", setup->layout->name,
				      setup->layout->address_bits));
	else
		print_entry(out, "page table", describe_table(first));
	if (!differ->memory && setup_frames(setup))
		print_entry(out, "memory",
			    phrase_of("%s, %s", format_amount(setup_frames(setup), "frame").text,
				      setup->spec->text));
	fputc('\n', out);
}

int print_translations(FILE *out, const struct translations *all, struct pt_error *error)
{
	static const struct column columns[] = {
		{ "page size" },
		{ "entries" },
		{ "ways" },
		{ "TLB policy", true },
		{ "TLB 2" },
		{ "ways" },
		{ "TLB 2 policy", true },
		{ "frames" },
		{ "policy", true },
		{ "reach", .expendable = 4 },
		{ "TLB misses" },
		{ "hit ratio", .expendable = 2 },
		{ "walk accesses", .expendable = 6 },
		{ "faults", .expendable = 1 },
		{ "tables" },
		{ "in use", .expendable = 5 },
		{ "wasted" },
		{ "access time", .expendable = 3 },
		{ "with faults", .expendable = 3 },
	};
	struct table table = { columns, ARRAY_SIZE(columns) };
	struct differences differ = find_differences(all);

	if (all->count == 1) {
		print_one(out, all->results);
		return 0;
	}
	print_common(out, all->results, &differ);
	for (size_t i = 0; i < all->count; i++)
		add_row(&table, &all->results[i], &differ);
	return table_print(&table, out, error);
}

// SPDX-License-Identifier: MIT
/* The totals of translations, and the notes on what they assume and leave out. */
#include "view/translation/results.h"

#include <math.h>
#include <string.h>

#include "view/text/info.h"
#include "view/translation/words.h"

#define LABEL_WIDTH 14

/* Where references are left out, a ratio to those that remain would mislead. */
static bool has_all_references(const struct translation *result)
{
	return !isnan(result->access_ns);
}

static struct prose marked(uint64_t count, enum mmu_doubt doubt)
{
	return prose_of("%s%s", format_count(count).text, doubt ? "*" : "");
}

static struct prose marked_amount(uint64_t count, enum mmu_doubt doubt, const char *one,
				  const char *many)
{
	return prose_of("%s %s", marked(count, doubt).text, count == 1 ? one : many);
}

/* Never rounded up to all. */
static struct prose percent(uint64_t part, uint64_t whole)
{
	return prose_of("%.2f%%", fmin(100 * ratio(part, whole), part < whole ? 99.99 : 100));
}

/* To a tenth of a nanosecond, which is what exercises ask for. */
static struct prose access_time(double nanoseconds)
{
	if (nanoseconds >= 1000)
		return prose_of("%s", format_duration(nanoseconds).text);
	return prose_of("%.1f ns", nanoseconds);
}

static void print_entry(FILE *out, const char *label, struct prose value)
{
	print_styled(out, STYLE_BOLD, label);
	print_wrapped(out, strlen(label), LABEL_WIDTH, value.text);
}

static struct prose describe_tlb_level(const struct translation *result, size_t level)
{
	const struct tlb_shape *shape = result->setup.tlbs[level];
	uint64_t asked = result->references - (level ? result->tlb_hits[0] : 0);
	uint64_t hits = result->tlb_hits[level];
	struct prose line =
		marked_amount(asked - hits, result->level_doubts[level], "miss", "misses");

	if (has_all_references(result))
		line = prose_of("%s (%s) and %s", count_of(hits, "hit", "hits").text,
				percent(hits, asked).text, line.text);
	return prose_of(
		"%s; %s; reaches %s", line.text, describe_tlb(shape).text,
		format_size((uint64_t)shape->entries << result->setup.layout->offset_bits).text);
}

static struct prose describe_faults(const struct translation *result)
{
	const struct translation_setup *setup = &result->setup;
	struct prose faults = marked(result->faults, result->fault_doubt);

	if (!setup_loads_pages(setup))
		return prose_of(
			"%s%s", faults.text,
			result->faults
				? "; no page was loaded, since neither -f nor --free-frames was given"
				: "");
	if (!setup_frames(setup))
		return prose_of("%s, in unlimited memory", faults.text);
	return prose_of("%s, with %s and %s; %s, %s", faults.text,
			format_amount(result->evictions, "eviction").text,
			format_amount(result->writebacks, "write-back").text,
			format_amount(setup_frames(setup), "frame").text, setup->spec->text);
}

static struct prose describe_table(const struct translation *result)
{
	const struct table_layout *layout = result->setup.layout;
	struct prose line =
		prose_of("%s; %s, %s of %s", format_size(result->table_bytes).text, layout->name,
			 count_of(result->table_entries, "entry", "entries").text,
			 format_size(layout->entry_bytes).text);

	if (layout->kind == TABLE_HASHED)
		say(line, " in %s", format_amount(result->buckets, "bucket").text);
	if (layout->level_count == 1 && result->tables[0] < 2)
		return line;
	for (unsigned int level = 0; level < layout->level_count; level++)
		say(line, "%s%s", level ? " + " : " in ", format_count(result->tables[level]).text);
	say(line, " tables");
	return line;
}

static struct prose describe_walks(const struct translation *result)
{
	const struct translation_setup *setup = &result->setup;
	struct prose each = prose_of("%u each", setup->layout->level_count);

	if (setup->layout->kind != TABLE_LEVELS)
		each = prose_of("%.2f on average",
				ratio(result->walk_accesses, result->tlb_misses));
	return prose_of(
		"%s, with %s to the table, %s%s",
		marked(result->tlb_misses, result->tlb_doubt).text,
		marked_amount(result->walk_accesses, result->tlb_doubt, "access", "accesses").text,
		each.text, setup->tlbs[0] ? "" : "; there is no TLB (--tlb adds one)");
}

static struct prose describe_memory(const struct translation *result)
{
	struct prose line = prose_of("%s in use at most", format_size(result->peak_bytes).text);

	if (result->wasted_bytes)
		say(line, ", of which %s is wasted", format_size(result->wasted_bytes).text);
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
			    prose_of("%s between processes; %s",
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
				    ? prose_of("%s without the faults, and %s with them",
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
			    prose_of("%s, for addresses of %u bits", setup->layout->name,
				     setup->layout->address_bits));
	else
		print_entry(out, "page table", describe_table(first));
	if (!differ->memory && setup_frames(setup))
		print_entry(out, "memory",
			    prose_of("%s, %s", format_amount(setup_frames(setup), "frame").text,
				     setup->spec->text));
	fputc('\n', out);
}

/* The order of a table's columns, which is not that of the keys. */
enum place {
	PLACE_MACHINE,
	PLACE_POLICY,
	PLACE_MISSES,
	PLACE_COSTS,
	PLACE_LAST
};

/* The mark stands to the right of the column, so that the digits line up. */
static struct prose marked_cell(uint64_t count, enum mmu_doubt doubt, bool any_marked)
{
	return prose_of("%s%s", marked(count, doubt).text, any_marked && !doubt ? " " : "");
}

static void put_tlb(struct printer *printer, const struct tlb_shape *shape, size_t level,
		    const struct differences *differ)
{
	static const struct tlb_shape none;
	const struct tlb_shape *tlb = shape ?: &none;
	bool hidden = !differ->tlbs[level];

	PUT_COUNT(printer, level ? "tlb2_entries" : "tlb_entries", level ? "TLB 2" : "entries",
		  tlb->entries, .hidden = hidden);
	PUT_COUNT(printer, level ? "tlb2_ways" : "tlb_ways", "ways", tlb->ways, .hidden = hidden,
		  .shown = tlb->ways == tlb->entries ? "all" : NULL);
	PUT_TEXT(printer, level ? "tlb2_policy" : "tlb_policy",
		 level ? "TLB 2 policy" : "TLB policy", tlb->spec.text, .absent = !shape,
		 .hidden = hidden || !differ->tlb_policies[level]);
}

static void put_setup(struct printer *printer, const struct translation_setup *setup,
		      const struct differences *differ)
{
	const struct table_layout *layout = setup->layout;
	uint32_t frames = setup_frames(setup);

	PUT_SIZE(printer, "page_size", "page size", layout_page_size(layout),
		 .hidden = !differ->layout);
	PUT_COUNT(printer, "address_bits", NULL, layout->address_bits);
	PUT_TEXT(printer, "table", NULL, layout->name);
	PUT_TEXT(printer, "levels", NULL, list_levels(layout, " ", " ").text,
		 .absent = layout->kind != TABLE_LEVELS);
	for (size_t level = 0; level < TLB_LEVELS; level++)
		put_tlb(printer, setup->tlbs[level], level, differ);
	PUT_TEXT(printer, "policy", "policy", setup->spec->text, .absent = !frames,
		 .hidden = !differ->memory, .place = PLACE_POLICY);
	PUT_COUNT(printer, "frames", "frames", frames, .absent = !frames,
		  .hidden = !differ->memory);
}

static void put_result(struct printer *printer, const struct translation *result,
		       const struct differences *differ)
{
	const struct translation_setup *setup = &result->setup;
	bool has_tlb = setup->tlbs[0];

	PUT_COUNT(printer, "references", NULL, result->references);
	PUT_COUNT(printer, "tlb_hits", NULL, translation_hits(result));
	PUT_SIZE(printer, NULL, "reach", translation_reach(result), .hidden = !has_tlb,
		 .place = PLACE_MISSES, .expendable = 4);
	PUT_COUNT(
		printer, "tlb_misses", "TLB misses", result->tlb_misses, .hidden = !has_tlb,
		.shown = marked_cell(result->tlb_misses, result->tlb_doubt, differ->tlb_marks).text,
		.place = PLACE_MISSES);
	PUT_TEXT(printer, NULL, "hit ratio",
		 percent(translation_hits(result), result->references).text,
		 .hidden = !has_tlb || !has_all_references(result), .right = true,
		 .place = PLACE_MISSES, .expendable = 2);
	PUT_COUNT(
		printer, "faults", "faults", result->faults,
		.shown = marked_cell(result->faults, result->fault_doubt, differ->fault_marks).text,
		.place = PLACE_COSTS, .expendable = 1);
	PUT_COUNT(printer, "evictions", NULL, result->evictions);
	PUT_COUNT(printer, "writebacks", NULL, result->writebacks);
	PUT_COUNT(printer, "table_entries", NULL, result->table_entries);
	PUT_SIZE(printer, "table_bytes", "tables", result->table_bytes,
		 .hidden = !differ->layout && !differ->memory, .place = PLACE_COSTS);
	PUT_COUNT(printer, "walk_accesses", "walk accesses", result->walk_accesses,
		  .shown = marked_cell(result->walk_accesses, result->tlb_doubt, differ->tlb_marks)
				   .text,
		  .place = PLACE_MISSES, .expendable = 6);
	put_setup(printer, setup, differ);
	PUT_COUNT(printer, "tlb2_hits", NULL, result->tlb_hits[1]);
	PUT_COUNT(printer, "switches", NULL, result->switches);
	PUT_COUNT(printer, "pages", NULL, result->pages);
	PUT_SIZE(printer, "peak_bytes", "in use", result->peak_bytes, .hidden = !differ->layout,
		 .place = PLACE_COSTS, .expendable = 5);
	PUT_SIZE(printer, "wasted_bytes", "wasted", result->wasted_bytes, .hidden = !differ->layout,
		 .place = PLACE_COSTS);
	PUT_DURATION(printer, "access_ns", "with faults", result->access_ns,
		     .hidden = !setup_frames(setup), .shown = access_time(result->access_ns).text,
		     .place = PLACE_LAST, .expendable = 3);
	PUT_DURATION(printer, "access_ns_without_faults", "access time",
		     result->access_ns_without_faults,
		     .shown = access_time(result->access_ns_without_faults).text,
		     .place = PLACE_COSTS, .expendable = 3);
	PUT_FLAG(printer, "tlb_trusted", NULL, !result->tlb_doubt);
	PUT_FLAG(printer, "faults_trusted", NULL, !result->fault_doubt);
}

void put_translations(struct printer *printer, const struct translations *all)
{
	struct differences differ = find_differences(all);
	bool after_steps = printer->depth;

	if (printer->format == FORMAT_TABLE && all->count == 1) {
		print_one(printer->out, all->results);
		return;
	}
	if (printer->format == FORMAT_TABLE)
		print_common(printer->out, all->results, &differ);
	if (after_steps)
		end_list(printer);
	else
		begin_object(printer, NULL);
	printer->one_line_rows = false;
	put_trace(printer, all->info);
	begin_list(printer, "results");
	for (size_t i = 0; i < all->count; i++) {
		begin_row(printer);
		put_result(printer, &all->results[i], &differ);
		end_row(printer);
	}
	end_list(printer);
	end_object(printer);
}

struct translation_notes {
	FILE *out;
	bool started;
};

/* A note is written to follow "pagetrace: ". As a paragraph, it gets a capital and a full stop. */
static void print_note(struct translation_notes *notes, const char *mark, struct prose note)
{
	if (!notes->out) {
		notice("%s", note.text);
		return;
	}
	if (!notes->started)
		fputc('\n', notes->out);
	notes->started = true;
	if (note.text[0] >= 'a' && note.text[0] <= 'z')
		note.text[0] += 'A' - 'a';
	print_paragraph(notes->out, "%s%s.", mark, note.text);
}

/* Side by side, only the misses in every level are shown. */
static bool shows_doubt(const struct translations *all, const struct translation *result,
			enum mmu_doubt doubt)
{
	return result->tlb_doubt == doubt || result->fault_doubt == doubt ||
	       (all->count == 1 &&
		(result->level_doubts[0] == doubt || result->level_doubts[1] == doubt));
}

static struct prose describe_resolution(const struct translations *all)
{
	const struct table_layout *listed = NULL;
	struct prose limits = { "" };

	for (const struct translation *result = all->results; result < all->results + all->count;
	     result++) {
		if (result->setup.layout == listed ||
		    !shows_doubt(all, result, MMU_DOUBT_RESOLUTION))
			continue;
		say(limits, "%s%s of %s", listed ? " or " : "",
		    format_amount(result->trusted_size, "page").text,
		    format_size(layout_page_size(result->setup.layout)).text);
		listed = result->setup.layout;
	}
	return prose_of(
		"a TLB or a memory that holds fewer than %s is below the recording's resolution, "
		"and its results cannot be trusted; record with a smaller --resolution",
		limits.text);
}

static void print_doubt_notes(struct translation_notes *notes, const struct translations *all)
{
	static const char *const reasons[MMU_DOUBT_COUNT] = {
		[MMU_DOUBT_SETS] =
			"a recording hides the misses of pages that compete for one set within a tick, so "
			"the true count may be far higher; give more ways, or record with --engine valgrind --resolution 1",
		[MMU_DOUBT_POLICY] =
			"a recording hides the repeated uses of a page, which a policy here "
			"may depend on, so its results cannot be trusted; lru's can",
		[MMU_DOUBT_NO_TLB] =
			"without a TLB every access is a walk, and this trace leaves accesses "
			"out, so the walks are too few",
		[MMU_DOUBT_SWITCHES] =
			"a recording does not show how often processes took turns within a "
			"tick, so the misses of a flushed TLB cannot be trusted",
		[MMU_DOUBT_FAULTS_ONLY] =
			"the trace holds only page faults, so neither TLB misses nor "
			"evictions can be trusted",
	};

	for (enum mmu_doubt doubt = MMU_DOUBT_RESOLUTION; doubt < MMU_DOUBT_COUNT; doubt++) {
		bool shown = false;

		for (size_t i = 0; i < all->count; i++)
			shown |= shows_doubt(all, &all->results[i], doubt);
		if (shown && doubt == MMU_DOUBT_RESOLUTION)
			print_note(notes, "* ", describe_resolution(all));
		else if (shown)
			print_note(notes, "* ", prose_of("%s", reasons[doubt]));
	}
}

static struct prose describe_costs(const struct translation_setup *setup)
{
	const struct translation_costs *costs = &setup->costs;
	struct prose note = prose_of("access time is the mean for a reference, at");

	for (size_t level = 0; level < TLB_LEVELS && setup->tlbs[level]; level++)
		say(note, " %s for the %s,", format_duration((double)costs->tlb[level]).text,
		    level ? "second TLB" : "TLB");
	say(note, " %s for memory and %s for a fault", format_duration((double)costs->memory).text,
	    format_duration((double)costs->fault).text);
	if (setup_frames(setup))
		say(note, "; a write-back takes %s",
		    format_duration((double)costs->writeback).text);
	return note;
}

void print_translation_notes(FILE *out, const struct translations *all)
{
	const struct translation *first = all->results;
	struct translation_notes notes = { out };
	bool wastes = false;

	print_doubt_notes(&notes, all);
	if (all->info->origin.flags & PT_TRACE_RECORDED)
		print_note(
			&notes, "",
			prose_of(
				"a recording has no offsets, and leaves out repeated uses of a page, so it gives no true count of hits and no access time"));
	for (size_t i = 0; i < all->count; i++) {
		const struct table_layout *layout = all->results[i].setup.layout;

		wastes |= all->results[i].wasted_bytes > 0;
		if (layout->imaginary && (i == 0 || layout != all->results[i - 1].setup.layout))
			print_note(
				&notes, "",
				prose_of(
					"there are no pages of %s on %s, so its lowest table was made smaller to fit them",
					format_size(layout_page_size(layout)).text, layout->name));
	}
	if (!out)
		return;
	if (wastes)
		print_note(
			&notes, "",
			prose_of(
				"wasted is the memory in use beyond what pages of %s would take, if every page is of the larger size",
				format_size(all->info->origin.page_size).text));
	if (!isnan(first->access_ns))
		print_note(&notes, "", describe_costs(&first->setup));
}

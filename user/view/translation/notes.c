// SPDX-License-Identifier: MIT
/* What the figures of a translation assume, and what they leave out. */
#include <math.h>

#include "util/number.h"
#include "util/text.h"
#include "view/translation/results.h"
#include "view/translation/words.h"

struct translation_notes {
	FILE *out;
	bool started;
};

/* A note is written to follow "pagetrace: ". As a paragraph, it gets a capital and a full stop. */
static void say(struct translation_notes *notes, const char *mark, struct wording note)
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

static bool starts_layout(const struct translations *all, size_t i)
{
	return !i || all->results[i].setup.layout != all->results[i - 1].setup.layout;
}

/* Side by side, only the misses in every level are shown. */
static bool shows_doubt(const struct translations *all, const struct translation *result,
			enum mmu_doubt doubt)
{
	return result->tlb_doubt == doubt || result->fault_doubt == doubt ||
	       (all->count == 1 &&
		(result->level_doubts[0] == doubt || result->level_doubts[1] == doubt));
}

static struct wording describe_resolution(const struct translations *all)
{
	const struct table_layout *listed = NULL;
	char limits[200] = "";

	for (const struct translation *result = all->results; result < all->results + all->count;
	     result++) {
		if (result->setup.layout == listed ||
		    !shows_doubt(all, result, MMU_DOUBT_RESOLUTION))
			continue;
		text_append(limits, sizeof(limits), "%s%s of %s", listed ? " or " : "",
			    format_amount(result->trusted_size, "page").text,
			    format_size(layout_page_size(result->setup.layout)).text);
		listed = result->setup.layout;
	}
	return phrase_of(
		"a TLB or a memory that holds fewer than %s is below the recording's resolution, "
		"and its results cannot be trusted; record with a smaller --resolution",
		limits);
}

static void say_doubts(struct translation_notes *notes, const struct translations *all)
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
		if (shown)
			say(notes, "* ",
			    reasons[doubt] ? phrase_of("%s", reasons[doubt])
					   : describe_resolution(all));
	}
}

static struct wording describe_costs(const struct translation_setup *setup)
{
	const struct translation_costs *costs = &setup->costs;
	struct wording note = phrase_of("access time is the mean for a reference, at");

	for (size_t level = 0; level < TLB_LEVELS && setup->tlbs[level]; level++)
		text_append(note.text, sizeof(note.text), " %s for the %s,",
			    format_duration((double)costs->tlb[level]).text,
			    level ? "second TLB" : "TLB");
	text_append(note.text, sizeof(note.text), " %s for memory and %s for a fault",
		    format_duration((double)costs->memory).text,
		    format_duration((double)costs->fault).text);
	if (setup_frames(setup))
		text_append(note.text, sizeof(note.text), "; a write-back takes %s",
			    format_duration((double)costs->writeback).text);
	return note;
}

void print_translation_notes(FILE *out, const struct translations *all)
{
	const struct translation *first = all->results;
	struct translation_notes notes = { out };
	bool wastes = false;

	say_doubts(&notes, all);
	if (all->info->origin.flags & PT_TRACE_RECORDED)
		say(&notes, "",
		    phrase_of(
			    "a recording has no offsets, and leaves out repeated uses of a page, so it gives no true count of hits and no access time"));
	for (size_t i = 0; i < all->count; i++) {
		const struct table_layout *layout = all->results[i].setup.layout;

		wastes |= all->results[i].wasted_bytes > 0;
		if (layout->imaginary && starts_layout(all, i))
			say(&notes, "",
			    phrase_of(
				    "there are no pages of %s on %s, so its lowest table was made smaller to fit them",
				    format_size(layout_page_size(layout)).text, layout->name));
	}
	if (!out)
		return;
	if (wastes)
		say(&notes, "",
		    phrase_of(
			    "wasted is the memory in use beyond what pages of %s would take, if every page is of the larger size",
			    format_size(all->info->origin.page_size).text));
	if (!isnan(first->access_ns))
		say(&notes, "", describe_costs(&first->setup));
}

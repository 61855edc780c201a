// SPDX-License-Identifier: MIT
/* Which pages are in the sample, and how much the builder holds. */
#include "record/output/builder_state.h"
#include "trace/sampling/hash.h"

#define BYTES_FOR_GROUP 320ULL
#define BYTES_FOR_PAGE 64ULL
#define BYTES_FOR_OTHERS 256 /* a space, a region or a file */

void builder_sample(struct trace_builder *builder, uint32_t rate, uint64_t unsampled)
{
	struct pt_sample *sample = &builder->totals.sample;

	if (rate == sample->rate && unsampled <= sample->unsampled)
		return;
	*sample = (struct pt_sample){ rate, MAX(unsampled, sample->unsampled) };
	builder_enqueue(builder, (struct queued_entry){ ENTRY_SAMPLE, .sample = *sample });
}

bool builder_range(const struct trace_builder *builder, uint32_t space, uint64_t page,
		   struct sampled_range *range)
{
	const struct mappings *mappings;
	const struct mapped_range *found;
	size_t at;

	if (!accepts(builder, space))
		return false;
	mappings = &builder->spaces[space].mappings;
	at = mappings_first_after(mappings, page << RECORD_PAGE_SHIFT);
	if (at == mappings->count)
		return false;
	found = &mappings->ranges[at];
	*range = (struct sampled_range){ found->start >> RECORD_PAGE_SHIFT,
					 found->end >> RECORD_PAGE_SHIFT, 0, SAMPLE_ANONYMOUS };
	if (found->use.file == PT_NONE)
		return true;
	range->shift = (found->region.offset >> RECORD_PAGE_SHIFT) -
		       (found->region.start >> RECORD_PAGE_SHIFT);
	range->key = builder->files[found->use.file].sample_key;
	return true;
}

uint64_t builder_next_sampled(const struct trace_builder *builder,
			      const struct sampled_range *range, uint64_t page)
{
	uint32_t rate = MAX(builder->totals.sample.rate, 1);
	uint32_t run_shift = 31 - (uint32_t)__builtin_clz(rate);
	uint64_t first = MAX(page, range->first) + range->shift, end = range->end + range->shift;

	/* Each aligned run has one candidate. */
	for (uint64_t run = first >> run_shift; run << run_shift < end; run++) {
		uint64_t number = sample_pick(range->key, run << run_shift, run_shift);

		if (number >= first && number < end &&
		    (rate == 1U << run_shift || sample_has(range->key, number, rate)))
			return number - range->shift;
	}
	return range->end;
}

bool builder_samples(const struct trace_builder *builder, uint32_t space, uint64_t page)
{
	uint32_t rate = builder->totals.sample.rate;
	struct sampled_range range;

	if (rate <= 1)
		return true;
	if (!builder_range(builder, space, page, &range) || range.first > page)
		return sample_has(SAMPLE_ANONYMOUS, page, rate);
	return sample_has(range.key, page + range.shift, rate);
}

uint64_t builder_bytes(const struct trace_builder *builder)
{
	const struct builder_totals *totals = &builder->totals;
	uint64_t others = builder->file_count + totals->region_count + totals->space_count;

	return builder->group_count * BYTES_FOR_GROUP + totals->page_count * BYTES_FOR_PAGE +
	       others * BYTES_FOR_OTHERS;
}

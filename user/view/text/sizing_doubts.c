// SPDX-License-Identifier: MIT
#include "view/text/sizing_doubts.h"

#define WATCH_LONGER " Watch it for longer."

static struct prose rough_hot_set(const struct sizing *sizing)
{
	const struct pt_trace_info *info = sizing->info;
	uint64_t hidden = MIN(info->origin.trusted_frames * sizing->page_size,
			      sizing->peak_bytes + sizing->cache_bytes);
	bool is_attached = info->origin.flags & PT_TRACE_ATTACHED;
	const char *remedy = "Recording with --engine valgrind";

	if (doubts_of_size(info, 0) & DOUBT(RIVAL))
		remedy = "Recording while nothing else watches the program";
	else if (info->sample && !is_attached)
		remedy = "Recording with --sample off";
	else if (is_attached || trace_is_from_valgrind(info))
		remedy = "A smaller --resolution";
	if (!hidden || hidden < sizing->hot_bytes)
		return prose_of("The recording has too few ticks to show the hot set, so the limit "
				"with swap is that without. %s shows more.",
				remedy);
	return prose_of("The recording hides what happens below %s, so the limit with swap is that "
			"without. %s shows more.",
			format_mib(hidden).text, remedy);
}

static struct prose raised_limit(const struct sizing *sizing)
{
	const struct pt_accounts *accounts = sizing_accounts(sizing);
	struct prose prose = { "The limit with swap is well above the hot set" };

	if (sizing->swap_reason == SWAP_FOR_RESOLUTION)
		say(prose, ", since the recording cannot be trusted in less memory.");
	else if (sizing->swap_reason == SWAP_FOR_LOCKED)
		say(prose, ": %s is locked, and cannot go to swap.",
		    format_mib(accounts->locked).text);
	else if (sizing->swap_reason == SWAP_FOR_UNUSED)
		say(prose, ", to hold the memory that was not seen in use.");
	else if (sizing->swap_reason == SWAP_FOR_SHARED)
		say(prose, ": making %s of shared memory can fail in less.",
		    format_mib(accounts->shared).text);
	else if (sizing->swap_reason == SWAP_FOR_WRITING)
		say(prose, ": in less, a program that writes faster than swap can be killed.");
	else
		say(prose, ", to avoid costly refaults.");
	return prose;
}

/* Names the parts of the floor that are large enough to explain much of the difference. */
static struct prose held_unused(const struct sizing *sizing)
{
	const struct pt_accounts *accounts = sizing_accounts(sizing);
	const struct {
		uint64_t bytes;
		const char *words;
	} parts[] = {
		{ accounts->huge, "in huge pages" },
		{ accounts->locked, "locked" },
		{ accounts->shared, "shared memory" },
		{ accounts->swapped, "in swap" },
	};
	struct prose prose = prose_of("The floor includes %s that was held but not seen in use.",
				      format_mib(sizing->unused_bytes).text);
	size_t named = 0;

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		if (parts[i].bytes >= sizing->unused_bytes / 4)
			say(prose, "%s %s is %s", named++ ? "," : " Of the floor,",
			    format_mib(parts[i].bytes).text, parts[i].words);
	if (!named)
		say(prose, " It may have been filled in advance, as by MAP_POPULATE%s",
		    sizing->info->sample ? ", or missed by the sample" : "");
	say(prose, ".");
	return prose;
}

static struct prose used_unheld(const struct sizing *sizing)
{
	uint64_t lazy = sizing_accounts(sizing)->lazy;
	struct prose prose =
		prose_of("The floor leaves out %s that was used but need not be held: ",
			 format_mib(sizing->unheld_bytes).text);

	if (lazy >= sizing->unheld_bytes / 2)
		say(prose, "it gave back %s with MADV_FREE.", format_mib(lazy).text);
	else
		say(prose, "probably pages of zeros that were only read%s.",
		    sizing->info->sample ? ", or frees that the sample saw late" : "");
	if (sizing->point_count)
		say(prose, " The refaults may be too high.");
	return prose;
}

/* Empty unless the kernel's high-water marks were read. */
static struct prose attached(const struct sizing *sizing)
{
	if (!sizing_accounts(sizing)->earlier_peak)
		return (struct prose){ "" };
	return prose_of(
		"It was already running. %s, but processes that had ended are not counted. Nor is work that it does less often than every %s.",
		sizing->earlier_bytes ? "Its earlier peak is the kernel's record"
				      : "Its earlier peak was not much higher",
		format_duration((double)sizing->info->duration_ns).text);
}

static struct prose sample(const struct sizing *sizing)
{
	return prose_of("%s a sample of 1 page in %s. Each ± is a 90%% interval.",
			sizing->info->accounts ? "The hot set is from" : "From",
			format_count(sizing->info->sample->rate).text);
}

struct prose prose_sizing_doubt(enum doubt_kind doubt, const struct sizing *sizing)
{
	const struct pt_accounts *accounts = sizing_accounts(sizing);

	switch (doubt) {
	case DOUBT_IDLE_TARGET:
		if (sizing->verdict == HOT_NO_REFERENCE)
			return prose_of(
				"It was idle, so the limit with swap is that without. Watch it for longer, while it works.");
		return prose_of(
			"It was almost idle, and used only %s. So the limit with swap is that "
			"without. Watch it for longer, while it works.",
			format_mib(sizing->used_bytes).text);
	case DOUBT_UNEVEN:
		return prose_of("Its need changed: it used %s in one part of the time, and %s in "
				"another. So the limit with swap is that without." WATCH_LONGER,
				format_mib(sizing->quietest_bytes).text,
				format_mib(sizing->neediest_bytes).text);
	case DOUBT_GROWN:
		return prose_of("Its need changed: its floor grew from %s to %s, and may grow past "
				"the limits." WATCH_LONGER,
				format_mib(accounts->first_floor).text,
				format_mib(accounts->floor).text);
	case DOUBT_GROWING:
		return prose_of("It still reached new pages late in the trace." WATCH_LONGER);
	case DOUBT_HUGE_FILL:
		return prose_of(
			"Huge pages were off. The peak and the floor include an estimated %s "
			"that they would add; 'pagetrace size -- COMMAND' measures it.",
			format_mib(sizing->huge_fill_bytes).text);
	case DOUBT_GO:
		return prose_of(
			"Go's peak differs from run to run, so the limit without swap has %s more. Set GOMEMLIMIT a little below the limit, to be safe.",
			format_mib(sizing->collector_bytes).text);
	case DOUBT_HUGETLB:
		return prose_of("It also had %s of reserved huge pages (hugetlb). The limits leave "
				"them out, since a cgroup is usually not charged for them.",
				format_mib(accounts->hugetlb).text);
	case DOUBT_HELD_UNUSED:
		return held_unused(sizing);
	case DOUBT_USED_UNHELD:
		return used_unheld(sizing);
	case DOUBT_SAMPLE:
		return sample(sizing);
	case DOUBT_UNSAMPLED:
		return prose_of(
			"%s could not be sampled. The hot set and refaults may lack it; the "
			"limits hold it all.",
			format_mib(sizing->unsampled_bytes).text);
	case DOUBT_ROUGH_HOT_SET:
		return rough_hot_set(sizing);
	case DOUBT_RAISED_LIMIT:
		return raised_limit(sizing);
	case DOUBT_ATTACHED:
		return attached(sizing);
	default:
		return (struct prose){ "" };
	}
}

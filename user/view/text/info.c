// SPDX-License-Identifier: MIT
#include "view/text/info.h"

#include "replay/estimate.h"
#include "trace/causes/cause.h"
#include "util/xalloc.h"
#include "view/text/doubt_words.h"

void put_trace_sample(struct printer *printer, const struct pt_trace_info *info)
{
	const struct pt_sample *sample = info->sample;

	if (!sample) {
		PUT_NULL(printer, "sample");
		return;
	}
	begin_object(printer, "sample");
	PUT_COUNT(printer, "rate", NULL, sample->rate);
	PUT_COUNT(printer, "pages", NULL, info->pages);
	PUT_COUNT(printer, "references", NULL, info->references);
	PUT_SIZE(printer, "unsampled_bytes", NULL, sample->unsampled * info->origin.page_size);
	PUT_REAL(printer, "pages_error", NULL, sample->exact_totals ? 0 : count_error(info->pages));
	PUT_COUNT(printer, "least_frames", NULL, (uint64_t)LEAST_SAMPLE_FRAMES * sample->rate);
	PUT_FLAG(printer, "too_small", NULL, sample_least_frames(info) == UINT64_MAX);
	end_object(printer);
}

const char *origin_architecture(const struct pt_origin *origin)
{
	return origin->flags & PT_TRACE_ARM64 ? "arm64" : "x86-64";
}

static void put_recording(struct printer *printer, const struct pt_trace_info *info)
{
	const struct pt_origin *origin = &info->origin;

	PUT_TEXT(printer, "command", NULL, origin->command);
	PUT_TEXT(printer, "kernel", NULL, origin->kernel);
	PUT_TEXT(printer, "engine", NULL, origin->engine);
	PUT_TEXT(printer, "resolution", NULL, origin->resolution);
	PUT_COUNT(printer, "ticks", NULL, trace_totals(info).ticks);
	PUT_COUNT(printer, "duration_ns", NULL, info->duration_ns);
	PUT_FLAG(printer, "sampled", NULL, origin->flags & PT_TRACE_SAMPLED);
	PUT_FLAG(printer, "faults_only", NULL, origin->flags & PT_TRACE_FAULTS_ONLY);
	PUT_FLAG(printer, "first_writes_only", NULL, origin->flags & PT_TRACE_FIRST_WRITES);
	PUT_FLAG(printer, "attached", NULL, origin->flags & PT_TRACE_ATTACHED);
	PUT_COUNT(printer, "trusted_frames", NULL, origin->trusted_frames);
	PUT_COUNT(printer, "lost_events", NULL, origin->lost_events);
}

void put_trace_fields(struct printer *printer, const struct pt_trace_info *info)
{
	const struct pt_origin *origin = &info->origin;
	const struct pt_sample totals = trace_totals(info);
	bool recorded = origin->flags & PT_TRACE_RECORDED;

	PUT_TEXT(printer, "name", NULL, info->name);
	PUT_TEXT(printer, "format", NULL, info->format);
	PUT_COUNT(printer, "references", NULL, totals.references);
	PUT_COUNT(printer, "pages", NULL, totals.pages);
	PUT_COUNT(printer, "writes", NULL, totals.writes);
	PUT_COUNT(printer, "frees", NULL, totals.frees);
	PUT_SIZE(printer, "page_size", NULL, origin->page_size, .absent = !origin->page_size);
	PUT_FLAG(printer, "complete", NULL, !(origin->flags & PT_TRACE_INCOMPLETE));
	PUT_FLAG(printer, "recorded", NULL, recorded);
	if (recorded)
		put_recording(printer, info);
	begin_list(printer, "notices");
	for (uint32_t i = 0; i < info->notice_count; i++)
		PUT_TEXT(printer, NULL, NULL, info->notices[i]);
	end_list(printer);
	if (info->sample)
		put_trace_sample(printer, info);
	if (recorded)
		PUT_TEXT(printer, "architecture", NULL, origin_architecture(origin));
}

void put_trace(struct printer *printer, const struct pt_trace_info *info)
{
	begin_object(printer, "trace");
	put_trace_fields(printer, info);
	end_object(printer);
}

static void put_styled_fact(struct printer *printer, const char *name, enum style style,
			    const char *text)
{
	begin_row(printer);
	PUT_TEXT(printer, NULL, "", name, .style = STYLE_BOLD);
	PUT_TEXT(printer, NULL, "", text, .style = style);
	end_row(printer);
}

PRINTF_LIKE(3)
static void put_fact(struct printer *printer, const char *name, const char *format, ...)
{
	AUTO_FREE char *text = NULL;

	FORMAT_ARGUMENTS(text, format);
	put_styled_fact(printer, name, STYLE_PLAIN, text);
}

static void tell_sample(struct printer *printer, const struct pt_trace_info *info)
{
	put_fact(printer, "sample",
		 "1 page in %s (%s). The counts below are estimates for the whole program: "
		 "its pages are good to %s, and its references are rough.",
		 format_count(info->sample->rate).text, format_amount(info->pages, "page").text,
		 format_error(count_error(info->pages)).text);
	if (sample_least_frames(info) == UINT64_MAX)
		put_styled_fact(printer, "", STYLE_RED,
				doubts_prose((struct doubts){ DOUBT(SMALL_SAMPLE), info }).text);
	if (info->sample->unsampled)
		put_fact(printer, "not sampled", "%s, whose use the recorder could not follow",
			 format_size(info->sample->unsampled * info->origin.page_size).text);
}

static void tell_references(struct printer *printer, const struct summary *summary)
{
	static const char *const nouns[][2] = {
		[PT_READ] = { "read", "reads" },
		[PT_WRITE] = { "write", "writes" },
		[PT_FETCH] = { "fetch", "fetches" },
		[PT_TOUCH] = { "of unknown kind", "of unknown kind" },
	};
	const struct pt_trace_info *info = pt_trace_info(summary->trace);
	struct prose kinds = { "" };

	for (size_t kind = 0; kind < ARRAY_SIZE(nouns); kind++)
		if (summary->kinds[kind])
			say(kinds, "%s%s %s", *kinds.text ? ", " : "",
			    format_count(summary->kinds[kind]).text,
			    nouns[kind][summary->kinds[kind] > 1]);
	put_fact(printer, "references", "%s (%s)", format_count(trace_totals(info).references).text,
		 kinds.text);
	if (summary->kinds[PT_MARK])
		put_fact(printer, "dirty marks", "%s", format_count(summary->kinds[PT_MARK]).text);
}

static void tell_pages(struct printer *printer, const struct summary *summary)
{
	const struct pt_trace_info *info = pt_trace_info(summary->trace);
	uint64_t page_size = info->origin.page_size;
	struct prose pages = prose_of("%s distinct", format_count(trace_totals(info).pages).text);

	if (summary->written_pages)
		say(pages, ", %s written", format_count(summary->written_pages).text);
	if (summary->peak_pages < trace_totals(info).pages)
		say(pages, ", at most %s alive at once", format_count(summary->peak_pages).text);
	put_fact(printer, "pages", "%s", pages.text);
	if (page_size)
		put_fact(printer, "footprint", "%s in pages of %s",
			 format_size(trace_totals(info).pages * page_size).text,
			 format_size(page_size).text);
	if (info->origin.frames)
		put_fact(printer, "frames", "%s", format_count(info->origin.frames).text);
}

static void tell_footprint(struct printer *printer, const struct pt_trace_info *info)
{
	const struct pt_footprint *footprint = info->footprint;
	uint64_t page_size = info->origin.page_size;

	put_fact(printer, "peak", "%s resident; anonymous and shared memory alone, %s",
		 format_size(footprint->peak * page_size).text,
		 format_size(footprint->peak_anonymous * page_size).text);
	if (footprint->idle)
		put_fact(printer, "idle", "%s was resident and never referenced",
			 format_size(footprint->idle * page_size).text);
	if (footprint->cache)
		put_fact(printer, "page cache",
			 "%s read or written by system calls; counted only with --cache",
			 format_size(footprint->cache * page_size).text);
}

static void tell_accounts(struct printer *printer, const struct pt_accounts *accounts)
{
	struct prose held = prose_of(
		"%s at most in the whole recording, by the kernel's accounts; %s cannot be freed "
		"without swap; the kernel itself needed %s more",
		format_size(accounts->peak).text, format_size(accounts->floor).text,
		format_size(accounts->kernel).text);

	if (accounts->flags & PT_ACCOUNTS_NO_HUGE_PAGES && accounts->huge_fill)
		say(held, "; huge pages were off, and would add about %s",
		    format_size(accounts->huge_fill).text);
	if (accounts->flags & PT_ACCOUNTS_PARTIAL)
		say(held, "; the accounts of some process could not be read");
	if (accounts->flags & PT_ACCOUNTS_NO_BUFFERS)
		say(held, "; pipes and sockets are not counted");
	put_fact(printer, "held", "%s", held.text);
}

static void tell_resolution(struct printer *printer, const struct pt_trace_info *info)
{
	const struct pt_origin *origin = &info->origin;
	uint64_t trusted = MAX(least_trusted_frames(info), 1);

	if (origin->flags & PT_TRACE_FAULTS_ONLY) {
		put_styled_fact(printer, "resolution", STYLE_RED,
				"off: page faults alone, which cannot rank policies");
		return;
	}
	if (!(origin->flags & PT_TRACE_SAMPLED)) {
		put_fact(printer, "resolution", "%s: exact; every change of page, in order",
			 origin->resolution);
		return;
	}
	put_fact(printer, "resolution", "%s: the pages that are meant to fit in one tick",
		 origin->resolution);
	put_fact(printer, "ticks", "%s (short intervals; each lists a page once)",
		 format_count(info->ticks).text);
	if (trusted == UINT64_MAX)
		put_fact(printer, "trusted", "at no size");
	else
		put_fact(printer, "trusted", "from %s up%s",
			 format_frames(info, (uint32_t)trusted).text,
			 trusted > trace_totals(info).pages ? ", which is more than it has pages"
							    : "");
}

static void tell_recording(struct printer *printer, const struct pt_trace_info *info)
{
	const struct pt_origin *origin = &info->origin;
	const struct pt_kernel_settings *settings = info->settings;

	put_fact(printer, "command", "%s", origin->command);
	put_fact(printer, "recorded", "for %s by the %s engine on %s%s%s",
		 format_duration((double)info->duration_ns).text, origin->engine, origin->kernel,
		 origin->flags & PT_TRACE_ARM64 ? " (arm64)" : "",
		 origin->flags & PT_TRACE_ATTACHED ? ", attached to a running process" : "");
	if (settings)
		put_fact(printer, "settings",
			 "%s, swappiness %" PRIu32 ", page-cluster %" PRIu32
			 ", fault-around %s, read-ahead %s",
			 settings->mglru ? "MGLRU" : "two-list LRU", settings->swappiness,
			 settings->page_cluster, format_size(settings->fault_around_bytes).text,
			 format_size(settings->read_ahead_bytes).text);
	tell_resolution(printer, info);
	if (doubts_of_trace(info) & DOUBT(FIRST_WRITES))
		put_fact(printer, "writes", "%s",
			 doubts_prose((struct doubts){ DOUBT(FIRST_WRITES), info }).text);
	put_styled_fact(printer, "lost events", origin->lost_events ? STYLE_RED : STYLE_PLAIN,
			format_count(origin->lost_events).text);
}

struct stored_causes {
	bool objects, functions, lines, estimated;
};

static struct stored_causes stored_causes_of(const struct pt_trace *trace)
{
	struct stored_causes stored = { .objects = trace_stored_causes(trace) };
	uint32_t count;
	const struct cause *causes = trace_causes(trace, &count);

	for (uint32_t i = 1; i < count && i <= trace_stored_causes(trace); i++) {
		stored.functions |= *causes[i].function || *causes[i].library;
		stored.lines |= causes[i].line > 0;
	}
	stored.estimated =
		stored.functions && pt_trace_info(trace)->origin.flags & PT_TRACE_ESTIMATED_LINES;
	return stored;
}

static void tell_causes(struct printer *printer, const struct pt_trace *trace)
{
	const struct stored_causes stored = stored_causes_of(trace);
	const char *text = "not recorded, nor are functions and objects";

	if (stored.lines)
		text = stored.estimated ? "estimated, as are functions; objects are recorded"
					: "recorded, with functions and objects";
	else if (stored.functions)
		text = stored.estimated
			       ? "none without -g; functions are estimated, and objects recorded"
			       : "none without -g; functions and objects are recorded";
	else if (stored.objects)
		text = "not recorded, nor are functions; objects are";
	put_fact(printer, "lines", "%s%s", text,
		 stored.functions && pt_trace_info(trace)->sample
			 ? ". The sampled part has only objects."
			 : "");
}

static void print_facts(struct printer *printer, const struct summary *summary)
{
	const struct pt_trace_info *info = pt_trace_info(summary->trace);

	begin_list(printer, NULL);
	put_fact(printer, "input", "%s", info->name);
	put_fact(printer, "format", "%s: %s", info->format, info->description);
	if (info->file_bytes)
		put_fact(printer, "size", "%s, %.2f bytes per reference",
			 format_size(info->file_bytes).text,
			 ratio(info->file_bytes, info->references));
	if (info->sample)
		tell_sample(printer, info);
	tell_references(printer, summary);
	tell_pages(printer, summary);
	if (info->footprint)
		tell_footprint(printer, info);
	if (info->accounts)
		tell_accounts(printer, info->accounts);
	if (info->origin.flags & PT_TRACE_RECORDED) {
		tell_recording(printer, info);
		tell_causes(printer, summary->trace);
	}
	if (info->origin.flags & PT_TRACE_INCOMPLETE)
		put_styled_fact(printer, "incomplete", STYLE_RED,
				"the end mark is missing: the file was cut short");
	end_list(printer);
}

static const char *unless_empty(const char *text)
{
	return text && *text ? text : NULL;
}

static void put_accounts(struct printer *printer, const struct pt_accounts *accounts)
{
	begin_object(printer, "accounts");
	PUT_SIZE(printer, "peak_bytes", NULL, accounts->peak);
	PUT_SIZE(printer, "floor_bytes", NULL, accounts->floor);
	PUT_SIZE(printer, "kernel_bytes", NULL, accounts->kernel);
	PUT_COUNT(printer, "threads", NULL, accounts->threads);
	PUT_SIZE(printer, "locked_bytes", NULL, accounts->locked);
	PUT_SIZE(printer, "huge_bytes", NULL, accounts->huge);
	PUT_SIZE(printer, "shared_bytes", NULL, accounts->shared);
	PUT_SIZE(printer, "swapped_bytes", NULL, accounts->swapped);
	PUT_SIZE(printer, "lazy_bytes", NULL, accounts->lazy);
	PUT_SIZE(printer, "hugetlb_bytes", NULL, accounts->hugetlb);
	PUT_SIZE(printer, "huge_fill_bytes", NULL, accounts->huge_fill);
	PUT_SIZE(printer, "first_floor_bytes", NULL, accounts->first_floor,
		 .absent = !accounts->first_floor);
	PUT_SIZE(printer, "earlier_peak_bytes", NULL, accounts->earlier_peak,
		 .absent = !accounts->earlier_peak);
	PUT_SIZE(printer, "earlier_floor_bytes", NULL, accounts->earlier_floor,
		 .absent = !accounts->earlier_floor);
	PUT_SIZE(printer, "cgroup_peak_bytes", NULL, accounts->cgroup_peak,
		 .absent = !accounts->cgroup_peak);
	PUT_FLAG(printer, "partial", NULL, accounts->flags & PT_ACCOUNTS_PARTIAL);
	PUT_FLAG(printer, "no_buffers", NULL, accounts->flags & PT_ACCOUNTS_NO_BUFFERS);
	PUT_FLAG(printer, "no_huge_pages", NULL, accounts->flags & PT_ACCOUNTS_NO_HUGE_PAGES);
	end_object(printer);
}

static void put_causes(struct printer *printer, struct stored_causes stored)
{
	begin_object(printer, "causes");
	PUT_FLAG(printer, "objects", NULL, stored.objects);
	PUT_FLAG(printer, "functions", NULL, stored.functions);
	PUT_FLAG(printer, "lines", NULL, stored.lines);
	PUT_FLAG(printer, "estimated", NULL, stored.estimated);
	end_object(printer);
}

/* The same facts for programs. */
static void put_totals(struct printer *printer, const struct summary *summary)
{
	const struct pt_trace_info *info = pt_trace_info(summary->trace);
	const struct pt_footprint held =
		info->footprint ? *info->footprint : (struct pt_footprint){ 0 };
	uint64_t page_size = info->origin.page_size, bytes = trace_totals(info).pages * page_size;
	bool unknown = !info->footprint;

	begin_object(printer, "trace");
	put_trace_fields(printer, info);
	PUT_TEXT(printer, "description", NULL, unless_empty(info->description));
	PUT_COUNT(printer, "reads", NULL, summary->kinds[PT_READ]);
	PUT_COUNT(printer, "fetches", NULL, summary->kinds[PT_FETCH]);
	PUT_COUNT(printer, "touches", NULL, summary->kinds[PT_TOUCH]);
	PUT_COUNT(printer, "marks", NULL, summary->kinds[PT_MARK]);
	PUT_COUNT(printer, "written_pages", NULL, summary->written_pages);
	PUT_COUNT(printer, "peak_pages", NULL, summary->peak_pages);
	PUT_SIZE(printer, "footprint_bytes", NULL, bytes, .absent = !bytes);
	PUT_COUNT(printer, "frames", NULL, info->origin.frames, .absent = !info->origin.frames);
	PUT_SIZE(printer, "file_bytes", NULL, info->file_bytes, .absent = !info->file_bytes);
	PUT_REAL(printer, "bytes_per_reference", NULL, ratio(info->file_bytes, info->references),
		 .absent = !info->file_bytes);
	PUT_FLAG(printer, "shared_once", NULL, info->origin.flags & PT_TRACE_SHARED_ONCE);
	PUT_SIZE(printer, "peak_bytes", NULL, held.peak * page_size, .absent = unknown);
	PUT_SIZE(printer, "peak_anonymous_bytes", NULL, held.peak_anonymous * page_size,
		 .absent = unknown);
	PUT_SIZE(printer, "idle_bytes", NULL, held.idle * page_size, .absent = unknown);
	PUT_SIZE(printer, "cache_bytes", NULL, held.cache * page_size, .absent = unknown);
	if (info->accounts)
		put_accounts(printer, info->accounts);
	if (info->origin.flags & PT_TRACE_RECORDED)
		put_causes(printer, stored_causes_of(summary->trace));
	end_object(printer);
}

/* Begins a list, which for people has a heading unless it is empty. */
static void begin_section(struct printer *printer, const char *key, const char *heading,
			  size_t count)
{
	if (printer->format == FORMAT_TABLE && count) {
		fputc('\n', printer->out);
		print_styled_line(printer->out, STYLE_CYAN, "%s", heading);
	}
	begin_list(printer, key);
}

static struct prose run_notes(const struct pt_run *run)
{
	struct prose notes = doubts_note(doubts_of_run(run));

	if (run->flags & PT_RUN_MGLRU && run->limit_bytes)
		say(notes, "%sMGLRU", *notes.text ? "; " : "");
	if (run->exit_status)
		say(notes, "%sexit status %" PRId32, *notes.text ? "; " : "", run->exit_status);
	return notes;
}

static void put_run(struct printer *printer, const struct pt_run *run)
{
	bool unlimited = !run->limit_bytes;

	begin_row(printer);
	PUT_SIZE(printer, "limit_bytes", "limit", run->limit_bytes, .absent = unlimited,
		 .otherwise = "none");
	PUT_COUNT(printer, "frames", "frames", run->frames, .absent = !run->frames, .place = 1);
	PUT_SIGNED(printer, "exit_status", NULL, run->exit_status);
	PUT_COUNT(printer, "duration_ns", "time", run->duration_ns,
		  .shown = format_duration((double)run->duration_ns).text, .expendable = 3);
	PUT_COUNT(printer, "faults", "faults", run->faults);
	PUT_COUNT(printer, "minor_faults", NULL, run->minor_faults);
	PUT_COUNT(printer, "major_faults", "major", run->major_faults);
	PUT_COUNT(printer, "evictions", "evictions", run->evictions, .hidden = unlimited,
		  .expendable = 2);
	PUT_COUNT(printer, "pages_read", "read", run->pages_read, .hidden = unlimited,
		  .expendable = 4);
	PUT_COUNT(printer, "pages_written", "written", run->pages_written, .hidden = unlimited,
		  .expendable = 5);
	/* MGLRU before Linux 6.7 does not tell what it scanned. */
	PUT_COUNT(printer, "pages_scanned", NULL, run->pages_scanned,
		  .absent = run->pages_reclaimed && !run->pages_scanned);
	PUT_COUNT(printer, "pages_reclaimed", NULL, run->pages_reclaimed);
	PUT_COUNT(printer, "reclaim_calls", NULL, run->reclaim_calls);
	PUT_COUNT(printer, "lost_events", NULL, run->lost_events);
	PUT_COUNT(printer, "peak_resident", "peak pages", run->peak_resident, .place = 1,
		  .expendable = 1);
	PUT_FLAG(printer, "reference", NULL, run->flags & PT_RUN_REFERENCE);
	PUT_FLAG(printer, "disturbed", NULL, run->flags & PT_RUN_DISTURBED);
	PUT_FLAG(printer, "out_of_memory", NULL, run->flags & PT_RUN_OUT_OF_MEMORY);
	PUT_FLAG(printer, "no_swap", NULL, run->flags & PT_RUN_NO_SWAP);
	PUT_FLAG(printer, "mglru", NULL, run->flags & PT_RUN_MGLRU);
	PUT_FLAG(printer, "different", NULL, run->flags & PT_RUN_DIFFERENT);
	PUT_TEXT(printer, NULL, "notes", run_notes(run).text, .place = 1);
	end_row(printer);
}

static void put_references(struct printer *printer, const struct pt_trace_info *info,
			   struct usage usage, bool with_shares, uint8_t share_expendable)
{
	PUT_COUNT(printer, "references", "references", usage.references);
	PUT_PERCENT(printer, NULL, "share", ratio(usage.references, trace_totals(info).references),
		    .absent = !with_shares, .decimals = 1, .expendable = share_expendable);
	PUT_COUNT(printer, "writes", "writes", usage.writes,
		  .hidden = !with_shares || !info->writes, .expendable = 3);
}

static void put_usage(struct printer *printer, const struct pt_trace_info *info, struct usage usage)
{
	uint64_t page_size = info->origin.page_size;

	PUT_COUNT(printer, "pages", "pages", usage.pages);
	PUT_TEXT(printer, NULL, "error",
		 format_error(count_error(usage.pages / sample_factor(info))).text,
		 .absent = !info->sample, .right = true, .expendable = 2);
	PUT_SIZE(printer, NULL, "footprint", usage.pages * page_size, .absent = !page_size,
		 .expendable = 1);
	put_references(printer, info, usage, true, 0);
}

/* The rows to show. A row that would stand for a single other is given to that one. */
static size_t rows_of(const struct printer *printer, const struct usage_list *list, size_t most)
{
	return printer->format == FORMAT_TABLE && list->count > most + 1 ? most : list->count;
}

static void put_rest(struct printer *printer, const struct pt_trace_info *info, const char *title,
		     const struct usage_list *list, size_t shown)
{
	if (shown == list->count)
		return;
	begin_row(printer);
	printer->style = STYLE_DIM;
	PUT_TEXT(printer, NULL, title, format_amount(list->count - shown, "other").text);
	put_usage(printer, info, usage_rest(list, shown));
	end_row(printer);
}

static void put_processes(struct printer *printer, const struct summary *summary, size_t most)
{
	const struct pt_trace_info *info = pt_trace_info(summary->trace);
	const struct usage_list *list = &summary->processes;
	size_t shown = rows_of(printer, list, most);
	bool table = printer->format == FORMAT_TABLE;

	if (table && list->count == 1 && !(info->origin.flags & PT_TRACE_RECORDED))
		return;
	begin_section(printer, "processes", "Processes", shown);
	for (const struct usage *usage = list->items; usage < list->items + shown; usage++) {
		const struct pt_space *space = &info->spaces[usage->index];
		uint32_t parent = parent_pid(info, usage->index);

		begin_row(printer);
		PUT_NUMBER(printer, "pid", "pid", space->pid, .absent = !space->pid,
			   .otherwise = "0", .place = 1);
		PUT_NUMBER(printer, "parent", "parent", parent, .absent = !parent, .place = 1,
			   .expendable = 4);
		PUT_TEXT(printer, "name", "process", unless_empty(space->name));
		put_usage(printer, info, *usage);
		end_row(printer);
	}
	put_rest(printer, info, "process", list, shown);
	end_list(printer);
	if (table && info->footprint && list->count > 1)
		fprintf(printer->out, "A shared page is listed under %s process that used it.\n",
			info->sample ? "the first" : "each");
}

static void put_regions(struct printer *printer, const struct summary *summary, size_t most)
{
	const struct pt_trace_info *info = pt_trace_info(summary->trace);
	const struct usage_list *list =
		info->region_count ? &summary->regions : &(struct usage_list){ 0 };
	size_t shown = rows_of(printer, list, most);

	begin_section(printer, "regions", "Regions", shown);
	for (size_t i = 0; i < shown; i++) {
		const struct region_group *group = &summary->groups.groups[list->items[i].index];

		begin_row(printer);
		PUT_TEXT(printer, "name", "region", unless_empty(group->name));
		PUT_TEXT(printer, "kind", NULL, unless_empty(pt_region_kind_name(group->kind)));
		PUT_TEXT(printer, "path", NULL, unless_empty(group->path));
		put_usage(printer, info, list->items[i]);
		end_row(printer);
	}
	put_rest(printer, info, "region", list, shown);
	end_list(printer);
}

static void put_page(struct printer *printer, const struct summary *summary, struct usage usage)
{
	const struct pt_trace_info *info = pt_trace_info(summary->trace);
	struct pt_page page = pt_trace_page(summary->trace, usage.index);
	uint32_t pid = page.space < info->space_count ? info->spaces[page.space].pid : 0;
	uint32_t group = region_group(&summary->groups, page.region);
	const char *region = summary->groups.groups[group].name;
	/* Where a page counts once per tick, its share of the references says little. */
	bool exact = !(info->origin.flags & (PT_TRACE_SAMPLED | PT_TRACE_PAGE_SAMPLE));
	char label[PT_LABEL_SIZE];

	begin_row(printer);
	PUT_TEXT(printer, "page", "page",
		 unless_empty(pt_trace_label(summary->trace, usage.index, label)), .right = true);
	PUT_NUMBER(printer, "pid", NULL, pid, .absent = !pid);
	PUT_TEXT(printer, "region", "region", unless_empty(region),
		 .absent = group == UNKNOWN_GROUP, .otherwise = region,
		 .hidden = !info->region_count, .place = 1);
	PUT_TEXT(printer, "symbols", "contents",
		 unless_empty(pt_trace_symbols(summary->trace, usage.index)), .place = 1,
		 .expendable = 1);
	put_references(printer, info, usage, exact, 2);
	end_row(printer);
}

void put_info(struct printer *printer, const struct summary *summary, size_t most)
{
	const struct pt_trace_info *info = pt_trace_info(summary->trace);
	size_t pages = MIN(summary->pages.count, most);

	begin_object(printer, NULL);
	if (printer->format == FORMAT_TABLE)
		print_facts(printer, summary);
	else
		put_totals(printer, summary);
	begin_section(printer, "runs", "The kernel's runs", info->run_count);
	for (uint32_t i = 0; i < info->run_count; i++)
		put_run(printer, &info->runs[i]);
	end_list(printer);
	put_processes(printer, summary, most);
	put_regions(printer, summary, most);
	begin_section(printer, "hottest_pages",
		      info->sample ? "Hottest pages in the sample" : "Hottest pages", pages);
	for (size_t i = 0; i < pages; i++)
		put_page(printer, summary, summary->pages.items[i]);
	end_list(printer);
	end_object(printer);
}

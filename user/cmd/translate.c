// SPDX-License-Identifier: MIT
/* pagetrace translate: addresses through a TLB and a page table. */
#include <ctype.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "analysis/sizes.h"
#include "cmd/choices.h"
#include "cmd/input.h"
#include "replay/chunks.h"
#include "util/number.h"
#include "view/text/info.h"
#include "view/text/results.h"
#include "view/translation/plot.h"

#define MAX_PAGE_SIZES 16
#define MAX_ENTRY_BYTES 1024
#define MAX_SETUPS 10000
#define DEFAULT_TLB_NS 1
#define DEFAULT_TLB2_NS 5
#define DEFAULT_MEMORY_NS 100

static struct {
	const char *page_sizes, *tlbs[TLB_LEVELS], *policies, *frames;
	const char *map, *free_frames, *in_tlb;
	struct layout_request layout;
	struct translation_setup common; /* to all the machines */
	struct cost_flags costs;
	bool steps;
	struct printer printer;
	struct plot_flags plot;
	enum tlb_metric metric;
	struct trace_input input;
} options = {
	.policies = "lru",
	.common = { .seed = DEFAULT_SEED,
		    .costs = { { DEFAULT_TLB_NS, DEFAULT_TLB2_NS }, DEFAULT_MEMORY_NS } },
	/* Each process has pages of its own, as its addresses are. */
	.input = { .never_regroups = true, .options.per_process = true },
};

static const struct flag flags[] = {
	{ "page-size", 0, "SIZE,...",
	  "the size of a page, or several to compare (default 4K, or what --levels leaves)",
	  LIST(options.page_sizes) },
	{ "address-bits", 0, "N", "the width of a virtual address (default 32)",
	  COUNT(options.layout.address_bits, 1, 64) },
	{ "levels", 0, "BITS,...",
	  "the bits that index each level of the table, from the top; the rest is the offset",
	  TEXT(options.layout.levels), .excludes = { &options.layout.table } },
	{ "table", 0, "NAME",
	  "flat, x86, x86-64, arm64, sv39, sv48, inverted or hashed[:buckets=N] (default: flat; for a recording, its processor's)",
	  TEXT(options.layout.table) },
	{ "entry-size", 0, "BYTES",
	  "the size of an entry of the table (default 4, or 8 above 32 address bits)",
	  COUNT(options.layout.entry_bytes, 1, MAX_ENTRY_BYTES) },
	{ "tlb", 0, "ENTRIES,...",
	  "a TLB, as ENTRIES[:ways=W][:policy=NAME], fully associative and lru by default; a list or a range such as 16..512x2 sweeps",
	  LIST(options.tlbs[0]) },
	{ "second-tlb", 0, "ENTRIES,...", "a second TLB, which is asked when the first one misses",
	  LIST(options.tlbs[1]), .needs = { &options.tlbs[0] } },
	{ "switch", 0, "tag|flush",
	  "whether TLB entries stay, tagged, when the process changes (default: tag)",
	  CHOICE(options.common.flush), .needs = { &options.tlbs[0] } },
	POLICY_FLAG(options.policies, "the policy that replaces pages in memory (default: lru)"),
	FRAMES_FLAG(options.frames, "the size of memory, as for replay (default: unlimited)"),
	{ "map", 0, "PAGE=FRAME,...",
	  "start from this page table; - is an invalid entry, and a bare frame belongs to the next page",
	  LIST(options.map) },
	{ "free-frames", 0, "FRAME,...", "the frames that faults take, in order, or none",
	  LIST(options.free_frames), .excludes = { &options.frames } },
	{ "in-tlb", 0, "PAGE,...", "start with these pages of --map in the TLB, the oldest first",
	  LIST(options.in_tlb), .needs = { &options.tlbs[0], &options.map } },
	{ "steps", 0, NULL, "work each address through, in binary and hexadecimal",
	  SWITCH(options.steps), .excludes = { &options.plot.path } },
	{ "length", 'n', "N", "stop after N references",
	  COUNT(options.common.length, 1, UINT64_MAX) },
	{ "format", 0, OUTPUT_FORMATS, "the form of the output (default: table)",
	  CHOICE(options.printer.format) },
	{ "no-header", 0, NULL, "leave the header out of CSV", SWITCH(options.printer.no_header) },
	{ "plot", 0, "FILE.svg", "also draw a chart", TEXT(options.plot.path),
	  .needs = { &options.tlbs[0] } },
	{ "title", 0, "TEXT", "the title of the chart", TEXT(options.plot.title) },
	{ "metric", 0, TLB_METRICS, "what to chart against the TLB's entries (default: misses)",
	  CHOICE(options.metric) },
	{ "tlb-time", 0, "TIME", "the cost of asking the TLB (default 1ns)",
	  DURATION(options.common.costs.tlb[0], 1) },
	{ "second-tlb-time", 0, "TIME", "the cost of asking the second TLB (default 5ns)",
	  DURATION(options.common.costs.tlb[1], 1) },
	{ "memory-time", 0, "TIME",
	  "the cost of an access to memory, or to the table (default 100ns)",
	  DURATION(options.common.costs.memory, 1) },
	COST_FLAGS(options.costs),
	SOURCE_FLAGS(options.input),
	SELECTION_FLAGS(options.input),
	SEED_FLAG(options.common.seed),
	{ 0 },
};

/* The input, and the machines that the flags ask for. */
struct machines {
	struct translation_input input;
	struct translation_setup *setups; /* each combination of the lists below */
	size_t count;

	struct table_layout layouts[MAX_PAGE_SIZES]; /* from the smallest pages up */
	struct pt_spec *specs;
	uint32_t *frames;
	struct tlb_shape *tlbs[TLB_LEVELS];
	size_t layout_count, spec_count, frame_count, tlb_counts[TLB_LEVELS];
	struct given_state state;
};

static void machines_free(struct machines *machines)
{
	translation_input_free(&machines->input);
	free(machines->setups);
	free(machines->specs);
	free(machines->frames);
	for (size_t level = 0; level < TLB_LEVELS; level++)
		free(machines->tlbs[level]);
	given_free(&machines->state);
}

static int parse_page_sizes(const char *text, uint64_t sizes[MAX_PAGE_SIZES], size_t *count,
			    struct pt_error *error)
{
	char item[64] = "";
	uint64_t size;

	while (text) {
		bool known = false;

		if (!text_next_item(&text, ',', item, sizeof(item)) || !parse_size(item, &size) ||
		    !size)
			return fail_usage(
				error,
				"--page-size must be sizes such as 256, 4K or 4K,2M, not '%s'",
				item);
		if (__builtin_popcountll(size) != 1)
			return fail_usage(
				error,
				"--page-size %s is not a power of two, so an address cannot be "
				"split into page and offset by its bits",
				item);
		for (size_t i = 0; i < *count; i++)
			known |= sizes[i] == size;
		if (*count == MAX_PAGE_SIZES)
			return fail_usage(error, "--page-size takes at most %d sizes",
					  MAX_PAGE_SIZES);
		if (!known)
			sizes[(*count)++] = size;
	}
	qsort(sizes, *count, sizeof(*sizes), compare_u64);
	return 0;
}

/* Exercises often give addresses in binary. The readers would take 0b1100 for hexadecimal. */
static void respell_binary(char *text)
{
	for (char *word = text; (word = strstr(word, "0b")); word += 2) {
		size_t digits = strspn(word + 2, "01"), length;
		char spelt[72];

		if ((word > text && isalnum((unsigned char)word[-1])) || !digits || digits > 64 ||
		    isxdigit((unsigned char)word[2 + digits]))
			continue;
		length = (size_t)snprintf(spelt, sizeof(spelt), "0x%0*llx", (int)MIN(digits, 16),
					  strtoull(word + 2, NULL, 2));
		memmove(word + length, word + 2 + digits, strlen(word + 2 + digits) + 1);
		memcpy(word, spelt, length);
	}
}

/* Bare numbers in a file are pages, as everywhere, unless a flag speaks of addresses. */
static int open_addresses(struct translation_input *input, const char *path, struct pt_error *error)
{
	const struct layout_request *layout = &options.layout;
	bool addresses = layout->table || layout->address_bits || options.input.text || options.map;
	int status;

	if (options.input.text)
		respell_binary((char *)options.input.text); /* it is a copy, from the parsing */
	options.input.options.page_size =
		layout->page_size ?: (addresses ? PT_DEFAULT_PAGE_SIZE : 0);
	status = open_input(&options.input, path, &input->trace, error);
	if (!status)
		status = refuse_sample(input->trace, "translate", error);
	if (!status && options.steps)
		translation_input_keep_addresses(input);
	return status;
}

static int open_with_layouts(struct machines *machines, const char *path, struct pt_error *error)
{
	struct layout_request *request = &options.layout;
	uint64_t sizes[MAX_PAGE_SIZES] = { 0 };
	const struct pt_origin *origin;
	int status;

	if (parse_page_sizes(options.page_sizes, sizes, &machines->layout_count, error))
		return -EINVAL;
	if (machines->layout_count > 1 && (machines->state.count || machines->state.slot_of.count))
		return fail_usage(
			error,
			"--map and --free-frames count in pages of one size: give one --page-size");
	request->page_size = sizes[0];
	if (layout_settle(request, error))
		return -EINVAL;
	status = open_addresses(&machines->input, path, error);
	if (status)
		return status;
	origin = &pt_trace_info(machines->input.trace)->origin;
	/* No recording fits in the default of 32 bits. */
	if (origin->flags & PT_TRACE_RECORDED && !request->levels && !request->address_bits) {
		default_to(request->table, origin_architecture(origin));
		request->default_address_bits = 48;
	}
	sizes[0] = request->page_size ?: origin->page_size ?: PT_DEFAULT_PAGE_SIZE;
	machines->layout_count = MAX(machines->layout_count, 1);
	for (size_t i = 0; i < machines->layout_count; i++)
		if (layout_make(&machines->layouts[i], request, sizes[i], error))
			return -EINVAL;
	return 0;
}

static int read_lists(struct machines *machines, struct pt_error *error)
{
	static const char *const names[TLB_LEVELS] = { "--tlb", "--second-tlb" };
	struct pt_trace *trace = machines->input.trace;
	int status = choose_policies(options.policies, 0, &machines->specs, &machines->spec_count,
				     error);

	if (status)
		return status;
	for (size_t level = 0; level < TLB_LEVELS; level++)
		if (tlb_shapes_parse(names[level], options.tlbs[level], trace, choose_policy,
				     &machines->tlbs[level], &machines->tlb_counts[level], error))
			return -EINVAL;
	if (options.frames)
		return frames_parse(options.frames, trace, &machines->frames,
				    &machines->frame_count, error);
	if (!machines->state.has_free_list)
		machines->spec_count = 1;
	return 0;
}

/* A memory that was given in bytes, or as a share, holds fewer of the larger pages. */
static int fit_frames(struct translation_setup *setup, const char *typed, uint64_t own_page_size,
		      struct pt_error *error)
{
	uint64_t page_size = layout_page_size(setup->layout), bytes = setup->frames * own_page_size;
	bool in_bytes = false, in_frames = false;
	char item[96];

	while (typed && text_next_item(&typed, ',', item, sizeof(item))) {
		if (item[strspn(item, "0123456789.+xX*")])
			in_bytes = true;
		else
			in_frames = true;
	}
	if (!in_bytes || page_size <= own_page_size)
		return 0;
	if (in_frames)
		return fail_usage(
			error,
			"with larger pages, -f must be all frames or all sizes such as 16M and 25%%");
	setup->frames = (uint32_t)(bytes / page_size);
	if (setup->frames)
		return 0;
	return fail_usage(error, "-f gives a memory of %s, which is less than a page of %s",
			  format_size(bytes).text, format_size(page_size).text);
}

/* Takes a digit off a number whose digits have different bases. An empty list counts as one. */
static size_t take_digit(size_t *number, size_t base)
{
	size_t digit = *number % MAX(base, 1);

	*number /= MAX(base, 1);
	return digit;
}

static int combine(struct machines *machines, struct pt_error *error)
{
	uint64_t own_page_size = pt_trace_info(machines->input.trace)->origin.page_size;
	double count = (double)(machines->layout_count * machines->spec_count *
				MAX(machines->frame_count, 1)) *
		       (double)MAX(machines->tlb_counts[0], 1) *
		       (double)MAX(machines->tlb_counts[1], 1);

	if (count > MAX_SETUPS)
		return fail_usage(error, "the lists make %.0f combinations, but the most is %s",
				  count, format_count(MAX_SETUPS).text);
	machines->setups = xcalloc((size_t)count, sizeof(*machines->setups));
	for (; machines->count < (size_t)count; machines->count++) {
		struct translation_setup *setup = &machines->setups[machines->count];
		size_t rest = machines->count;

		*setup = options.common;
		for (size_t level = TLB_LEVELS; level--;)
			if (machines->tlbs[level])
				setup->tlbs[level] = &machines->tlbs[level][take_digit(
					&rest, machines->tlb_counts[level])];
		setup->spec = &machines->specs[take_digit(&rest, machines->spec_count)];
		if (machines->frames)
			setup->frames = machines->frames[take_digit(&rest, machines->frame_count)];
		setup->layout = &machines->layouts[rest];
		if (fit_frames(setup, options.frames, own_page_size ?: PT_DEFAULT_PAGE_SIZE, error))
			return -EINVAL;
	}
	return 0;
}

static int choose_machines(struct machines *machines, const char *path, struct pt_error *error)
{
	int status;

	settle_costs(&options.costs);
	options.common.costs.fault = options.costs.fault;
	options.common.costs.writeback = options.costs.writeback;
	options.common.given = &machines->state;
	if (given_parse(&machines->state, options.map, options.free_frames, options.in_tlb, error))
		return -EINVAL;
	status = open_with_layouts(machines, path, error);
	if (!status)
		status = read_lists(machines, error);
	return status ? status : combine(machines, error);
}

static int translate_all(struct machines *machines, struct translation *results,
			 struct pt_error *error)
{
	struct step_view view = { &options.printer, machines->setups,
				  pt_trace_info(machines->input.trace) };
	struct step_listener listener = { put_translation_step, &view };
	int status = 0;

	if (options.steps && machines->count > 1)
		return fail_usage(
			error,
			"--steps follows one machine: give one page size, TLB, policy and number of frames");
	if (machines->count > 1)
		status = trace_count(machines->input.trace, error);
	for (size_t i = 0; i < machines->count && !status; i++) {
		if (machines->count > 1)
			progress_show("translating: %zu of %zu", i + 1, machines->count);
		status = translate(&results[i], &machines->setups[i], &machines->input,
				   options.steps ? &listener : NULL, error);
	}
	progress_clear();
	return status;
}

static void print_totals(const struct translations *all)
{
	struct pt_trace_info translated = *all->info;

	if (options.printer.format != FORMAT_TABLE) {
		print_translation_notes(NULL, all);
		if (options.printer.format == FORMAT_JSON || !options.steps)
			put_translations(&options.printer, all);
		return;
	}
	translated.counted = true;
	translated.references = all->results->references;
	translated.pages = all->results->pages;
	translated.origin.page_size = layout_page_size(all->results->setup.layout);
	print_trace_heading(stdout, &translated);
	put_translations(&options.printer, all);
	print_translation_notes(stdout, all);
}

/* On a terminal, a sweep of TLB sizes is drawn unasked, as one of frames is. */
static int draw(const struct machines *machines, const struct translations *all,
		struct pt_error *error)
{
	size_t level = machines->tlb_counts[1] > machines->tlb_counts[0];
	bool on_terminal = options.printer.format == FORMAT_TABLE &&
			   machines->tlb_counts[level] > 1 && isatty(STDOUT_FILENO);
	CLEANUP(tlb_plot_free) struct tlb_plot plot = { 0 };
	int status;

	no_effect_if(!on_terminal && !options.plot.path, options.metric, "without --plot");
	if (!on_terminal && !options.plot.path)
		return 0;
	status = tlb_plot_make(&plot, all, level, options.metric, error);
	if (status)
		return status;
	if (on_terminal)
		plot_series_text(stdout, &plot.plot);
	return options.plot.path ? write_series_plot(&options.plot, plot.plot, error) : 0;
}

static void notice_idle_flags(const struct machines *machines, const struct translation *result)
{
	const struct translation_costs *costs = &options.common.costs;
	bool evicts = setup_frames(machines->setups);
	bool draws = evicts && may_draw(machines->specs, machines->spec_count);
	bool lacks_totals = options.steps && options.printer.format == FORMAT_CSV;
	bool lacks_time = isnan(result->access_ns) || lacks_totals;
	const char *untimed = isnan(result->access_ns) ? "on a trace that leaves references out"
						       : "on steps in CSV";

	for (size_t level = 0; level < TLB_LEVELS; level++)
		for (size_t i = 0; i < machines->tlb_counts[level]; i++)
			draws |= may_draw(&machines->tlbs[level][i].spec, 1);
	no_effect_if(options.printer.format != FORMAT_CSV, options.printer.no_header,
		     "without --format csv");
	no_effect_if(!options.plot.path, options.plot.title, "without --plot");
	no_effect_if(lacks_time, *costs, untimed);
	no_effect_if(lacks_time, options.costs, untimed);
	no_effect_if(lacks_totals, options.layout.entry_bytes, "on steps in CSV");
	no_effect_if(!options.tlbs[0], costs->tlb[0], "without --tlb");
	no_effect_if(!options.tlbs[1], costs->tlb[1], "without --second-tlb");
	no_effect_if(!evicts, options.costs.writeback, "without -f or --free-frames");
	no_effect_if(
		!evicts, options.policies,
		"without -f or --free-frames, since no page is evicted; a TLB's policy is given as in --tlb 16:policy=fifo");
	no_effect_if(!result->switches, options.common.flush,
		     "without several processes that take turns");
	no_effect_if(!draws, options.common.seed, WITHOUT_DRAWS);
}

static void notice_input(const struct translation_input *input)
{
	const struct pt_trace_info *info = pt_trace_info(input->trace);
	const struct pt_trace_options *reading = &options.input.options;

	print_notices(input->trace);
	if (!info->origin.page_size && !reading->format && !reading->column_names &&
	    !options.page_sizes && !options.layout.levels)
		notice("the numbers in %s were read as pages of %s; give --page-size if they are addresses",
		       info->name, format_size(PT_DEFAULT_PAGE_SIZE).text);
	if (options.steps && !input->has_addresses)
		notice("%s gives no offsets here, so each step stands for the first byte of its page",
		       info->name);
}

static int run(char **operands, struct pt_error *error)
{
	CLEANUP(machines_free) struct machines machines = { 0 };
	AUTO_FREE struct translation *results = NULL;
	struct translations all;
	int status = choose_machines(&machines, operands[0], error);

	if (status)
		return status;
	options.printer.out = stdout;
	results = xcalloc(machines.count, sizeof(*results));
	status = translate_all(&machines, results, error);
	if (status)
		return status;
	all = (struct translations){ pt_trace_info(machines.input.trace), results, machines.count };
	print_totals(&all);
	status = draw(&machines, &all, error);
	notice_input(&machines.input);
	notice_idle_flags(&machines, results);
	return status;
}

const struct command command_translate = {
	.name = "translate",
	.summary = "translate addresses through a TLB and a page table",
	.usage =
		"[FILE | - | -r ADDRESSES] [--levels BITS,... | --table NAME] [--tlb ENTRIES] [OPTION...]",
	.description =
		"Splits each address into page number and offset, looks the page up in a TLB and a page "
		"table, and loads it if it is not in memory. Counts the TLB's hits and misses, the accesses "
		"to the table, the faults, and the memory that the table takes.\n"
		"The input is a trace of addresses, typed addresses, or a recording. Frames fill from 0.",
	.flags = flags,
	.examples =
		"# An exercise: pages 0 to 3 are in frames 5, none, 2 and 7\n"
		"pagetrace translate -r '20 0x4a3 3100' --page-size 1K --address-bits 12 --map 5,-,2,7 --steps\n"
		"pagetrace translate addresses.txt --levels 10,10 --tlb 64:ways=4 -f 128\n"
		"pagetrace translate addresses.txt --page-size 4K --tlb 4..256x2 --plot tlb.svg\n"
		"# What larger pages buy and cost in a recorded program\n"
		"pagetrace translate trace.pgt --table arm64 --page-size 4K,16K,2M --tlb 1024",
	.max_operands = 1,
	.run = run,
};

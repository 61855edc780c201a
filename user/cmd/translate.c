// SPDX-License-Identifier: MIT
/* pagetrace translate: addresses through a TLB and a page table. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "analysis/sizes.h"
#include "cmd/choices.h"
#include "cmd/command.h"
#include "cmd/input.h"
#include "cmd/plotting.h"
#include "replay/chunks.h"
#include "translate/translation.h"
#include "util/array.h"
#include "util/number.h"
#include "util/text.h"
#include "view/chart/tlb_plot.h"
#include "view/text/data.h"
#include "view/text/results.h"
#include "view/text/translation_steps.h"

#define MAX_PAGE_SIZES 16

struct translate_options {
	struct translation_input input;
	struct translation_setup *setups; /* each combination of the lists below */
	size_t count;

	struct table_layout layouts[MAX_PAGE_SIZES]; /* from the smallest pages up */
	struct pt_spec *specs;
	uint32_t *frames;
	struct tlb_shape *tlbs[TLB_LEVELS];
	size_t layout_count, spec_count, frame_count, tlb_counts[TLB_LEVELS];
	struct given_state given;
};

#define MAX_ENTRY_BYTES 1024
#define MAX_SETUPS 10000
#define DEFAULT_TLB_NS 1
#define DEFAULT_TLB2_NS 5
#define DEFAULT_MEMORY_NS 100
#define DEFAULT_FAULT_NS (8 * NS_PER_MS)

static int check_flags(const struct arguments *arguments, struct pt_error *error)
{
	static const char *const needs[][2] = {
		{ "second-tlb", "tlb" }, { "in-tlb", "tlb" }, { "in-tlb", "map" },
		{ "switch", "tlb" },	 { "plot", "tlb" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(needs); i++)
		if (flag_text(arguments, needs[i][0]) && !flag_text(arguments, needs[i][1]))
			return fail_usage(error, "--%s needs --%s", needs[i][0], needs[i][1]);
	if (flags_exclude(arguments, "levels", "table", error))
		return -EINVAL;
	return flags_exclude(arguments, "frames", "free-frames", error);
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
		if (size & (size - 1))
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

/* Exercises often give addresses in binary. The readers would take 0b1100 for a hexadecimal number.
 */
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
static int open_addresses(struct translation_input *input, const struct arguments *arguments,
			  const struct layout_request *request, struct pt_error *error)
{
	bool addresses = request->table || request->address_bits ||
			 flag_text(arguments, "references") || flag_text(arguments, "map");
	int status;

	for (size_t i = 0; i < MAX_FLAGS; i++)
		if (arguments->values[i] &&
		    arguments->values[i] == flag_text(arguments, "references"))
			respell_binary(arguments->values[i]);
	status = open_address_input(arguments,
				    request->page_size
					    ?: addresses ? PT_DEFAULT_PAGE_SIZE
							 : 0,
				    &input->trace, error);
	status = status ?: refuse_sample(input->trace, "translate", error);
	if (!status && flag_text(arguments, "steps"))
		translation_input_keep_addresses(input);
	return status;
}

static int open_with_layouts(struct translate_options *options, const struct arguments *arguments,
			     struct pt_error *error)
{
	struct layout_request request = { flag_text(arguments, "table"),
					  flag_text(arguments, "levels") };
	uint64_t sizes[MAX_PAGE_SIZES] = { 0 };
	const struct pt_origin *origin;
	int status;

	if (parse_page_sizes(flag_text(arguments, "page-size"), sizes, &options->layout_count,
			     error) ||
	    flag_count(arguments, "address-bits", 1, 64, &request.address_bits, error) ||
	    flag_count(arguments, "entry-size", 1, MAX_ENTRY_BYTES, &request.entry_bytes, error))
		return -EINVAL;
	if (options->layout_count > 1 && (options->given.count || options->given.slot_of.count))
		return fail_usage(
			error,
			"--map and --free-frames count in pages of one size: give one --page-size");
	request.page_size = sizes[0];
	if (layout_settle(&request, error))
		return -EINVAL;
	status = open_addresses(&options->input, arguments, &request, error);
	if (status)
		return status;
	origin = &pt_trace_info(options->input.trace)->origin;
	/* No recording fits in the default of 32 bits. */
	if (origin->flags & PT_TRACE_RECORDED && !request.levels && !request.address_bits) {
		request.table = request.table ?: origin_architecture(origin);
		request.default_address_bits = 48;
	}
	sizes[0] = request.page_size ?: origin->page_size ?: PT_DEFAULT_PAGE_SIZE;
	options->layout_count = MAX(options->layout_count, 1);
	for (size_t i = 0; i < options->layout_count; i++)
		if (layout_make(&options->layouts[i], &request, sizes[i], error))
			return -EINVAL;
	return 0;
}

static int read_costs(const struct arguments *arguments, struct translation_costs *costs,
		      struct pt_error *error)
{
	*costs = (struct translation_costs){ { DEFAULT_TLB_NS, DEFAULT_TLB2_NS },
					     DEFAULT_MEMORY_NS,
					     DEFAULT_FAULT_NS };
	if (flag_duration(arguments, "tlb-time", 1, &costs->tlb[0], error) ||
	    flag_duration(arguments, "second-tlb-time", 1, &costs->tlb[1], error) ||
	    flag_duration(arguments, "memory-time", 1, &costs->memory, error) ||
	    flag_duration(arguments, "fault-time", 1, &costs->fault, error))
		return -EINVAL;
	costs->writeback = costs->fault;
	return flag_duration(arguments, "writeback-time", 1, &costs->writeback, error);
}

static int read_lists(struct translate_options *options, const struct arguments *arguments,
		      struct pt_error *error)
{
	static const char *const names[TLB_LEVELS] = { "--tlb", "--second-tlb" };
	struct pt_trace *trace = options->input.trace;
	int status =
		choose_policies(arguments, "lru", 0, &options->specs, &options->spec_count, error);

	if (status)
		return status;
	for (size_t level = 0; level < TLB_LEVELS; level++)
		if (tlb_shapes_parse(names[level], flag_text(arguments, names[level] + 2), trace,
				     choose_policy, &options->tlbs[level],
				     &options->tlb_counts[level], error))
			return -EINVAL;
	if (flag_text(arguments, "frames"))
		return frames_parse(flag_text(arguments, "frames"), trace, &options->frames,
				    &options->frame_count, error);
	if (!options->given.has_free_list)
		options->spec_count = 1;
	return 0;
}

/* A memory that was given in bytes, or as a share, holds fewer of the larger pages. */
static int fit_frames(struct translation_setup *setup, const char *typed, uint64_t own_page_size,
		      struct pt_error *error)
{
	uint64_t page_size = layout_page_size(setup->layout), bytes = setup->frames * own_page_size;
	bool in_bytes = false, in_frames = false;
	char item[96];

	while (typed && text_next_item(&typed, ',', item, sizeof(item)))
		*(item[strspn(item, "0123456789.+xX*")] ? &in_bytes : &in_frames) = true;
	if (!in_bytes || page_size <= own_page_size)
		return 0;
	if (in_frames)
		return fail_usage(
			error,
			"with larger pages, -f must be all frames or all sizes such as 16M and 25%%");
	setup->frames = (uint32_t)(bytes / page_size);
	return setup->frames
		       ? 0
		       : fail_usage(error,
				    "-f gives a memory of %s, which is less than a page of %s",
				    format_size(bytes).text, format_size(page_size).text);
}

/* Takes a digit off a number whose digits have different bases. An empty list counts as one. */
static size_t take_digit(size_t *number, size_t base)
{
	size_t digit = *number % MAX(base, 1);

	*number /= MAX(base, 1);
	return digit;
}

static int combine(struct translate_options *options, const struct translation_setup *common,
		   const char *frames, struct pt_error *error)
{
	uint64_t own_page_size = pt_trace_info(options->input.trace)->origin.page_size;
	double count = (double)(options->layout_count * options->spec_count *
				MAX(options->frame_count, 1)) *
		       (double)MAX(options->tlb_counts[0], 1) *
		       (double)MAX(options->tlb_counts[1], 1);

	if (count > MAX_SETUPS)
		return fail_usage(error, "the lists make %.0f combinations, but the most is %s",
				  count, format_count(MAX_SETUPS).text);
	options->setups = calloc((size_t)count, sizeof(*options->setups));
	if (!options->setups)
		return fail_memory(error);
	for (; options->count < (size_t)count; options->count++) {
		struct translation_setup *setup = &options->setups[options->count];
		size_t rest = options->count;

		*setup = *common;
		for (size_t level = TLB_LEVELS; level--;)
			if (options->tlbs[level])
				setup->tlbs[level] = &options->tlbs[level][take_digit(
					&rest, options->tlb_counts[level])];
		setup->spec = &options->specs[take_digit(&rest, options->spec_count)];
		if (options->frames)
			setup->frames = options->frames[take_digit(&rest, options->frame_count)];
		setup->layout = &options->layouts[rest];
		if (fit_frames(setup, frames, own_page_size ?: PT_DEFAULT_PAGE_SIZE, error))
			return -EINVAL;
	}
	return 0;
}

static int translate_options_read(struct translate_options *options,
				  const struct arguments *arguments, struct pt_error *error)
{
	struct translation_setup common = { .given = &options->given };
	int flush = false, status;

	*options = (struct translate_options){ 0 };
	if (check_flags(arguments, error) || flag_choice(arguments, "switch", &flush, error) ||
	    choose_seed(arguments, &common.seed, error) ||
	    flag_count(arguments, "length", 1, UINT64_MAX, &common.length, error) ||
	    read_costs(arguments, &common.costs, error) ||
	    given_parse(&options->given, flag_text(arguments, "map"),
			flag_text(arguments, "free-frames"), flag_text(arguments, "in-tlb"), error))
		return -EINVAL;
	common.flush = flush;
	status = open_with_layouts(options, arguments, error);
	if (status)
		return status;
	status = read_lists(options, arguments, error);
	return status ? status : combine(options, &common, flag_text(arguments, "frames"), error);
}

static void translate_options_free(struct translate_options *options)
{
	translation_input_free(&options->input);
	free(options->setups);
	free(options->specs);
	free(options->frames);
	for (size_t level = 0; level < TLB_LEVELS; level++)
		free(options->tlbs[level]);
	given_free(&options->given);
}

struct translate_output {
	enum output_format format;
	bool header, steps;
	struct plot_request plot;
	enum tlb_metric metric;
};

static int choose_output(const struct arguments *arguments, struct translate_output *output,
			 struct pt_error *error)
{
	int format = FORMAT_TABLE, metric = TLB_MISSES;

	if (flag_choice(arguments, "format", &format, error) ||
	    flag_choice(arguments, "metric", &metric, error))
		return -EINVAL;
	*output = (struct translate_output){ .format = format,
					     .header = !flag_text(arguments, "no-header"),
					     .steps = flag_text(arguments, "steps"),
					     .plot = { flag_text(arguments, "plot"),
						       flag_text(arguments, "title") },
					     .metric = metric };
	return flags_exclude(arguments, "steps", "plot", error);
}

static int translate_all(struct translate_options *options, const struct translate_output *output,
			 struct translation *results, struct pt_error *error)
{
	struct step_printer printer = { stdout, output->format, output->header, options->setups,
					pt_trace_info(options->input.trace) };
	struct step_listener listener = { print_translation_step, &printer };
	int status = 0;

	if (output->steps && options->count > 1)
		return fail_usage(
			error,
			"--steps follows one machine: give one page size, TLB, policy and number of frames");
	if (options->count > 1)
		status = trace_count(options->input.trace, error);
	for (size_t i = 0; i < options->count && !status; i++) {
		if (options->count > 1)
			progress_show("translating: %zu of %zu", i + 1, options->count);
		status = translate(&results[i], &options->setups[i], &options->input,
				   output->steps ? &listener : NULL, error);
	}
	progress_clear();
	return status;
}

/* On a terminal, a sweep of TLB sizes is drawn unasked, as one of frames is. */
static int draw(const struct translate_options *options, const struct translate_output *output,
		const struct translations *all, struct pt_error *error)
{
	size_t level = options->tlb_counts[1] > options->tlb_counts[0];
	bool on_terminal = output->format == FORMAT_TABLE && options->tlb_counts[level] > 1 &&
			   isatty(STDOUT_FILENO);
	struct tlb_plot plot;
	int status;

	if (!on_terminal && !output->plot.path)
		return 0;
	status = tlb_plot_make(&plot, all, level, output->metric, error);
	if (!status && on_terminal)
		plot_series_text(stdout, &plot.plot);
	if (!status)
		status = write_series_plot(&output->plot, &plot.plot, error);
	tlb_plot_free(&plot);
	return status;
}

static int print_totals(const struct translate_output *output, const struct translations *all,
			struct pt_error *error)
{
	struct pt_trace_info translated = *all->info;
	int status;

	if (output->format != FORMAT_TABLE)
		print_translation_notes(NULL, all);
	if (output->format == FORMAT_JSON)
		return print_translations_json(stdout, all, output->steps, error);
	if (output->format == FORMAT_CSV)
		return output->steps ? 0
				     : print_translations_csv(stdout, all, output->header, error);
	translated.counted = true;
	translated.references = all->results->references;
	translated.pages = all->results->pages;
	translated.origin.page_size = layout_page_size(all->results->setup.layout);
	print_trace_heading(stdout, &translated);
	status = print_translations(stdout, all, error);
	if (!status)
		print_translation_notes(stdout, all);
	return status;
}

static void notice_input(const struct arguments *arguments, const struct translate_options *options,
			 const struct translate_output *output)
{
	const struct pt_trace_info *info = pt_trace_info(options->input.trace);

	print_notices(options->input.trace);
	if (!info->origin.page_size && !flag_text(arguments, "input-format") &&
	    !flag_text(arguments, "columns") && !flag_text(arguments, "page-size") &&
	    !flag_text(arguments, "levels"))
		notice("the numbers in %s were read as pages of %s; give --page-size if they are addresses",
		       info->name, format_size(PT_DEFAULT_PAGE_SIZE).text);
	if (output->steps && !options->input.has_addresses)
		notice("%s gives no offsets here, so each step stands for the first byte of its page",
		       info->name);
	if (flag_text(arguments, "policy") && !setup_frames(options->setups))
		notice("-a has no effect without -f or --free-frames, since no page is evicted; a TLB's policy "
		       "is given as in --tlb 16:policy=fifo");
}

static int run(const struct arguments *arguments, struct pt_error *error)
{
	struct translate_options options = { 0 };
	struct translation *results = NULL;
	struct translate_output output;
	struct translations all;
	int status = choose_output(arguments, &output, error);

	if (status)
		return status;
	status = translate_options_read(&options, arguments, error);
	if (status)
		goto out;
	results = calloc(options.count, sizeof(*results));
	status = results ? translate_all(&options, &output, results, error) : fail_memory(error);
	if (status)
		goto out;
	all = (struct translations){ pt_trace_info(options.input.trace), results, options.count };
	status = print_totals(&output, &all, error);
	if (status)
		goto out;
	status = draw(&options, &output, &all, error);
	fflush(stdout);
	notice_input(arguments, &options, &output);
out:
	free(results);
	translate_options_free(&options);
	return status;
}

static const struct flag flags[] = {
	{ "page-size", 0, "SIZE,...",
	  "the size of a page, or several to compare (default 4K, or what --levels leaves)", true },
	{ "address-bits", 0, "N", "the width of a virtual address (default 32)" },
	{ "levels", 0, "BITS,...",
	  "the bits that index each level of the table, from the top; the rest is the offset" },
	{ "table", 0, "NAME",
	  "flat, x86, x86-64, arm64, sv39, sv48, inverted or hashed[:buckets=N] (default: flat; for a recording, its processor's)" },
	{ "entry-size", 0, "BYTES",
	  "the size of an entry of the table (default 4, or 8 above 32 address bits)" },
	{ "tlb", 0, "ENTRIES,...",
	  "a TLB, as ENTRIES[:ways=W][:policy=NAME], fully associative and lru by default; a list or a range such as 16..512x2 sweeps",
	  true },
	{ "second-tlb", 0, "ENTRIES,...", "a second TLB, which is asked when the first one misses",
	  true },
	{ "switch", 0, "tag|flush",
	  "whether TLB entries stay, tagged, when the process changes (default: tag)" },
	POLICY_FLAG("the policy that replaces pages in memory (default: lru)"),
	FRAMES_FLAG("the size of memory, as for replay (default: unlimited)"),
	{ "map", 0, "PAGE=FRAME,...",
	  "start from this page table; - is an invalid entry, and a bare frame belongs to the next page",
	  true },
	{ "free-frames", 0, "FRAME,...", "the frames that faults take, in order, or none", true },
	{ "in-tlb", 0, "PAGE,...", "start with these pages of --map in the TLB, the oldest first",
	  true },
	{ "steps", 0, NULL, "work each address through, in binary and hexadecimal" },
	{ "length", 'n', "N", "stop after N references" },
	{ "format", 0, OUTPUT_FORMATS, "the form of the output (default: table)" },
	{ "no-header", 0, NULL, "leave the header out of CSV" },
	PLOT_FLAGS,
	{ "metric", 0, TLB_METRICS, "what to chart against the TLB's entries (default: misses)" },
	{ "tlb-time", 0, "TIME", "the cost of asking the TLB (default 1ns)" },
	{ "second-tlb-time", 0, "TIME", "the cost of asking the second TLB (default 5ns)" },
	{ "memory-time", 0, "TIME",
	  "the cost of an access to memory, or to the table (default 100ns)" },
	{ "fault-time", 0, "TIME", "the cost of a fault (default 8ms)" },
	{ "writeback-time", 0, "TIME", "the cost of a write-back (default: that of a fault)" },
	SOURCE_FLAGS,
	FILTER_FLAGS,
	SEED_FLAG,
	{ 0 },
};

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

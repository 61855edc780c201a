// SPDX-License-Identifier: GPL-2.0-or-later
/* The tool's options, and its place in Valgrind's core. */
#include "tool.h"

#include "pub_tool_options.h"

static Long channel_fd = -1, parent_id;
static struct tick_size tick;
static const HChar *name = "";

static Bool take_option(const HChar *option)
{
	return VG_INT_CLO(option, "--channel", channel_fd) ||
	       VG_INT_CLO(option, "--tick-pages", tick.pages) ||
	       VG_INT_CLO(option, "--tick-millionths", tick.millionths) ||
	       VG_INT_CLO(option, "--tick-up-to", tick.up_to) ||
	       VG_BOOL_CLO(option, "--causes", calls_are_followed) ||
	       VG_INT_CLO(option, "--parent", parent_id) || VG_STR_CLO(option, "--name", name);
}

static void print_usage(void)
{
	VG_(printf)("    none for use by hand: run 'pagetrace record --engine valgrind'\n");
}

static void start(void)
{
	if (channel_fd < 0) {
		VG_(fmsg)("this tool is run by 'pagetrace record --engine valgrind'\n");
		VG_(exit)(1);
	}
	instrument_every_fetch = tick.pages == 1;
	tick_init(&tick);
	calls_init();
	turns_init();
	regions_init();
	backing_init();
	files_init();
	memory_init();
	accounts_init();
	process_init((Int)channel_fd, (ULong)parent_id, name);
}

static void finish(Int exit_status)
{
	process_finish();
	tick_end();
	accounts_finish();
}

static void before_syscall(ThreadId thread, UInt number, UWord *arguments, UInt count)
{
	process_before_syscall(number, arguments);
	files_before_syscall(thread, number, arguments);
	accounts_before_syscall(number, arguments);
	tick_before_syscall(thread);
	turns_set_ready(thread, False);
}

static void after_syscall(ThreadId thread, UInt number, UWord *arguments, UInt count, SysRes result)
{
	turns_set_ready(thread, True);
	tick_after_syscall(thread);
	memory_after_syscall(number, arguments, result);
	process_after_syscall(number, arguments, result);
	if (sr_isError(result))
		return;
	calls_after_syscall(thread, number, arguments, sr_Res(result));
	accounts_after_syscall(number, arguments, sr_Res(result));
	backing_after_syscall(number, arguments, sr_Res(result));
	files_after_syscall(thread, number, arguments, sr_Res(result));
}

static void describe(void)
{
	VG_(details_name)(TOOL_NAME);
	VG_(details_version)(NULL);
	VG_(details_description)("a recorder of page references");
	VG_(details_copyright_author)("Part of pagetrace, under the GNU GPL as Valgrind is.");
	VG_(details_bug_reports_to)("the pagetrace project");
	VG_(details_avg_translation_sizeB)(500);

	VG_(basic_tool_funcs)(start, instrument, finish);
	VG_(needs_command_line_options)(take_option, print_usage, print_usage);
	VG_(needs_syscall_wrapper)(before_syscall, after_syscall);
}

VG_DETERMINE_INTERFACE_VERSION(describe)

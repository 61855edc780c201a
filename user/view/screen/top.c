// SPDX-License-Identifier: MIT
#include "view/screen/top.h"

#include <poll.h>

#include "record/process/capture.h"
#include "util/number.h"
#include "util/text.h"
#include "view/screen/draw.h"
#include "view/screen/screen.h"
#include "view/screen/top_metrics.h"
#include "view/text/doubt_words.h"
#include "view/text/fields.h"

#define WIDEST_CHART 256
#define EIGHTHS 8
#define NAME_WIDTH 13
#define VALUE_WIDTH 11
#define PEAK_WIDTH 17
#define REGION_WIDTH 21
#define MEMORY_WIDTH 10
#define SHARE_WIDTH 6
#define AXIS_WIDTH 6
#define QUARTERS 4
#define LOWEST_CURVE 6
#define TALLEST_CURVE 18
#define FEWEST_REGIONS 5
#define LINE_POINTS 8	 /* of the curve in a line */
#define NOTABLE_SHARE 50 /* one page in so many */

static const char *bar(int eighths)
{
	static const char *const blocks[] = { " ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█" };
	static const char *const plain[] = { " ", "_", "_", ".", ".", "=", "=", "#", "#" };

	eighths = MAX(MIN(eighths, EIGHTHS), 0);
	return glyph(blocks[eighths], plain[eighths]);
}

/* The height of a bar in so many rows. Only nothing is drawn as nothing. */
static int eighths_of(double share, int rows)
{
	return MAX((int)(share * rows * EIGHTHS + 0.5), share > 0);
}

static struct figure format_pages(const struct activity *activity, uint64_t pages)
{
	return format_size(pages * activity->page_size);
}

static struct figure format_gauge(const struct activity *activity, enum gauge gauge, uint64_t value)
{
	struct figure figure = format_count(value);

	if (gauge < GAUGE_FAULTS)
		return format_pages(activity, value);
	text_append(figure.text, sizeof(figure.text), "/s");
	return figure;
}

static void draw_gauge(struct area area, const struct watched *watched, enum gauge gauge)
{
	static const char *const names[] = { "resident", "working set", "faults", "major faults",
					     "references" };
	const struct activity *activity = &watched->activity;
	bool of_kernel = gauge == GAUGE_FAULTS || gauge == GAUGE_MAJOR_FAULTS;
	int column = NAME_WIDTH + VALUE_WIDTH;
	uint64_t peak = activity->peaks[gauge];
	uint32_t age;

	draw_text(area, 0, 0, INK_PLAIN, "%s", names[gauge]);
	if (of_kernel && !watched->sees_kernel) {
		draw_text(area, 0, column + 2, INK_DIM, "unknown under Valgrind");
		return;
	}
	draw_right(area, 0, column, INK_BOLD, "%s",
		   format_gauge(activity, gauge, activity_past(activity, 0)->gauges[gauge]).text);
	draw_text(area, 0, column + 2, INK_DIM, "peak %s",
		  format_gauge(activity, gauge, peak).text);
	column += 2 + PEAK_WIDTH;
	age = MIN((uint32_t)MAX(area.width - column, 0), activity->snapshot_count);
	while (age--) {
		double share = ratio(activity_past(activity, age)->gauges[gauge], peak);

		draw_text(area, 0, column++, of_kernel ? INK_WARNING : INK_ACCENT, "%s",
			  bar(MIN(eighths_of(share, 1), EIGHTHS - 1)));
	}
}

static int draw_heat(struct area area, int column, uint8_t level)
{
	static const char *const shades[] = { "·", "░", "▒", "▓", "█" };
	static const char *const plain[] = { ".", ":", "+", "*", "#" };
	static const enum ink inks[] = { INK_DIM, INK_ACCENT, INK_GOOD, INK_WARNING, INK_BAD };

	return draw_text(area, 0, column, inks[level], "%s", glyph(shades[level], plain[level]));
}

/* Gives the rest of the row. */
static struct area draw_region_row(struct area area, enum ink ink, const char *name,
				   const char *size, const char *working, const char *share)
{
	int column = REGION_WIDTH + MAX(area.width - 100, 0) / 4;

	draw_text(area_columns(area, 0, column), 0, 0, ink, "%s", name);
	draw_right(area, 0, column += MEMORY_WIDTH, ink, "%s", size);
	draw_right(area, 0, column += MEMORY_WIDTH, ink, "%s", working);
	draw_right(area, 0, column += SHARE_WIDTH, ink, "%s", share);
	return area_columns(area, column + 2, WIDEST_CHART);
}

static void draw_region(struct area area, const struct activity *activity,
			const struct region_use *region, const char *name)
{
	uint8_t levels[WIDEST_CHART];
	char share[16] = "";

	if (activity->all.heat > 0)
		text_append(share, sizeof(share), "%.0f%%",
			    100 * region->heat / activity->all.heat);
	area = draw_region_row(
		area, INK_PLAIN, name,
		format_pages(activity, (uint64_t)region->pages * activity->rate).text,
		format_pages(activity, (uint64_t)region->working_set * activity->rate).text, share);
	activity_heat(activity, region, levels, (size_t)area.width);
	for (int column = 0; column < area.width; column++)
		draw_heat(area, column, levels[column]);
}

static void draw_regions(struct area area, const struct activity *activity)
{
	struct area key = draw_region_row(area_take(&area, 1), INK_BOLD, "Hottest regions",
					  "touched", "working", "refs");
	int column = draw_text(key, 0, 0, INK_BOLD, "heat by address") + 2;

	if (column + HEAT_LEVELS + 9 <= key.width) {
		column = draw_text(key, 0, column, INK_DIM, "cold ");
		for (uint8_t level = 0; level < HEAT_LEVELS; level++)
			column = draw_heat(key, column, level);
		draw_text(key, 0, column, INK_DIM, " hot");
	}
	for (size_t i = 0; i < activity->region_count && area.height; i++)
		draw_region(area_take(&area, 1), activity, &activity->regions[i],
			    activity->groups.groups[activity->regions[i].group].name);
}

/* Marks each quarter of the curve with its memory and miss ratio, as far as they fit. */
static void draw_marks(struct area area, const struct activity *activity,
		       const struct miss_point *points)
{
	int quarter = area.width / QUARTERS;

	for (int column = 0; column < area.width; column++)
		draw_text(area, 0, column, INK_DIM, "%s",
			  (column + 1) % quarter ? glyph("─", "-") : glyph("┬", "+"));
	for (int end = quarter; end <= area.width; end += quarter) {
		char mark[2 * sizeof(struct figure)] = "";

		text_append(mark, sizeof(mark), "%.1f%% at %s", 100 * points[end - 1].ratio,
			    format_pages(activity, points[end - 1].frames).text);
		if ((int)text_width(mark) < quarter || end == area.width ||
		    (end == 2 * quarter && (int)text_width(mark) < 2 * quarter))
			draw_right(area, 1, end, INK_PLAIN, "%s", mark);
	}
}

static void draw_curve(struct area area, const struct activity *activity,
		       const struct miss_point *points, int width)
{
	struct area title = area_take(&area, 1), marks = area_take_last(&area, 2);
	uint64_t trusted = activity_least_trusted(activity);
	int column;

	if (!width || !area.height || !activity->references)
		return;
	column = draw_text(title, 0, 0, INK_BOLD, "LRU miss ratio so far, by memory") + 2;
	if (trusted == UINT64_MAX) {
		draw_text(title, 0, column, INK_DIM, "%s", doubts_note(DOUBT(SMALL_SAMPLE)).text);
		return;
	}
	if (points->frames < trusted)
		draw_text(title, 0, column, INK_DIM, UNTRUSTED_SIZES ": under %s",
			  format_pages(activity, trusted).text);
	draw_right(area, area.height - 1, AXIS_WIDTH - 1, INK_DIM, "0%%");
	draw_right(area, 0, AXIS_WIDTH - 1, INK_DIM, "%.*f%%", points->ratio < 0.1,
		   100 * points->ratio);
	for (column = 0; column < width; column++) {
		int height = eighths_of(points[column].ratio / points->ratio, area.height);
		enum ink ink = points[column].frames < trusted ? INK_DIM : INK_ACCENT;

		for (int row = area.height; row--; height -= EIGHTHS)
			draw_text(area, row, AXIS_WIDTH + column, ink, "%s", bar(height));
	}
	draw_marks(area_columns(marks, AXIS_WIDTH, width), activity, points);
}

/* The error that it tells is the worst of those at the curve's marks. */
static void draw_sample(struct area area, const struct activity *activity,
			const struct miss_point *points, int count)
{
	uint64_t unsampled = activity_past(activity, 0)->reading.unsampled;
	double worst = 0;
	int column;

	for (int end = count; end > 0; end -= count / QUARTERS)
		worst = MAX(worst, points[end - 1].error);
	column = draw_text(area, 0, 0, INK_DIM, "1 page in %s", format_count(activity->rate).text);
	if (activity->all.working_set)
		column = draw_text(area, 0, column, INK_DIM,
				   ": working set %s%.0f%%, misses %s%.1f points", glyph("±", "+-"),
				   100 * activity_working_set_error(activity), glyph("±", "+-"),
				   100 * worst);
	if (unsampled > activity_past(activity, 0)->reading.resident / NOTABLE_SHARE)
		draw_text(area, 0, column, INK_WARNING, "; %s unseen",
			  format_pages(activity, unsampled).text);
}

static void draw_footer(struct area area, const struct watched *watched, struct capture *capture)
{
	const char *keys[] = { "q", watched->attached ? "detach and quit" : "end the command",
			       NULL };
	char line[512];
	int column;

	if (watched->stops && !watched->attached)
		keys[1] = "kill the command, which was asked to end";
	draw_keys(area, keys);
	capture_last_line(capture, line, sizeof(line));
	if (!*line)
		return;
	column = draw_text(area, 0, (int)text_width(keys[1]) + 5, INK_DIM, "output: ");
	draw_text(area, 0, column, INK_PLAIN, "%s", line);
}

static void draw_header(struct area area, const struct watched *watched)
{
	const struct reading *reading = &activity_past(&watched->activity, 0)->reading;
	char status[128] = "";

	if (reading->lost_events)
		text_append(status, sizeof(status), "%s lost  ",
			    format_amount(reading->lost_events, "event").text);
	text_append(status, sizeof(status), "pid %d  %s  %.1f s", watched->pid, watched->engine,
		    ratio(reading->time_ns, NS_PER_S));
	draw_title(area, "top", watched->command, status);
}

/* The gauges come first in a small window, then the regions, then the curve. */
static int draw(const struct watched *watched, struct capture *capture, struct pt_error *error)
{
	const struct activity *activity = &watched->activity;
	struct area area = draw_begin(), footer = area_take_last(&area, area.height > 1);
	int gap = area.height > GAUGE_COUNT + FEWEST_REGIONS + LOWEST_CURVE + 4, curve;
	int width = MIN(MAX(area.width - 2 - AXIS_WIDTH, 0), WIDEST_CHART) / QUARTERS * QUARTERS;
	struct miss_point points[WIDEST_CHART];

	if (activity_curve(activity, points, (size_t)width, error))
		return -ENOMEM;
	draw_header(area_take(&area, 1 + gap), watched);
	area = area_columns(area, 1, area.width - 2);
	if (!watched->ended)
		draw_footer(area_columns(footer, 1, footer.width - 2), watched, capture);
	for (enum gauge gauge = 0; gauge < GAUGE_COUNT; gauge++)
		draw_gauge(area_take(&area, 1), watched, gauge);
	if (activity->rate > 1)
		draw_sample(area_take(&area, 1), activity, points, width);
	else if (watched->slows_target)
		draw_text(area_take(&area, 1), 0, 0, INK_WARNING,
			  "following all pages can take half of its speed; see --sample");
	area_take(&area, gap);
	curve = MIN(area.height / 2 + 1, TALLEST_CURVE);
	if (curve >= LOWEST_CURVE) {
		draw_curve(area_take_last(&area, curve), activity, points, width);
		area_take_last(&area, gap);
	}
	draw_regions(area, activity);
	draw_show();
	return 0;
}

int top_screen(struct live_recording *live, const struct watched *watched, void *context,
	       struct pt_error *error)
{
	int status = screen_open(error);

	if (status)
		return status;
	status = draw(watched, context, error);
	while (status >= 0 && !watched->ended) {
		int key = screen_key(live_wait_ms(live));

		if (key == 'q' || key == 'Q' || key == SCREEN_GONE)
			live_stop(live);
		status = live_poll(live, error);
		if (status > 0 || (!status && key != SCREEN_NOTHING))
			status = draw(watched, context, error);
	}
	screen_close(!status);
	return MIN(status, 0);
}

static size_t known_points(const struct activity *activity)
{
	bool has_curve =
		activity->peak_live_pages && activity_least_trusted(activity) != UINT64_MAX;

	return has_curve ? LINE_POINTS : 0;
}

static void put_line(struct printer *printer, const struct watched *watched,
		     const struct miss_point curve[LINE_POINTS])
{
	const struct activity *activity = &watched->activity;
	const struct reading *reading = &activity_past(activity, 0)->reading;
	const uint64_t *gauges = activity_past(activity, 0)->gauges;
	uint64_t page = activity->page_size;
	uint64_t resident = gauges[GAUGE_RESIDENT] * page,
		 working = gauges[GAUGE_WORKING_SET] * page;

	begin_row(printer);
	PUT_REAL(printer, "seconds", "seconds",
		 ratio(reading->time_ns / NS_PER_MS, NS_PER_S / NS_PER_MS), .decimals = 1,
		 .width = 7);
	PUT_SIZE(printer, "resident_bytes", "resident_kib", resident,
		 .shown = formatted(printer, "%" PRIu64, resident / KIB), .width = 12);
	PUT_SIZE(printer, "working_set_bytes", "working_kib", working,
		 .shown = formatted(printer, "%" PRIu64, working / KIB), .width = 11);
	PUT_REAL(printer, "working_set_error", NULL, activity_working_set_error(activity));
	PUT_NUMBER(printer, "faults_per_second", "faults/s", gauges[GAUGE_FAULTS],
		   .absent = !watched->sees_kernel, .otherwise = "-", .width = 9);
	PUT_NUMBER(printer, "major_faults_per_second", "major/s", gauges[GAUGE_MAJOR_FAULTS],
		   .absent = !watched->sees_kernel, .otherwise = "-", .width = 9);
	PUT_NUMBER(printer, "references_per_second", "refs/s", gauges[GAUGE_REFERENCES],
		   .width = 9);
	PUT_REAL(printer, NULL, "miss@50%", curve[LINE_POINTS / 2 - 1].ratio, .decimals = 3,
		 .width = 8);
	PUT_TEXT(printer, "hottest", "hottest",
		 working ? activity->groups.groups[activity->regions->group].name : NULL,
		 .otherwise = "-", .width = 1);
	PUT_COUNT(printer, "sample_rate", NULL, activity->rate);
	PUT_SIZE(printer, "unsampled_bytes", NULL, reading->unsampled * page);
	PUT_SIZE(printer, "trusted_bytes", NULL, reading->trusted_frames * page);
	PUT_COUNT(printer, "lost_events", NULL, reading->lost_events);
	begin_list(printer, "curve");
	for (size_t i = 0; i < known_points(activity); i++) {
		begin_row(printer);
		PUT_SIZE(printer, "bytes", NULL, curve[i].frames * page);
		PUT_REAL(printer, "miss_ratio", NULL, curve[i].ratio);
		PUT_REAL(printer, "miss_ratio_error", NULL, curve[i].error);
		end_row(printer);
	}
	end_list(printer);
	end_row(printer);
}

static int print_line(struct printer *printer, const struct line_options *options,
		      const struct watched *watched, struct pt_error *error)
{
	struct miss_point curve[LINE_POINTS];

	if (activity_curve(&watched->activity, curve, LINE_POINTS, error))
		return -ENOMEM;
	if (options->format == LINES_PROMETHEUS)
		return write_top_metrics(options->path, &options->labels, watched, curve,
					 known_points(&watched->activity), error);
	put_line(printer, watched, curve);
	return fflush(stdout) ? fail_errno(error, "cannot write to standard output") : 0;
}

int top_lines(struct live_recording *live, const struct watched *watched, void *context,
	      struct pt_error *error)
{
	const struct line_options *options = context;
	struct printer printer = { stdout,
				   options->format == LINES_JSON ? FORMAT_JSON : FORMAT_TABLE,
				   .compact = true };
	uint64_t printed = 0;
	int status = 0;

	if (options->format == LINES_TABLE)
		put_line(&(struct printer){ stdout, .titles_only = true }, watched,
			 (struct miss_point[LINE_POINTS]){ 0 });
	fflush(stdout);
	while (status >= 0 && !watched->ended) {
		uint64_t intervals;

		poll(NULL, 0, live_wait_ms(live));
		status = live_poll(live, error);
		intervals = activity_past(&watched->activity, 0)->reading.time_ns /
			    options->interval_ns;
		if (status > 0 && (intervals > printed || watched->ended)) {
			status = print_line(&printer, options, watched, error);
			printed = intervals;
		}
	}
	/* The reader has seen enough, which is what q says on the screen. */
	if (status == -EPIPE)
		live_stop(live);
	return MIN(status, 0);
}

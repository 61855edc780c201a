// SPDX-License-Identifier: MIT
#include "view/chart/markup.h"

#include <string.h>

#include "util/draft.h"
#include "util/text.h"
#include "util/xalloc.h"

#define CHARACTER_WIDTH 7.0 /* generous, for ordinary text */

/* The sheet brings its own background, light or dark as the reader prefers. */
static const char style_sheet[] =
	"text{font-family:system-ui,'Segoe UI',Helvetica,Arial,sans-serif;font-size:12px;"
	"fill:#1f2328}\n"
	".sheet{fill:#fff;stroke:#d8dee4}.heading{font-size:18px;font-weight:600}\n"
	".strong{font-weight:600}.muted{fill:#59636e}.small{font-size:10px}\n"
	".middle{text-anchor:middle}.end{text-anchor:end}\n"
	".grid{stroke:#8c959f;stroke-opacity:.22}.edge{stroke:#8c959f}.untrusted{fill:#8c959f;fill-opacity:.18}\n"
	".line{fill:none;stroke:currentColor;stroke-width:1.8;stroke-linejoin:round}\n"
	".crowded .line{stroke-width:1.2}.ghost{fill:none;stroke:#dde2e7}\n"
	".guide{fill:none;stroke:#59636e}.solid{fill:currentColor}\n"
	".kernel{fill:#1f2328;stroke:#fff;stroke-width:1.5}.hollow{fill:#fff;stroke:#1f2328}\n"
	".whisker{stroke:#1f2328;stroke-width:1.5}.halo{paint-order:stroke;stroke:#fff;stroke-width:3}\n"
	".ink{color:#1f2328}.c0{color:#0072b2}.c1{color:#d55e00}.c2{color:#009e73}\n"
	".c3{color:#cc79a7}.c4{color:#e69f00}.c5{color:#56b4e9}\n"
	"@media (prefers-color-scheme:dark){\n"
	"text{fill:#e6edf3}.sheet{fill:#0d1117;stroke:#30363d}.muted{fill:#9ba5b0}\n"
	".ghost{stroke:#2b323b}.guide{stroke:#9ba5b0}.halo{stroke:#0d1117}\n"
	".kernel{fill:#e6edf3;stroke:#0d1117}.hollow{fill:#0d1117;stroke:#e6edf3}\n"
	".whisker{stroke:#e6edf3}.ink{color:#e6edf3}.c0{color:#3d9be3}.c1{color:#f0741a}\n"
	".c5{color:#9ad6f7}}\n";

void markup_text(FILE *out, const char *text, size_t characters)
{
	AUTO_FREE char *printable = xcheck(text_printable(text));
	const char *at = printable;

	for (size_t length; *at && characters; at += length, characters--) {
		length = text_printable_length(at);
		if (strchr("<>&\"'", *at))
			fprintf(out, "&#%d;", *at);
		else
			fwrite(at, 1, length, out);
	}
	fputs(*at ? "…" : "", out);
}

void svg_text(FILE *out, const char *classes, double x, double y, double room, const char *text)
{
	fprintf(out, "<text class=\"%s\" x=\"%.1f\" y=\"%.1f\">", classes, x, y);
	markup_text(out, text, (size_t)(room / CHARACTER_WIDTH));
	fputs("</text>\n", out);
}

void svg_begin(FILE *out, double height, const char *title, const char *subject, const char *detail)
{
	const double room = SVG_WIDTH - 2 * SVG_MARGIN;

	fprintf(out,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%.0f\" "
		"viewBox=\"0 0 %d %.0f\" role=\"img\">\n" DRAFT_MARK "\n<title>",
		SVG_WIDTH, height, SVG_WIDTH, height);
	markup_text(out, title, SIZE_MAX);
	fputs(": ", out);
	markup_text(out, subject, SIZE_MAX);
	fprintf(out, "</title>\n<style>\n%s</style>\n", style_sheet);
	fprintf(out,
		"<rect class=\"sheet\" x=\".5\" y=\".5\" width=\"%d\" height=\"%.0f\" rx=\"8\"/>\n",
		SVG_WIDTH - 1, height - 1);
	svg_text(out, "heading", SVG_MARGIN, 36, room * 12 / 17, title);
	svg_text(out, "", SVG_MARGIN, 57, room, subject);
	svg_text(out, "muted", SVG_MARGIN, 74, room, detail);
}

void svg_rule(FILE *out, const char *classes, struct point from, struct point to)
{
	fprintf(out, "<path class=\"%s\" d=\"M%.1f %.1fL%.1f %.1f\"/>\n", classes, from.x, from.y,
		to.x, to.y);
}

void svg_box(FILE *out, const char *classes, double x, double y, double width, double height)
{
	fprintf(out, "<rect class=\"%s\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\"/>\n",
		classes, x, y, width, height);
}

void svg_diamond(FILE *out, struct point at, double size, bool hollow)
{
	fprintf(out, "<path class=\"kernel%s\" d=\"M%.1f %.1fl%g %gl%g %gl%g %gz\"/>\n",
		hollow ? " hollow" : "", at.x, at.y - size, size, size, -size, size, -size, -size);
}

void svg_error_bar(FILE *out, struct point from, struct point to)
{
	bool upright = from.x == to.x;
	const char *cap = upright ? "m-3 0h6m-3 0" : "m0-4v8m0-4";

	fprintf(out,
		"<path class=\"error\" stroke=\"currentColor\" stroke-dasharray=\"none\" "
		"fill=\"none\" d=\"M%.1f %.1f%sL%.1f %.1f%s\"/>\n",
		from.x, from.y, cap, to.x, to.y, cap);
}

// SPDX-License-Identifier: MIT
/*
 * Rejection sampling under a staircase. The ranks are cut into bands so narrow that the law is
 * almost level within each. A draw picks a band by its area, then a rank in it, and keeps the rank
 * with the probability by which the law lies below the band's top. Nearly every draw is under the
 * band's lowest point too, and is kept without computing anything.
 */
#include "lab/zipf.h"

#include <math.h>

#include "util/random.h"
#include "util/xalloc.h"

#define BAND_SHIFT 7   /* a band is a 128th as wide as its first rank is high */
#define MAX_BANDS 2560 /* enough for 2^32 ranks */
#define GUIDES 8192
#define EXPONENT_BITS 40

struct zipf_band {
	double end;   /* the share of the whole area that lies in this band and those before it */
	double floor; /* the law at its last rank, over the law at its first */
	uint32_t first, width;
};

struct zipf {
	double skew;
	struct zipf_band bands[MAX_BANDS];
	uint16_t guides[GUIDES]; /* by the top bits of a draw: the first band that it may lie in */
};

/* pow() differs in its last bit from one libm to the next. Products and square roots do not. */
static double power(double base, double exponent)
{
	double result = 1, fraction = exponent - floor(exponent);

	for (int i = 0; i < (int)exponent; i++)
		result *= base;
	for (int i = 0; i < EXPONENT_BITS && fraction > 0; i++) {
		base = sqrt(base);
		fraction *= 2;
		if (fraction >= 1) {
			result *= base;
			fraction -= 1;
		}
	}
	return result;
}

struct zipf *zipf_new(uint32_t pages, double skew)
{
	struct zipf *zipf = xcalloc(1, sizeof(*zipf));
	double area = 0;
	size_t count = 0;

	zipf->skew = skew;
	for (uint32_t first = 1; first <= pages; first += zipf->bands[count++].width) {
		uint32_t width = MIN(MAX(first >> BAND_SHIFT, 1), pages - first + 1);

		area += width * power(1.0 / first, skew);
		zipf->bands[count] =
			(struct zipf_band){ area, power((double)first / (first + width - 1), skew),
					    first, width };
	}
	for (size_t band = 0, guide = 0; band < count; band++) {
		zipf->bands[band].end /= area;
		while (guide < GUIDES && (double)guide / GUIDES < zipf->bands[band].end)
			zipf->guides[guide++] = (uint16_t)band;
	}
	return zipf;
}

uint32_t zipf_draw(const struct zipf *zipf, uint64_t *random)
{
	for (;;) {
		double place = random_unit(random);
		uint64_t bits = pt_random_next(random);
		double height = (double)(uint32_t)bits * 0x1p-32;
		const struct zipf_band *band = &zipf->bands[zipf->guides[(int)(place * GUIDES)]];
		uint32_t rank;

		while (place >= band->end)
			band++;
		rank = band->first + (uint32_t)((bits >> 32) * band->width >> 32);
		if (height < band->floor || height < power((double)band->first / rank, zipf->skew))
			return rank - 1;
	}
}

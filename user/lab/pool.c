// SPDX-License-Identifier: MIT
#include "lab/pool.h"

#include <string.h>

#include "lab/generator.h"
#include "util/heap.h"
#include "util/xalloc.h"

#define LONGEST_TICK_US (UINT32_MAX >> 3)

static bool is_elastic(const struct pool *pool)
{
	return pool->spec->policy->flags & PT_VARIABLE_SIZE;
}

static bool has_quotas(const struct pool *pool)
{
	return pool->scope == SCOPE_LOCAL && !is_elastic(pool);
}

static struct replacer *replacer_of(struct pool *pool, struct tenant *tenant)
{
	return pool->shared.simulator ? &pool->shared : &tenant->own;
}

/* What the tenant's simulator calls the tenant's page 0. */
static uint32_t page_offset(const struct pool *pool, const struct tenant *tenant)
{
	return pool->shared.simulator ? tenant->first_page : 0;
}

int pool_start(struct pool *pool, struct pt_error *error)
{
	uint32_t frames = MIN(pool->size, pool->pages);
	int status;

	pool->frames = xcalloc(frames, sizeof(*pool->frames));
	pool->vacant = xcalloc(frames, sizeof(*pool->vacant));
	pool->frame_of = xcalloc(pool->pages, sizeof(*pool->frame_of));
	pool->anonymous = xcalloc(pool->pages, sizeof(*pool->anonymous));
	memset(pool->frame_of, 0xff, pool->pages * sizeof(*pool->frame_of));
	if (pool->scope == SCOPE_LOCAL || is_elastic(pool))
		return 0;
	status = pt_simulator_new(&pool->shared.simulator, pool->spec, pool->size, pool->seed,
				  error);
	if (status)
		return status;
	return pt_simulator_reserve(pool->shared.simulator, pool->pages, pool->anonymous, error);
}

void pool_free(struct pool *pool)
{
	pt_simulator_free(pool->shared.simulator);
	free(pool->frames);
	free(pool->vacant);
	free(pool->frame_of);
	free(pool->anonymous);
}

bool pool_has_room(const struct pool *pool, const struct tenant *tenant, uint32_t wanted)
{
	uint32_t taken = pool->reserved + (has_quotas(pool) ? 0 : pool->resident);

	return taken + MAX(pool->shared.simulator ? 0 : tenant->quota, wanted) <= pool->size;
}

static void reserve(struct pool *pool, struct tenant *tenant, uint32_t frames)
{
	pool->reserved += frames - tenant->reserved;
	tenant->reserved = frames;
}

int pool_enter(struct pool *pool, struct tenant *tenant, struct pt_error *error)
{
	bool *anonymous = pool->anonymous + tenant->first_page;
	int status;

	for (uint32_t page = 0; page < tenant->pages; page++)
		anonymous[page] = !tenant->anonymous || tenant->anonymous[page];
	if (pool->shared.simulator)
		return 0;
	status = pt_simulator_new(&tenant->own.simulator, pool->spec,
				  has_quotas(pool) ? tenant->quota : pool->size,
				  random_stream(pool->seed, tenant->id), error);
	if (status)
		return status;
	tenant->own.time = pool->now;
	reserve(pool, tenant, tenant->quota);
	return pt_simulator_reserve(tenant->own.simulator, tenant->pages, anonymous, error);
}

static void vacate(struct pool *pool, uint32_t frame)
{
	struct pool_frame *held = &pool->frames[frame];

	pool->frame_of[held->tenant->first_page + held->page] = PT_NONE;
	held->tenant->resident--;
	held->tenant = NULL;
	heap_push(pool->vacant, pool->used - pool->resident, frame);
	pool->resident--;
}

static void evict(struct pool *pool, uint32_t frame)
{
	pool->evicted(pool->context, frame);
	vacate(pool, frame);
}

uint32_t pool_load(struct pool *pool, struct tenant *tenant, uint32_t page)
{
	uint32_t vacancies = pool->used - pool->resident;
	uint32_t frame = vacancies ? heap_pop(pool->vacant, vacancies) : pool->used++;

	pool->frames[frame] = (struct pool_frame){ tenant, page, pool->now, pool->now, 1 };
	pool->frame_of[tenant->first_page + page] = frame;
	pool->resident++;
	tenant->resident++;
	if (is_elastic(pool) && tenant->reserved)
		reserve(pool, tenant, tenant->reserved - 1);
	return frame;
}

/* Tells the policy of a free, or of the time, neither of which can fail. */
static void tell(struct replacer *replacer, enum pt_kind kind, uint32_t operand)
{
	struct pt_error unused;
	struct pt_step step;

	pt_simulator_step(replacer->simulator, pt_event_make(kind, operand), PT_NEVER, &step,
			  &unused);
}

static void withdraw(struct pool *pool, struct tenant *tenant, uint32_t page)
{
	tell(replacer_of(pool, tenant), PT_FREE, page_offset(pool, tenant) + page);
}

void pool_leave(struct pool *pool, struct tenant *tenant)
{
	if (!replacer_of(pool, tenant)->simulator)
		return;
	for (uint32_t page = 0; page < tenant->pages; page++) {
		uint32_t frame = pool->frame_of[tenant->first_page + page];

		withdraw(pool, tenant, page);
		if (frame != PT_NONE)
			vacate(pool, frame);
	}
	reserve(pool, tenant, 0);
	pt_simulator_free(tenant->own.simulator);
	tenant->own.simulator = NULL;
}

static void evict_unasked(struct pool *pool, uint32_t frame)
{
	withdraw(pool, pool->frames[frame].tenant, pool->frames[frame].page);
	evict(pool, frame);
}

void pool_swap_in(struct pool *pool, struct tenant *tenant)
{
	reserve(pool, tenant, tenant->quota);
}

void pool_swap_out(struct pool *pool, struct tenant *tenant)
{
	tenant->quota = MIN(tenant->resident + tenant->reserved, pool->size);
	reserve(pool, tenant, 0);
	for (uint32_t frame = 0; frame < pool->used; frame++)
		if (pool->frames[frame].tenant == tenant)
			evict_unasked(pool, frame);
}

void pool_evict_oldest(struct pool *pool)
{
	uint32_t oldest = 0;

	for (uint32_t frame = 1; frame < pool->used; frame++)
		if (pool->frames[frame].last_use < pool->frames[oldest].last_use)
			oldest = frame;
	evict_unasked(pool, oldest);
}

/* A step names only its first victim, so any others have to be looked for. */
static void evict_missing(struct pool *pool, const struct replacer *replacer)
{
	const struct pt_memory *memory = pt_simulator_memory(replacer->simulator);

	for (uint32_t frame = 0; frame < pool->used; frame++) {
		const struct pool_frame *held = &pool->frames[frame];

		if (held->tenant && replacer_of(pool, held->tenant) == replacer &&
		    memory->frame_of[page_offset(pool, held->tenant) + held->page] == PT_NONE)
			evict(pool, frame);
	}
}

static void catch_up(struct replacer *replacer, uint64_t now)
{
	uint64_t microseconds = MIN((now - replacer->time) / NS_PER_US, LONGEST_TICK_US);

	tell(replacer, PT_TICK, (uint32_t)microseconds);
	replacer->time += microseconds * NS_PER_US;
}

int pool_step(struct pool *pool, struct tenant *tenant, pt_event event, struct pt_step *step,
	      struct pt_error *error)
{
	struct replacer *replacer = replacer_of(pool, tenant);
	uint32_t page = pt_event_operand(event), offset = page_offset(pool, tenant);
	uint32_t frame = pool->frame_of[tenant->first_page + page];
	int status;

	if (pool->spec->timed_tick)
		catch_up(replacer, pool->now);
	status = pt_simulator_step(replacer->simulator,
				   pt_event_make(pt_event_kind(event), offset + page), PT_NEVER,
				   step, error);
	if (status)
		return status;
	if (frame != PT_NONE && step->reference) {
		pool->frames[frame].last_use = pool->now;
		pool->frames[frame].uses++;
	}
	if (frame != PT_NONE && pt_event_kind(event) == PT_FREE)
		vacate(pool, frame);
	if (step->evictions)
		evict(pool, pool->frame_of[tenant->first_page - offset + step->victim]);
	if (step->evictions > 1)
		evict_missing(pool, replacer);
	step->frame = frame;
	return 0;
}

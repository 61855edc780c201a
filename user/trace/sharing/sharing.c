// SPDX-License-Identifier: MIT
/*
 * This is the kernel's own bookkeeping in small. Each space has a table of slots that point to
 * frames, and a frame counts the slots that point to it. A frame gets an id when it is first
 * referenced. A file's frames keep theirs. The id of an anonymous frame goes back to the recorded
 * page that it was made for, so a page that is freed and used again keeps its id, as when recorded.
 */
#include "trace/sharing/state.h"

#include <stdlib.h>

struct sharing *sharing_new(const struct sharing_options *options)
{
	struct sharing *sharing = calloc(1, sizeof(*sharing));

	if (sharing)
		*sharing = (struct sharing){ .options = *options, .unused_frame = PT_NONE };
	return sharing;
}

static void free_tables(struct table_list *list)
{
	for (size_t i = 0; i < list->capacity; i++)
		slots_clear(&list->tables[i]);
	free(list->tables);
}

void sharing_free(struct sharing *sharing)
{
	if (!sharing)
		return;
	free_tables(&sharing->spaces);
	free_tables(&sharing->files);
	free(sharing->result.events);
	free(sharing->result.pages);
	free(sharing->shortcuts);
	free(sharing->ids);
	free(sharing->regions);
	free(sharing->frames);
	free(sharing);
}

struct sharing_result *sharing_result(struct sharing *sharing)
{
	return &sharing->result;
}

int sharing_status(const struct sharing *sharing, struct pt_error *error)
{
	if (sharing->status)
		*error = sharing->error;
	return sharing->status;
}

void sharing_add_region(struct sharing *sharing, const struct pt_region *region)
{
	uint64_t page_size = MAX(sharing->options.page_size, 1);

	if (RESERVE(sharing, sharing->regions, sharing->capacity.regions,
		    sharing->region_count + 1UL))
		sharing->regions[sharing->region_count++] = (struct region_file){
			.space = region->space,
			.file = PT_NONE,
			.shift = region->offset / page_size - region->start / page_size,
			.is_cache = region->kind == PT_REGION_CACHE,
		};
}

static void emit(struct sharing *sharing, enum pt_kind kind, uint32_t operand)
{
	struct sharing_result *result = &sharing->result;

	if (!sharing->hidden &&
	    RESERVE(sharing, result->events, sharing->capacity.events, result->event_count + 1))
		result->events[result->event_count++] = pt_event_make(kind, operand);
}

static bool is_resident(struct page_frame frame)
{
	return frame.users || frame.flags & FRAME_HELD;
}

static bool needs_swap(struct page_frame frame)
{
	return frame.flags & FRAME_OF_FILE ? frame.flags & FRAME_HELD : frame.users;
}

static bool is_in_memory(struct page_frame frame)
{
	return is_resident(frame) || frame.flags & FRAME_CACHED;
}

static bool is_kept(const struct sharing *sharing, struct page_frame frame)
{
	return sharing->options.cache ? is_in_memory(frame) : is_resident(frame);
}

static void raise_peaks(struct sharing *sharing)
{
	struct pt_footprint *footprint = &sharing->result.footprint;

	if (sharing->hidden)
		return;
	footprint->peak = MAX(footprint->peak, sharing->result.resident);
	footprint->peak_anonymous = MAX(footprint->peak_anonymous, sharing->result.anonymous);
	footprint->peak_with_cache = MAX(footprint->peak_with_cache, sharing->with_cache);
}

static void spare_id(struct sharing *sharing, uint32_t id)
{
	struct kernel_page *page = &sharing->result.pages[id];

	page->next_spare = sharing->ids[page->first_user].spare;
	sharing->ids[page->first_user].spare = id + 1;
}

void sharing_change(struct sharing *sharing, uint32_t index, int users, unsigned set,
		    unsigned clear)
{
	struct page_frame *frame = &sharing->frames[index], old = *frame;

	frame->users += (uint32_t)users;
	frame->flags = (uint8_t)((old.flags | set) & ~clear);
	sharing->result.resident += (uint64_t)(is_resident(*frame) - is_resident(old));
	sharing->result.anonymous += (uint64_t)(needs_swap(*frame) - needs_swap(old));
	sharing->result.shared +=
		(uint64_t)(!!(frame->flags & FRAME_HELD) - !!(old.flags & FRAME_HELD));
	sharing->with_cache += (uint64_t)(is_in_memory(*frame) - is_in_memory(old));
	raise_peaks(sharing);
	if (frame->flags & FRAME_SHOWN && !is_kept(sharing, *frame)) {
		frame->flags &= ~FRAME_SHOWN;
		emit(sharing, PT_FREE, frame->id);
	}
	if (frame->users || frame->flags & FRAME_OF_FILE)
		return;
	if (frame->id != PT_NONE)
		spare_id(sharing, frame->id);
	frame->id = sharing->unused_frame;
	sharing->unused_frame = index;
}

/* This and the next two give PT_NONE or NULL after a failure. */
static uint32_t new_frame(struct sharing *sharing, uint8_t flags)
{
	uint32_t index = sharing->unused_frame;

	if (index != PT_NONE)
		sharing->unused_frame = sharing->frames[index].id;
	else if (sharing->frame_count == PT_NONE)
		sharing->status = fail_memory(&sharing->error);
	else if (RESERVE(sharing, sharing->frames, sharing->capacity.frames,
			 sharing->frame_count + 1UL))
		index = sharing->frame_count++;
	if (index != PT_NONE)
		sharing->frames[index] = (struct page_frame){ .id = PT_NONE, .flags = flags };
	return index;
}

struct page_slot *sharing_slot_in(struct sharing *sharing, struct table_list *list, uint32_t table,
				  uint64_t number)
{
	struct page_slot *slot;

	if (!RESERVE(sharing, list->tables, list->capacity, table + 1UL))
		return NULL;
	slot = slots_at(&list->tables[table], number);
	if (!slot)
		sharing->status = fail_memory(&sharing->error);
	return slot;
}

static uint32_t file_frame(struct sharing *sharing, const struct region_file *region,
			   uint64_t number)
{
	struct page_slot *slot =
		sharing_slot_in(sharing, &sharing->files, region->file, number + region->shift);

	if (slot && slot->frame == PT_NONE)
		slot->frame = new_frame(sharing, FRAME_OF_FILE);
	return slot ? slot->frame : PT_NONE;
}

void sharing_let_go(void *context, struct page_slot *slot, uint64_t number)
{
	struct sharing *sharing = context;

	if (slot->page != PT_NONE)
		sharing->shortcuts[slot->page] = 0;
	sharing_change(sharing, slot->frame, -1, 0, 0);
	*slot = (struct page_slot){ PT_NONE, PT_NONE };
}

bool sharing_fill(struct sharing *sharing, struct page_slot *slot, const struct region_file *region,
		  uint64_t number, bool writes)
{
	bool of_file = region->file != PT_NONE && (!writes || region->flags & FILE_MAP_SHARED);
	bool held = region->flags == (FILE_MAP_SHARED | FILE_IN_MEMORY);

	slot->frame = of_file ? file_frame(sharing, region, number) : new_frame(sharing, 0);
	if (slot->frame == PT_NONE)
		return false;
	sharing_change(sharing, slot->frame, 1, held ? FRAME_HELD : 0, 0);
	return true;
}

static uint32_t new_id(struct sharing *sharing, uint32_t page, bool of_file)
{
	struct sharing_result *result = &sharing->result;
	uint32_t spare = sharing->ids[page].spare;

	if (spare && !of_file) {
		sharing->ids[page].spare = result->pages[spare - 1].next_spare;
		return spare - 1;
	}
	if (result->page_count == PT_MAX_PAGES)
		sharing->status =
			fail(&sharing->error, E2BIG, "the limit is 268,435,456 distinct pages");
	if (!RESERVE(sharing, result->pages, sharing->capacity.pages, result->page_count + 1UL))
		return PT_NONE;
	result->pages[result->page_count] = (struct kernel_page){ page, .file_backed = of_file };
	return result->page_count++;
}

/* Lets a reference come out. Returns false if it did not. */
static bool show(struct sharing *sharing, uint32_t index, uint32_t page, enum pt_kind kind)
{
	struct page_frame *frame = &sharing->frames[index];

	if (sharing->hidden)
		return false;
	if (frame->id == PT_NONE)
		frame->id = new_id(sharing, page, frame->flags & FRAME_OF_FILE);
	if (frame->id == PT_NONE)
		return false;
	frame->flags |= FRAME_SHOWN;
	sharing->result.pages[frame->id].file_backed &= !needs_swap(*frame);
	sharing->ids[page].latest = frame->id + 1;
	emit(sharing, kind, frame->id);
	return true;
}

static void wake(struct sharing *sharing, uint32_t index)
{
	sharing->result.footprint.idle -= !!(sharing->frames[index].flags & FRAME_IDLE);
	sharing->frames[index].flags &= ~FRAME_IDLE;
	sharing->frames[index].flags |= FRAME_WAS_USED;
}

static void use_cache(struct sharing *sharing, const struct region_file *region, uint64_t number,
		      uint32_t page, enum pt_kind kind, bool writes)
{
	uint32_t index = region->file == PT_NONE ? PT_NONE : file_frame(sharing, region, number);
	unsigned flags = FRAME_CACHED;

	if (index == PT_NONE)
		return;
	/* On tmpfs, a page that was only read is charged to whoever wrote it. */
	if (writes && region->flags & FILE_IN_MEMORY)
		flags |= FRAME_HELD;
	if (!sharing->hidden && !(sharing->frames[index].flags & FRAME_WAS_CACHED)) {
		flags |= FRAME_WAS_CACHED;
		sharing->result.footprint.cache++;
	}
	wake(sharing, index);
	sharing_change(sharing, index, 0, flags, 0);
	if (sharing->options.cache)
		show(sharing, index, page, kind);
}

static bool copies_on_write(const struct region_file *region, struct page_frame frame)
{
	return frame.flags & FRAME_OF_FILE ? !(region->flags & FILE_MAP_SHARED) : frame.users > 1;
}

/*
 * If the writer is the only one that uses a file's page, the copy takes the page's place and its
 * id. So a process that is alone has no more pages, and no more faults, than it has addresses.
 */
static bool copy_page(struct sharing *sharing, struct page_slot *slot,
		      const struct region_file *region, uint32_t page)
{
	struct page_frame *old = &sharing->frames[slot->frame], after = *old;
	uint32_t id = PT_NONE;

	after.users--;
	if (old->flags & FRAME_SHOWN && !is_kept(sharing, after) &&
	    sharing->result.pages[old->id].first_user == page) {
		id = old->id;
		old->id = PT_NONE;
		old->flags &= ~FRAME_SHOWN;
	}
	sharing_let_go(sharing, slot, 0);
	if (!sharing_fill(sharing, slot, region, 0, true))
		return false;
	sharing->frames[slot->frame].id = id;
	return true;
}

static void use_page(struct sharing *sharing, uint32_t id, enum pt_kind kind)
{
	static const struct region_file no_region = { .file = PT_NONE };
	bool writes = kind == PT_WRITE || kind == PT_MARK;
	const struct region_file *region;
	struct page_slot *slot;
	struct page_frame frame;
	struct pt_page page;

	if (!sharing->options.describe(sharing->options.context, id, &page))
		return;
	region = page.region == PT_NONE ? &no_region : &sharing->regions[page.region];
	if (!sharing_samples(sharing, region, page.number))
		return;
	if (region->is_cache) {
		if (kind != PT_FREE)
			use_cache(sharing, region, page.number, id, kind, writes);
		return;
	}
	slot = sharing_slot_in(sharing, &sharing->spaces, page.space, page.number);
	if (!slot)
		return;
	/* Another recorded page at the same address means that the mapping has changed. */
	if (slot->frame != PT_NONE &&
	    (kind == PT_FREE || (slot->page != PT_NONE && slot->page != id) ||
	     (region->flags & FILE_MAP_SHARED &&
	      !(sharing->frames[slot->frame].flags & FRAME_OF_FILE))))
		sharing_let_go(sharing, slot, page.number);
	if (kind == PT_FREE ||
	    (slot->frame == PT_NONE && !sharing_fill(sharing, slot, region, page.number, writes)))
		return;
	wake(sharing, slot->frame);
	if (writes && copies_on_write(region, sharing->frames[slot->frame]) &&
	    !copy_page(sharing, slot, region, id))
		return;
	slot->page = id;
	if (!show(sharing, slot->frame, id, kind))
		return;
	frame = sharing->frames[slot->frame];
	sharing->shortcuts[id] = pt_event_make(0, frame.id) | MAY_READ |
				 (copies_on_write(region, frame) ? 0 : MAY_WRITE);
}

/* Returns how many events needed no more than their shortcut. */
static size_t take_shortcuts(const pt_event *shortcuts, const pt_event *events, size_t count,
			     pt_event *out)
{
	static const uint8_t needs[] = { [PT_READ] = MAY_READ,
					 [PT_WRITE] = MAY_WRITE,
					 [PT_FETCH] = MAY_READ,
					 [PT_TOUCH] = MAY_READ,
					 [PT_MARK] = MAY_WRITE };
	size_t done = 0;

	for (; done < count; done++) {
		enum pt_kind kind = pt_event_kind(events[done]);
		pt_event shortcut;

		if (unlikely(kind > PT_MARK))
			break;
		shortcut = shortcuts[pt_event_operand(events[done])];
		if (unlikely(!(shortcut & needs[kind])))
			break;
		out[done] = pt_event_make(kind, pt_event_operand(shortcut));
	}
	return done;
}

void sharing_feed(struct sharing *sharing, const pt_event *events, size_t count,
		  uint32_t page_count)
{
	struct sharing_result *result = &sharing->result;

	if (!RESERVE(sharing, sharing->shortcuts, sharing->capacity.shortcuts, page_count) ||
	    !RESERVE(sharing, sharing->ids, sharing->capacity.ids, page_count))
		return;
	for (size_t at = 0; at < count; at++) {
		size_t done;

		if (!RESERVE(sharing, result->events, sharing->capacity.events,
			     result->event_count + count - at))
			return;
		done = take_shortcuts(sharing->shortcuts, events + at, count - at,
				      result->events + result->event_count);
		result->event_count += done;
		at += done;
		if (at == count)
			return;
		if (pt_event_kind(events[at]) == PT_TICK)
			emit(sharing, PT_TICK, pt_event_operand(events[at]));
		else
			use_page(sharing, pt_event_operand(events[at]), pt_event_kind(events[at]));
	}
}

void sharing_hide(struct sharing *sharing, bool hidden)
{
	sharing->hidden = hidden;
	raise_peaks(sharing);
}

uint32_t sharing_latest(const struct sharing *sharing, uint32_t page)
{
	return page < sharing->capacity.ids ? sharing->ids[page].latest - 1 : PT_NONE;
}

// SPDX-License-Identifier: MIT
#include "record/bpf/common/watch_list.h"

#include "util/xalloc.h"

struct watched_page *watch_list_find(const struct watch_list *list, uint64_t page)
{
	uint32_t index = map_get(&list->by_page, 0, page);

	return index == MAP_MISSING ? NULL : &list->pages[index];
}

struct watched_page *watch_list_add(struct watch_list *list, uint64_t page)
{
	struct watched_page *watched = watch_list_find(list, page);

	if (watched && !(watched->flags & WATCH_DROPPED))
		return watched;
	if (!watched) {
		xmap_put(&list->by_page, 0, page, (uint32_t)list->count);
		watched = XAPPEND(list->pages, list->count, list->capacity);
	}
	*watched = (struct watched_page){ page };
	return watched;
}

static int compare_pages(const void *left, const void *right)
{
	const struct watched_page *one = left, *other = right;

	return ORDER(one->page, other->page);
}

/* A look is quickest in order of address, since neighbours share their page table. */
void watch_list_sweep(struct watch_list *list)
{
	size_t kept = 0;

	for (size_t i = 0; i < list->count; i++)
		if (!(list->pages[i].flags & WATCH_DROPPED))
			list->pages[kept++] = list->pages[i];
	list->count = list->swept_count = kept;
	list->is_untidy = false;
	if (kept)
		qsort(list->pages, kept, sizeof(*list->pages), compare_pages);
	map_clear(&list->by_page);
	for (size_t i = 0; i < kept; i++)
		xmap_put(&list->by_page, 0, list->pages[i].page, (uint32_t)i);
}

void watch_list_inherit(struct watch_list *list, struct watch_list *parent)
{
	for (size_t i = 0; i < parent->count; i++) {
		struct watched_page *page = &parent->pages[i], *copy;

		if (!(page->flags & WATCH_KNOWN) ||
		    (page->flags & (WATCH_OF_FILE | WATCH_WRITTEN)) == WATCH_OF_FILE)
			continue;
		page->flags &= ~WATCH_OWN;
		copy = watch_list_add(list, page->page);
		*copy = *page;
		/* The kernel clears the child's accessed bits. */
		copy->flags &= ~(WATCH_MARKED | WATCH_LOADING | WATCH_UNSEEN);
	}
}

void watch_list_clear(struct watch_list *list)
{
	free(list->pages);
	map_clear(&list->by_page);
	*list = (struct watch_list){ 0 };
}

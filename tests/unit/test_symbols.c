// SPDX-License-Identifier: MIT
/* The test program names its own pages, from its own /proc/self/maps. */
#include <dlfcn.h>
#include <elfutils/libdw.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "record/symbols/mapped_files.h"
#include "unit.h"
#include "util/file.h"
#include "util/random.h"

#define PAGE ((size_t)getpagesize())
#define LARGEST_PAGE 65536
#define MOST_REGIONS 1024
#define DAMAGE_ROUNDS 2000

static const char constant_table[4 * LARGEST_PAGE] = { 1 };
static char filled_table[4 * LARGEST_PAGE] = { 1 };
static char zeroed_table[4 * LARGEST_PAGE];

static struct pt_region regions[MOST_REGIONS];
static uint32_t region_count;
static char program[PATH_MAX], folder[PATH_MAX / 2], copy[PATH_MAX];

/* Gives the regions of this process, with stand_in as the path of its program. */
static struct symbols *own_symbols(const char *stand_in)
{
	FILE *maps = fopen("/proc/self/maps", "r");
	struct symbols *symbols;
	static char line[PATH_MAX];

	symbols = symbols_new(PAGE);
	for (region_count = 0; region_count < MOST_REGIONS && fgets(line, sizeof(line), maps);) {
		struct pt_region *region = &regions[region_count++];
		char *path = line + strcspn(line, "/\n"), *at;

		path[strcspn(path, "\n")] = '\0';
		region->start = strtoull(line, &at, 16);
		region->end = strtoull(at + 1, &at, 16);
		region->offset = strtoull(at + 6, NULL, 16);
		region->kind = at[3] == 'x' ? PT_REGION_TEXT : PT_REGION_DATA;
		if (!*path)
			region->kind = PT_REGION_ANONYMOUS;
		region->path = strcmp(path, program) ? path : stand_in;
		symbols_add_region(symbols, region, (uint32_t)getpid());
	}
	fclose(maps);
	return symbols;
}

static uint32_t region_at(const void *pointer)
{
	for (uint32_t i = 0; i < region_count; i++)
		if (regions[i].start <= (uintptr_t)pointer && (uintptr_t)pointer < regions[i].end)
			return i;
	return PT_NONE;
}

static const char *describe(struct symbols *symbols, const void *pointer)
{
	static char text[SYMBOLS_TEXT_SIZE];
	struct pt_page page = { .number = (uintptr_t)pointer / PAGE, .region = region_at(pointer) };
	bool known = symbols_describe(symbols, &page, text);

	ck_assert_int_eq(known, *text != '\0');
	return text;
}

/* Runs a shell command in the test's folder, with the test program as $program. */
static void shell(const char *command)
{
	char line[3 * PATH_MAX];

	snprintf(line, sizeof(line), "cd '%s' && program='%s' && %s", folder, program, command);
	ck_assert_msg(system(line) == 0, "'%s' failed", command);
}

static void set_up(void)
{
	ck_assert_ptr_nonnull(realpath("/proc/self/exe", program));
	snprintf(folder, sizeof(folder), "%s/symbols.XXXXXX", scratch_directory());
	ck_assert_ptr_nonnull(mkdtemp(folder));
	snprintf(copy, sizeof(copy), "%s/copy", folder);
}

static void tear_down(void)
{
	shell("rm -r \"$PWD\"");
}

START_TEST(names_objects_in_every_kind_of_section)
{
	struct symbols *symbols = own_symbols(program);

	ck_assert_str_eq(describe(symbols, constant_table + 2 * PAGE), ".rodata: constant_table");
	ck_assert_str_eq(describe(symbols, filled_table + 2 * PAGE), ".data: filled_table");
	ck_assert_str_eq(describe(symbols, zeroed_table + 2 * PAGE), ".bss: zeroed_table");
	ck_assert_ptr_nonnull(strstr(describe(symbols, symbols_describe), ".text"));
	symbols_free(symbols);
}

START_TEST(other_memory_has_no_names)
{
	char *block = malloc(64 * PAGE);
	struct symbols *symbols = own_symbols(program);

	ck_assert_str_eq(describe(symbols, &symbols), "");
	ck_assert_str_eq(describe(symbols, block + 32 * PAGE), "");
	ck_assert_str_eq(describe(symbols, NULL), "");
	symbols_free(symbols);
	free(block);
}

/* What is done before the recording and after it, and the name that results. */
static const char *const histories[][3] = {
	{ "cp \"$program\" copy", "true", ".data: filled_table" },
	{ "strip -o copy \"$program\"", "true", ".data" },
	{ "cp \"$program\" copy", "rm copy", "" },
	{ "cp \"$program\" copy", "cp -p copy new && mv new copy", "" },
	{ "cp \"$program\" copy", "echo >>copy", "" },
	{ "cp \"$program\" copy", "rm copy && mkfifo copy", "" },
	{ "head -c 2000 \"$program\" >copy", "true", "" },
	{ "echo text >copy", "true", "" },
	{ ": >copy", "true", "" },
	{ "mkfifo copy", "true", "" },
	{ "mkdir copy", "true", "" },
	{ "true", "cp \"$program\" copy", "" },
};

START_TEST(only_the_file_that_was_mapped_gives_names)
{
	struct symbols *symbols;

	shell(histories[_i][0]);
	symbols = own_symbols(copy);
	shell(histories[_i][1]);
	ck_assert_str_eq(describe(symbols, filled_table + 2 * PAGE), histories[_i][2]);
	symbols_free(symbols);
}

START_TEST(a_damaged_file_is_read_safely)
{
	uint64_t seed = 1;
	size_t named = 0;
	off_t size;
	int fd;

	shell("echo 'int table[999]; int main(void) { return *table; }' | cc -o copy -xc -");
	fd = open(copy, O_RDWR);
	size = lseek(fd, 0, SEEK_END);
	/* The damage adds up, at both ends of the file, where its tables are. */
	for (int round = 0; round < DAMAGE_ROUNDS; round++) {
		off_t at = (off_t)random_below(&seed, round % 4 ? 3500 : 1000);
		char text[SYMBOLS_TEXT_SIZE] = "", byte = (char)random_below(&seed, 256);
		struct image image;

		ck_assert_int_eq(pwrite(fd, &byte, 1, round % 4 ? size - 1 - at : at + 64), 1);
		image_read(&image, fd, folder);
		append_contents(text, sizeof(text), &image, 0, UINT64_MAX);
		named += *text != '\0';
		image_free(&image);
	}
	close(fd);
	ck_assert_uint_gt(named, 0);
}

static struct code code_at(struct symbols *symbols, const void *pointer)
{
	return symbols_code(symbols, region_at(pointer), (uintptr_t)pointer);
}

START_TEST(the_c_library_and_the_loader_are_told_apart)
{
	struct symbols *symbols = own_symbols(program);
	struct code code = code_at(symbols, dlsym(RTLD_DEFAULT, "getpid"));

	ck_assert_int_eq(code.owner, CODE_LIBC);
	ck_assert_str_eq(code.function, "getpid");
	ck_assert_uint_eq(code.line, 0);
	ck_assert_int_eq(code_at(symbols, (void *)getauxval(AT_BASE)).owner, CODE_LOADER);
	ck_assert_int_eq(code_at(symbols, &code).owner, CODE_LIBRARY);
	symbols_free(symbols);
}

/* Builds the copy as a library whose data and constants share a page of the file, and loads it. */
static void *load_copy(void)
{
	void *library;

	shell("echo 'const int fixed[9] = { 1 }; int filled[9] = { 1 }, zeroed[99999];\n"
	      "int get(void) { return *zeroed; }' >l.c && cc -g -shared -fPIC -o copy l.c");
	library = dlopen(copy, RTLD_NOW);
	ck_assert_ptr_nonnull(library);
	symbols_free(own_symbols(program));
	return library;
}

/* Adds the region of the loaded copy that has this address. */
static void add_region_of(struct symbols *symbols, const void *pointer)
{
	struct pt_region region = regions[region_at(pointer)];

	region.path = region.kind == PT_REGION_ANONYMOUS ? "" : copy;
	symbols_add_region(symbols, &region, (uint32_t)getpid());
}

START_TEST(variables_are_right_in_whatever_order_regions_come)
{
	static const char *const wanted[] = { "fixed", "filled", "zeroed", "" };
	void *library = load_copy();
	const char *places[] = { dlsym(library, "fixed"), dlsym(library, "filled"),
				 (char *)dlsym(library, "zeroed") + 300000, dlsym(library, "get") };

	for (uint32_t first = 0; first < 4; first++) {
		struct symbols *symbols = symbols_new(PAGE);

		for (uint32_t count = 1; count <= 4; count++) {
			add_region_of(symbols, places[(first + count - 1) % 4]);
			for (uint32_t i = 0; i < count; i++) {
				uintptr_t address = (uintptr_t)places[(first + i) % 4];
				struct variable found = symbols_variable(symbols, i, address);

				ck_assert(found.start <= address && address < found.end);
				/* .bss is known as soon as any part of its file is. */
				if (*found.name || count > 1)
					ck_assert_str_eq(found.name, wanted[(first + i) % 4]);
			}
		}
		symbols_free(symbols);
	}
	dlclose(library);
}

START_TEST(a_file_that_was_read_outlasts_its_deletion)
{
	void *library = load_copy(), *get = dlsym(library, "get");
	struct symbols *symbols = symbols_new(PAGE);
	const struct image *image;
	Dwarf_CFI *frames;
	uint64_t place;

	add_region_of(symbols, get);
	image = symbols_image(symbols, 0, (uintptr_t)get, &place);
	shell("rm copy");
	frames = dwarf_getcfi_elf(image->elf);
	ck_assert_ptr_nonnull(frames);
	dwarf_cfi_end(frames);
	ck_assert_uint_eq(symbols_code(symbols, 0, (uintptr_t)get).line, 2);
	symbols_free(symbols);
	dlclose(library);
}

START_TEST(few_of_many_files_are_kept_open)
{
	void *library = load_copy(), *get = dlsym(library, "get");
	struct pt_region region = regions[region_at(get)];
	struct symbols *symbols = symbols_new(PAGE);
	const uint32_t count = 3 * MOST_OPEN_FILES;
	char command[99], path[PATH_MAX];
	const char *first = NULL;
	struct rlimit limit;

	snprintf(command, sizeof(command), "tee $(seq 0 %u) <copy >/dev/null", count);
	shell(command);
	ck_assert_int_eq(getrlimit(RLIMIT_NOFILE, &limit), 0);
	limit.rlim_cur = count / 2;
	ck_assert_int_eq(setrlimit(RLIMIT_NOFILE, &limit), 0);
	region.path = path;
	for (uint32_t i = 0; i < count; i++) {
		snprintf(path, sizeof(path), "%s/%u", folder, i);
		symbols_add_region(symbols, &region, (uint32_t)getpid());
	}
	for (uint32_t i = 0; i <= count; i++) {
		struct code code = symbols_code(symbols, i % count, (uintptr_t)get);

		ck_assert_uint_eq(code.line, 2);
		first = first ?: code.function;
	}
	ck_assert_str_eq(first, "get");
	symbols_free(symbols);
	dlclose(library);
}

START_TEST(damaged_debug_information_is_read_safely)
{
	void *library = load_copy(), *get = dlsym(library, "get");
	struct pt_region region = regions[region_at(get)];
	uint64_t seed = 1, lines = 0;
	char path[PATH_MAX];
	off_t size;
	int fd;

	shell("cp copy damaged");
	snprintf(path, sizeof(path), "%s/damaged", folder);
	region.path = path;
	fd = open(path, O_RDWR);
	size = lseek(fd, 0, SEEK_END);
	/* One byte at a time, at the end, where the debug information is. */
	for (int round = 0; round < DAMAGE_ROUNDS; round++) {
		off_t at = size - 1 - (off_t)random_below(&seed, 5000);
		char byte = (char)random_below(&seed, 256), sound;
		struct symbols *symbols = symbols_new(PAGE);

		ck_assert(pread(fd, &sound, 1, at) == 1 && pwrite(fd, &byte, 1, at) == 1);
		symbols_add_region(symbols, &region, (uint32_t)getpid());
		lines += symbols_code(symbols, 0, (uintptr_t)get).line == 2;
		symbols_free(symbols);
		ck_assert_int_eq(pwrite(fd, &sound, 1, at), 1);
	}
	ck_assert(lines > 0 && lines < DAMAGE_ROUNDS);
	close(fd);
	dlclose(library);
}

/* Whether the copy's image has a symbol, with debug files looked for in the test's folder. */
static bool copy_has_symbol(const char *name)
{
	int fd = open(copy, O_RDONLY);
	struct image image;
	bool found = false;

	image_read(&image, fd, folder);
	close(fd);
	for (size_t i = 0; i < image.symbols.count; i++)
		found |= !strcmp(image.symbols.extents[i].name, name);
	image_free(&image);
	return found;
}

START_TEST(a_stripped_file_falls_back_on_its_debug_file_or_its_exports)
{
	shell("echo 'static int hidden[9]; int *__alias(void) { return hidden; }"
	      "int *exported(void) __attribute__((alias(\"__alias\")));' | "
	      "cc -shared -fPIC -Wl,--build-id=0xabcdef01 -o full -xc - && strip -o copy full");
	ck_assert(copy_has_symbol("exported"));
	ck_assert(!copy_has_symbol("__alias"));
	ck_assert(!copy_has_symbol("hidden"));
	shell("mkdir -p .build-id/ab && objcopy --only-keep-debug full .build-id/ab/cdef01.debug");
	ck_assert(copy_has_symbol("hidden"));
}

START_TEST(the_largest_symbols_are_named_and_the_rest_counted)
{
	struct elf_extent section = { 0, 9000, 9000, ".text" };
	struct elf_extent functions[] = {
		{ 0, 4100, 4100, "tail" },     { 4100, 4200, 4200, "small" },
		{ 4200, 7000, 7000, "large" }, { 7000, 8000, 8000, "medium" },
		{ 8000, 8192, 8192, "last" },  { 8192, 9000, 9000, "beyond" },
	};
	struct image image = { .sections = { &section, 1 },
			       .symbols = { functions, ARRAY_SIZE(functions) } };
	char text[SYMBOLS_TEXT_SIZE] = "";

	append_contents(text, sizeof(text), &image, 4096, 8192);
	ck_assert_str_eq(text, ".text: large, medium, last +2");
}

static const char *const names[][2] = {
	{ "stdout@GLIBC_2.2.5", "stdout" },
	{ "_ZSt4sortIPiEvT_S1_", "std::sort" },
	{ "_ZN12_GLOBAL__N_14Tree6insertEi", "Tree::insert" },
	{ "_ZNK4TreeltERKS_", "Tree::operator<" },
	{ "_ZTV4Tree", "vtable for Tree" },
	{ "sort.constprop.0.isra.0.cold", "sort" },
	{ "buffer.1", "buffer" },
	{ "main.coldest", "main.coldest" },
	{ "_ZNSt6vectorIiSaIiEEixEm.part.0", "std::vector::operator[]" },
	{ "_ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_PKc", "std::operator<<" },
	{ "_ZN1neqIN12_GLOBAL__N_11AEEEbT_", "n::operator==" },
	{ "_Znam", "operator new[]" },
	{ "_Z4nameB5cxx11v", "name" },
	{ "_ZZNK4Tree4walkEvE5count", "Tree::walk::count" },
	{ "_ZZ4mainENKUliiE_clEii", "main::{lambda}" },
	{ "_ZZ4mainENK3$_0clEii", "main::{lambda}" },
	{ "_GLOBAL__sub_I_main", "{static constructors}" },
	{ "_ZN1r4main28_$u7b$$u7b$closure$u7d$$u7d$17h0123456789abcdefE.llvm.12",
	  "r::main::{closure}" },
	{ "_ZN36_$LT$r..Grid$u20$as$u20$r..Total$GT$5total17h0123456789abcdefE", "r::Grid::total" },
	{ "_ZN32_$LT$u32$u20$as$u20$r..Total$GT$5total17h0123456789abcdefE", "r::Total::total" },
	{ "_RNCNvCs1234_1r4main0B3_", "r::main::{closure}" },
	{ "_RNvMCs1234_1rINtCs1234_1r4GridmE4walk", "r::Grid::walk" },
	{ "_Znot_mangled", "_Znot_mangled" },
	{ "a_name_that_goes_on_and_on_and_on_and_on_and_on_and_on",
	  "a_name_that_goes_on_and_on_and_on_and_on_and_..." },
};

START_TEST(names_are_short)
{
	char text[SYMBOLS_TEXT_SIZE] = "";

	append_symbol_name(text, sizeof(text), names[_i][0]);
	ck_assert_str_eq(text, names[_i][1]);
}

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, set_up, tear_down);
	tcase_add_test(tests, names_objects_in_every_kind_of_section);
	tcase_add_test(tests, other_memory_has_no_names);
	tcase_add_loop_test(tests, only_the_file_that_was_mapped_gives_names, 0,
			    ARRAY_SIZE(histories));
	tcase_add_test(tests, a_damaged_file_is_read_safely);
	tcase_add_test(tests, the_c_library_and_the_loader_are_told_apart);
	tcase_add_test(tests, variables_are_right_in_whatever_order_regions_come);
	tcase_add_test(tests, a_file_that_was_read_outlasts_its_deletion);
	tcase_add_test(tests, few_of_many_files_are_kept_open);
	tcase_add_test(tests, damaged_debug_information_is_read_safely);
	tcase_add_test(tests, a_stripped_file_falls_back_on_its_debug_file_or_its_exports);
	tcase_add_test(tests, the_largest_symbols_are_named_and_the_rest_counted);
	tcase_add_loop_test(tests, names_are_short, 0, ARRAY_SIZE(names));
}

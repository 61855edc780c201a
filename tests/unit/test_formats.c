// SPDX-License-Identifier: MIT
/* Text as people write it: what it is taken for, and what is refused. */
#include <string.h>
#include <uchar.h>

#include "reading.h"
#include "unit.h"

struct example {
	const char *text;
	const char *meaning; /* all of it; or, of a refusal, part of the message */
	struct pt_trace_options options;
};

#define TITLE(line, text) " [standard input: skipped line " #line " as a title ('" text "')]"
#define ODD_HEAD(where, line)                                                                                   \
	" [standard input: the numbers " where " line " #line                                                   \
	" were read as references; if they give the frames or a count, leave them out with --skip-lines " #line \
	"]"
#define FAULT "app 7 1.5: page-faults: "

static const struct example readable[] = {
	{ "7 0 1", "pages: 7 0 1" },
	{ "7", "pages: 7" },
	{ "7 0", "pages: 7 0" },
	{ "[7, 0; 1]\n", "pages: 7 0 1" },
	{ "\"7,0,1\"", "pages: 7 0 1" },
	{ "('7', '0', '1').", "pages: 7 0 1" },
	{ "\u201c7,\u00a00,\u00a01.\u201d", "pages: 7 0 1" },
	{ "\x93"
	  "7\xa0"
	  "0 1\x94\r\n\x1a",
	  "pages: 7 0 1" },
	{ "7->0 \u2192 1", "pages: 7 0 1" },
	{ "\033[31m7\033[0m 0 1", "pages: 7 0 1" },
	{ "7.0\n0.0\n007\n", "pages: 7 0 7" },
	{ "7,,\n,,\n0,,\n", "pages: 7 0" },
	{ "1 2 3\n0 2 3\n1 2\n", "pages: 1 2 3 0 2 3 1 2" },
	{ "18446744073709551615 0 8388608 8388607 8388608",
	  "pages: 18446744073709551615 0 8388608 8388607 8388608" },
	{ "3w W3 R3 w:4 4:W 5r", "pages: 3w 3w 3 4w 4w 5" },
	{ "#3 1 #1 # 9 9\n#note\n// more\n#a note\n2 // 9", "pages: #3 1 #1 2" },
	{ "3 R\n4 W\n5\n", "pages: 3 4w 5" },
	{ "W 3, read 4, write 5", "pages: 3w 4 5w" },
	{ "(1,R) (2,W)", "pages: 1 2w" },
	{ "A B C a Bw #C", "pages: A B C A Bw #C" },
	{ "a,b,r,w,s", "pages: a b r w s" },
	{ "A R\nB W\n", "pages: A Bw" },
	{ "P1 Q0 R1 P10", "pages: P1 Q0 R1 P10" },
	{ "9 A B 0", "pages: 9 A B 0" },
	{ "L A\nS B\n", "pages: L A S B" },
	{ "Frames: 3\nReferences: 7 0 1", "pages: 7 0 1 (3 frames)" },
	{ "7 0 1\nFRAMES=3", "pages: 7 0 1 (3 frames)" },
	{ "frames:3 references:7,0", "pages: 7 0 (3 frames)" },
	{ "Number of page frames:\n3\nReference string\n7\n0\n", "pages: 7 0 (3 frames)" },
	{ "Frames: 3\nReferences:\n7\n0\n", "pages: 7 0 (3 frames)" },
	{ "3 frames\nThe reference string is A B C", "pages: A B C (3 frames)" },
	{ "Frames,3,,\nPages,7,0,1\n", "pages: 7 0 1 (3 frames)" },
	{ "{\"frames\": 3, \"references\": [7, 0]}", "pages: 7 0 (3 frames)" },
	{ "my_ref_string = [7, 0, 1];", "pages: 7 0 1" },
	{ "Trace 2\n7 0 1", "pages: 7 0 1" TITLE(1, "Trace 2") },
	{ "\nPages: 20\n7 0 1", "pages: 7 0 1" TITLE(2, "Pages: 20") },
	{ "Page trace of gcc\n7 0 1 2\n3 4 5 6",
	  "pages: 7 0 1 2 3 4 5 6" TITLE(1, "Page trace of gcc") },
	{ "Number of references: 2\n7 0", "pages: 7 0" TITLE(1, "Number of references: 2") },
	{ "\u9875\u9762\n7 0", "pages: 7 0" TITLE(1, "\u9875\u9762") },
	{ "Lab 3\nA trace of 2 loops\nA B",
	  "pages: A B [standard input: skipped line 1 as a title ('Lab 3'), and 1 more line above "
	  "the data]" },
	{ "1\n*\n2\n", "pages: 1 2 [standard input: skipped 1 line of nothing but '*', '-' or the "
		       "like]" },
	{ "5\n1\n2\n3\n1\n2", "pages: 5 1 2 3 1 2" ODD_HEAD("on", 1) },
	{ "1 2\n3 4\n", "pages: 1 2 3 4", { .format = "pages" } },
	{ "0x1f 0x20", "pages: 0x1f 0x20", { .format = "pages" } },
	{ "5000 9", "pages: 5000 9", { .format = "pages", .page_size = 4096 } },
	{ "A B C", "pages: A B C", { .page_size = 4096 } },

	{ "3\n7 0 1", "pages: 3 7 0 1" ODD_HEAD("on", 1) },
	{ "# frames\n3\n\n4 20\n7 0 1 2 0", "pages: 3 4 20 7 0 1 2 0" ODD_HEAD("up to", 4) },
	{ "3\n\n7 0 1", "pages: 7 0 1", { .skip_lines = 2 } },
	{ "4\n5\n6\n7\n-1\n", "pages: 4 5 6 7" },
	{ "A, B* and C.", "pages: A Bw C" },
	{ "References: 4 \u2013 5 \u2013 6", "pages: 4 5 6" },
	{ "A-B-C-\nA-B", "pages: A B C A B" },
	{ "Referenzfolge: 1, 2, 3", "pages: 1 2 3" },
	{ "\u0421\u0442\u0440\u043e\u043a\u0430: 1 2 3", "pages: 1 2 3" },
	{ "\u5e8f\u5217\u4e3a\uff14\u3001 5\u30016\u3002", "pages: 4 5 6" },
	{ "\u03c9 = {1, 2, 3}", "pages: 1 2 3" },
	{ "# page numbers\n1 2 3\n4 5 6\n", "pages: 1 2 3 4 5 6" },

	{ "0AH, 1FFFH, FFFFH, 2000h", "addresses: 0x0 0x1 0xf 0x2" },
	{ "# addr\n4096\n8192\n", "addresses: 1 2" },
	{ "0x7f00a010\n0X7F00B010\n", "addresses: 0x7f00a 0x7f00b" },
	{ "55c6986035c0\n400000\n", "addresses: 0x55c698603 0x400" },
	{ "A000, B000, A123", "addresses: 0xa 0xb 0xa" },
	{ "W 0x1000\nR 0x2000\n", "addresses: 0x1w 0x2" },
	{ "0100, 0432, 0101", "addresses: 1 4 1", { .page_size = 100 } },
	{ "300 W\n600 R\n", "addresses: 1w 2", { .page_size = 256 } },
	{ "0x1000 8192 9000", "addresses: 1 2 2", { .page_size = 4096 } },
	{ "Addresses: 5000 9000", "addresses: 1 2" },
	{ "00010000\n00020000", "addresses: 0x10 0x20", { .format = "addresses" } },
	{ "0x1 0x2",
	  "addresses: 0x0 0x0 [standard input: every address lies in the first page; "
	  "give a smaller --page-size, or --input-format pages if they are page numbers]" },

	{ "1000 R\n2a00 W\n", "memsim: 0x1 0x2w" },
	{ "0041F7A0\tr\n0x0041f7a0,\"w\"", "memsim: 0x41f 0x41fw" },
	{ "0041f7a0 R\n", "memsim: 0x20", { .page_size = 131072 } },
	{ "0041f7a0 R\nFrames: 3\n", "memsim: 0x41f (3 frames)" },
	{ "My trace\n0041f7a0 R\n", "memsim: 0x41f" TITLE(1, "My trace") },
	{ "S 0X1FFFFF50\nl 0x2000 7\n", "pitt: 0x1ffffw 0x2" },
	{ "I 4001000\nm fff000000\n", "lackey: 0x4001x 0xfff000w" },
	{ " L 00000fff,8\n S 00001000,1\n", "lackey: 0x0 0x1w" },
	{ "2 408ed4\n1 10019d88 4\n", "dinero: 0x408x 0x10019w" },
	{ "0 1000\n1 2000\n", "dinero: 0x1 0x2w", { .format = "DINERO" } },
	{ "0x400a10: W 0x7000 8 0x1\n#eof\n", "pin: 0x7w" },
	{ "# ====\n" FAULT "7f001 400100\n", "perf: 0x7f" },
	{ "a b 7 [001] 1.5: 1 page-faults:u: 7f001 [unknown] (//anon) 400100 f<a, b> (/x)",
	  "perf: 0x7f" },
	{ "a 7 1.5: exceptions:page_fault_user: address=0x7f001 ip=0x400100", "perf: 0x7f" },
	{ "a 7/7 1.5: page-faults: 1000 400100\na 8/9 1.6: page-faults: 1000 400100",
	  "perf: 7:0x1 8:0x1" },
	{ "11 2\n12 2\n11 2 W\n", "pid-page: 11:2 12:2 11:2w", { .format = "pid-page" } },

	{ "page\n7\n0\n", "csv: 7 0" },
	{ ",Page Number\n0,7\n1,0\n", "csv: 7 0" },
	{ "#,page\n#N/A,7\n2,0\n", "csv: 7 0" },
	{ "sep=;\r\nNote;\"Page\";R/W\r\n\"a;\"\"b\";\"7\";Write\r\n;;\r\n;0;\r\n", "csv: 7w 0" },
	{ "page,dirty\n\"1,234\",TRUE\npage,dirty\n5,0\n", "csv: 1234w 5" },
	{ "PID\tAddress\tType\nP1\t0x1000\tfetch\n2\t0x1000\tS\n", "csv: 1:0x1x 2:0x1w" },
	{ "time page op\n1 A R\n2 B W\n", "csv: A Bw" },
	{ "| step | page |\n| 1 | 7 |\n", "csv: 7" },
	{ "Frames,3\npage,op\n7,W\n", "csv: 7w (3 frames)" },
	{ "Lab 3\n# t,page\n1,7\n", "csv: 7" TITLE(1, "Lab 3") },
	{ "#t,page\n1,7\n2,9\n", "csv: 7 9" },
	{ "# gcc\n# time, address, rw\n# ----\n1, 0x1000, w\n", "csv: 0x1w" },
	{ "addr,type,cmd\n0x1000,heap,WRITE\n0x2000,stack,READ\n", "csv: 0x1w 0x2" },
	{ "(1, 5, R)\n(2, 6, W)\n", "csv: 1:5 2:6w", { .column_names = "pid,page,op" } },
	{ "5\t\tW\n6\t\tR\n", "csv: 5w 6", { .column_names = "page, OP" } },
	{ "t;p;x\n0,5;12;R\n", "csv: 12", { .column_names = "skip,page" } },
	{ " S 4ffe,4\n", "csv: 0x4w 0x5w", { .column_names = "op,address,size" } },
	{ "150 2", "csv: 1 2", { .page_size = 100, .column_names = "address,count" } },
	{ "5 0\n6 1",
	  "csv: 6 [standard input: skipped 1 line with a count or a size of 0]",
	  { .column_names = "page,count" } },
	{ "address\n8192\n", "csv: 2" },
	{ "Address (hex),op\n10000,W\n", "csv: 0x10w" },
	{ "address,page\n8192,5\n", "csv: 5" },
	{ "address,page\n8192,5\n", "csv: 8", { .page_size = 1024 } },
	{ "Report,,\nt,page,op\n1,7,R\n", "csv: 7" TITLE(1, "Report,,") },
};

static const struct example refused[] = {
	{ "", "holds no references" },
	{ " \n# nothing\n", "holds no references" },
	{ "Frames: 3\n", "holds no references" },
	{ "Frames: 3 7 0 1", "found '7', but expected one number of frames" },
	{ "CAFE\n7 0 1\n", "line 1: found 'CAFE'" },
	{ "#1 #2", "holds no references" },
	{ "page,op\n", "holds no references" },
	{ "Dear diary,\nnothing.", "line 1: found 'Dear', but expected pages" },
	{ "7 0 x 1", "line 1: found 'x'" },
	{ "7 0 one 2\n3 4 5", "line 1: found 'one'" },
	{ "References: 7 oops 1\n2 3 4", "line 1: found 'oops'" },
	{ "1\n2\r\n\r3\n-4\n", "line 5: found '-4'" },
	{ "1 2 3a 4", "found '3a'" },
	{ "1 2.5 3", "found '2.5'" },
	{ "1\n1.000\n", "line 2: found '1.000'" },
	{ "1 2 0x10", "found '0x10'" },
	{ "1\n#REF!\n2\n", "line 2: found '#REF!'" },
	{ "1\n#N/A\n2\n", "line 2: found '#N/A'" },
	{ "1 2 3\nThe end\n", "line 2: found 'The'" },
	{ "1 18446744073709551616", "found '18446744073709551616'" },
	{ "Time: 1 2 3 4\nPage: 7 0 1 2\n", "line 1: found 'Time:'" },
	{ "Frames: 0\n1 2", "line 1: found '0', but expected a number of frames" },
	{ "Frames: 3, 4\n1 2", "found '4', but expected one number of frames" },
	{ "Frames: 3\n1 2\nFrames: 4\n", "line 3: found '4', but expected the same number" },
	{ "1 2\nFrames:", "ends after 'Frames:'" },
	{ "1 2 W 3", "one R or W for each page" },
	{ "1,7,R\n2,0,W\n", "\n  [1]  [2]  [3]\n    1    7    R\n    2    0    W\n  Say" },
	{ "11 2\n11 3\n", "--input-format pid-page" },
	{ "0 1000\n1 2000\n", "dinero" },
	{ "1 A\n2 B\n3 A\n", "    2    B" },
	{ "1 7 100\n2 0 200\n3 1 300\n4 2 400\n", "looks like a table" },
	{ "when,block,size\n5,7,100\n9,0,200\n", "looks like a table" },
	{ "1,234\n56\n1,234,567\n7\n", "thousands" },
	{ "00401000\n00402000\n", "--input-format addresses" },
	{ "addr,cmd\n0x1000,WRITE.\n0x2000,READ\n0x3000,READ\n", "line 2: found 'WRITE.'" },
	{ "0.0 7 1\n0.5 3 0\n1.0 9 0\n1.5 3 1\n", "  0.5    3    0" },
	{ "1 7 R\n1 3 W\n1 9 R\n2 7 R\n2 5 R\n2 1 W\n", "column 3 holds operations" },
	{ "[1] page 7 hit\n[2] page 3 miss, 7 out\n[3] start\n[4] page 5 in frame 2 of 4\n",
	  "for a table or a log, give --columns" },
	{ "# 0 7fffed80 1\n", "only comments" },
	{ "~\n2.5\n", "line 1: found '~'" },
	{ "1-5", "found '1-5'" },
	{ "2024-01-15\n1 2 3", "found '2024-01-15'" },
	{ "4 5 -1 6", "found '6', but expected no more pages" },
	{ "4 5 6 ...", "found '...'" },
	{ "foo 7 0 1", "found 'foo'" },
	{ "7 0 oops bad worse", "found 'oops'" },
	{ "ABCXYZAB", "spaces between them" },
	{ "4(L) 5 6(E) 4", "found 'L'" },
	{ "L 30\nS 48\nL 70\n", "column 1 holds operations" },
	{ "1 0x1000 0\n2 0x2000 1\n1 0x1000 0\n", "column 2 has 0x, and another has not" },
	{ "3\n0041f7a0 R\n0041f7a0 W\n", "--skip-lines 1" },
	{ "5 99999999999", "a count of pages", { .column_names = "page,count" } },
	{ "18446744073709551615 2", "a count of pages", { .column_names = "page,count" } },
	{ "1 2\n3",
	  "line 2: found '3', but expected a cell for each",
	  { .column_names = "pid,page" } },
	{ "8 36028797018963968", "a number of sectors", { .column_names = "sector,sectors" } },
	{ "1 2", "sectors goes with an address", { .column_names = "page,sectors" } },
	{ "1 2", "did you mean 'page'?", { .column_names = "pgae" } },
	{ "1 2", "only one column", { .column_names = "page,address" } },
	{ "1 2", "one column must be", { .column_names = "pid,op" } },
	{ "1 2", "has only 1 line", { .skip_lines = 3 } },
	{ "0x1000 4096", "--page-size" },
	{ "0x1000\n0x10000000000000000\n", "line 2" },
	{ "0041f7a0 R\n0041f7a0\n",
	  "line 2: found '0041f7a0', but expected a hexadecimal address" },
	{ "0041f7a0 R\n0041f7a0 X\n0041f7a0 W\n", "line 2" },
	{ "zzzzzzzz R\n0041f7a0 W\n", "line 1" },
	{ "0041f7a0 R\n0041f7a4 W\n0041f7a8 ?\n", "line 3: found '?'" },
	{ "0041f7a0 R\n#2 R\n", "line 2" },
	{ "l 0x1000\nx 0x2000\n", "line 2: found 'x', but expected l or s" },
	{ "I  04001000,3\n L 0400zz00,4\n", "line 2: found '0400zz00'" },
	{ "==1== Lackey, an example Valgrind tool\n==1== Exit code: 0\n", "--trace-mem=yes" },
	{ "2 408ed4\n7 408ed8\n", "line 2" },
	{ "0x400a10: W 0x7000\n0x400a10: W\n", "line 2" },
	{ FAULT "400100 add (/bin/app)\n", "perf script -F comm,tid,time,event,addr,ip" },
	{ "page,op\n7,Q\n", "line 2: found 'Q', but expected an operation" },
	{ "time,page\n1,7\n2,\n", "line 3" },
	{ "time,page\n1,7,8\n", "no more cells than the header" },
	{ "page,note\n7,\"a\n8,b\"\n", "line 2: found '7,\"a', but expected each quote" },
	{ "1 2\n3\n", "line 2", { .format = "pid-page" } },
	{ "7 0 1\n", "line 1", { .format = "csv" } },
	{ "this is plain text, and no trace", "is text, not", { .format = "oracle" } },
	{ "7 0 1", "no .pgt trace", { .format = "pgt" } },
	{ "7 0 1", "did you mean 'memsim'?", { .format = "memsin" } },
	{ "\x28\xb5\x2f\xfd", "cut short" },
	{ "\x01\x02\x03\x04", "none of the binary formats" },
};

static const char *spell_example(const struct example *example)
{
	return spell_bytes(example->text, strlen(example->text), &example->options);
}

START_TEST(text_means_what_its_author_meant)
{
	ck_assert_str_eq(spell_example(&readable[_i]), readable[_i].meaning);
}
END_TEST

START_TEST(what_is_wrong_or_ambiguous_is_refused)
{
	const char *outcome = spell_example(&refused[_i]);

	assert_contains(outcome, "error: ");
	assert_contains(outcome, refused[_i].meaning);
}
END_TEST

START_TEST(wide_text_is_decoded)
{
	static const struct {
		const char *bytes;
		size_t size;
	} texts[] = {
		{ "\xff\xfe"
		  "7\0\xa0\0"
		  "8\0",
		  8 },
		{ "\xfe\xff\0"
		  "7\0 \0"
		  "8",
		  8 },
		{ "7\0 \0"
		  "8\0",
		  6 },
		{ "\0"
		  "7\0 \0"
		  "8",
		  6 },
		{ "\xff\xfe\0\0"
		  "7\0\0\0 \0\0\0"
		  "8\0\0\0",
		  16 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++) {
		ck_assert_str_eq(spell_bytes(texts[i].bytes, texts[i].size, NULL), "pages: 7 8");
		assert_contains(spell_bytes(texts[i].bytes, texts[i].size - 1, NULL),
				"ends in the middle of a UTF-");
	}
}
END_TEST

START_TEST(half_a_surrogate_pair_matters_only_among_the_data)
{
	static const char16_t in_comment[] = { 0xfeff, '#', ' ', 0xd83d, ' ',	0xde00,
					       '\n',   '7', '#', ' ',	 0xd83d };
	static const char16_t in_data[] = { 0xfeff, '7', '\n', '1', 0xd83d, '2', '\n' };
	static const char16_t whole[] = u"\ufeff7\n\U0001f600\n";

	ck_assert_str_eq(spell_bytes(in_comment, sizeof(in_comment), NULL), "pages: 7");
	assert_contains(spell_bytes(in_data, sizeof(in_data), NULL), "line 2: found '1\ufffd2'");
	assert_contains(spell_bytes(whole, sizeof(whole) - sizeof(*whole), NULL),
			"line 2: found '\U0001f600'");
}
END_TEST

START_TEST(byu_records_have_kinds_and_stray_bytes_get_a_notice)
{
	static const uint8_t records[3 * 12 + 5] = {
		[1] = 0x10, [4] = 0, [14] = 0x02, [16] = 1, [27] = 0xff, [28] = 3
	};

	ck_assert_str_eq(
		spell_bytes(records, sizeof(records),
			    &(struct pt_trace_options){ .format = "byu" }),
		"byu: 0x1x 0x20 0xff000w [standard input: ignored 5 stray bytes at the end, short "
		"of a record of 12]");
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, text_means_what_its_author_meant, 0, ARRAY_SIZE(readable));
	tcase_add_loop_test(tests, what_is_wrong_or_ambiguous_is_refused, 0, ARRAY_SIZE(refused));
	tcase_add_test(tests, wide_text_is_decoded);
	tcase_add_test(tests, half_a_surrogate_pair_matters_only_among_the_data);
	tcase_add_test(tests, byu_records_have_kinds_and_stray_bytes_get_a_notice);
}

#!/usr/bin/env bats
# Holds the README and the manual to the repository and to what pagetrace prints.
load common
load answers
load engines

# A page without its blocks of code.
prose() {
	awk '/^```/ { inside = !inside; next } !inside' "$1"
}

# The names that a link can give to a page's headings, made as GitHub makes them.
anchors() {
	prose "$1" | sed -n 's/^##* //p' | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-'
}

# broken_links PAGE... prints each relative link whose file or heading is missing.
broken_links() {
	local page link file
	for page; do
		while read -r link; do
			file=$(dirname "$page")/${link%%#*}
			[[ $link != '#'* ]] || file=$page
			if [[ ! -e $file ]]; then
				echo "$page: $link"
			elif [[ $link == *'#'* ]] && ! grep -qxF -- "${link#*#}" <(anchors "$file"); then
				echo "$page: $link"
			fi
		done < <(prose "$page" | grep -o '\]([^)]*' | cut -c 3- | grep -v '^https\?:')
	done
}

# missing_paths PAGE prints each file or folder of the source that the page names, and that is not
# there. A path starts at the top of the repository or in user/. One with NAME in it is a pattern.
missing_paths() {
	local path
	# shellcheck disable=SC2016 # the backquotes are Markdown's
	prose "$1" | grep -o '`[^`]*`' | tr -d '`' | grep -E '^[a-z.][^ ]*(/|\.[ch]$)' |
		grep -v -e NAME -e '^build/' | while read -r path; do
		[[ -e $ROOT/$path || -e $ROOT/user/$path ]] || echo "$path"
	done
}

@test "every link leads to a file, and to a heading in it" {
	never_runs_pagetrace
	printf '# Top\n## What, then?\n[a](#what-then) [b](page.md#top) [c](#gone) [d](gone.md)\n' >page.md
	equal "$(broken_links page.md | xargs)" "page.md: #gone page.md: gone.md"
	equal "$(broken_links "$ROOT"/{README.md,traces/README.md} "$ROOT"/docs/{,labs/,labs/answers/}*.md)" ""
}

@test "every path in the page on internals exists" {
	never_runs_pagetrace
	# shellcheck disable=SC2016 # the backquotes are Markdown's
	echo '`main.c`, `tests/cli/`, `policy/gone.c` and `gone.h`' >page.md
	equal "$(missing_paths page.md | xargs)" "policy/gone.c gone.h"
	equal "$(missing_paths "$ROOT/docs/internals.md")" ""
}

@test "the README's examples" {
	ln -s "$BUILD" build
	ln -s "$TRACES" traces
	check_examples "$ROOT/README.md"
}

@test "the page on replaying" {
	follow replay.md 'Many machines'
	[[ -s sort.svg && -s sort.html && -s tlb.svg ]]
	check_examples "$ROOT/docs/replay.md"
}

@test "the page on lines and objects" {
	need_valgrind
	follow lines.md
	shows_lines <(printf '%s\n' 'marks.c:48 ~262,144 ...' 'marks.c:37 ~65,283 ...') <(echo "$output")
	contains "$output" 'sums[q] += marks[s][q]; faults on malloc at marks.c:57'
	contains "$output" 'after.pgt is far better than before.pgt: with lru it has up to'
}

@test "the page on sizing" {
	check_examples "$ROOT/docs/sizing.md"
}

@test "the page on policies" {
	follow policies.md
	contains "$output" PASS
}

@test "the page on formats" {
	follow formats.md
	[[ -s sort.trace && -s sort.pgt ]]
}

@test "the page on teaching" {
	follow teaching.md
	contains "$output" '| step | 1 | 2 |'
	contains "$output" 'Thrashing sets in'
	check_examples "$ROOT/docs/teaching.md"
}

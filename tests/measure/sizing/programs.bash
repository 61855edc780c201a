# shellcheck shell=bash disable=SC2034 # the scripts that load it use the variables
# The programs that are sized. Each does a fixed amount of work, and little, since guests are
# emulated. Besides those in the table, every case of tests/workloads/holding.c is one. CASE-brief
# ends as soon as it has reached its peak.

LIBRARIES=/usr/lib/x86_64-linux-gnu
JAVA=$(realpath -m /usr/lib/jvm/default-java)
POSTGRES=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
BRIEF=({plain,populate,huge,fallocate,tmpfs,sysv,sockets,threads,fork-copy}-brief)

# A program's name, what size is given, and its command. One that is given as a process (-p) or as
# a cgroup prints "ready", and is watched until its input ends. "swapped" is a process whose memory
# has been sent to swap by then.
TABLE="
large            command  holding populate 300
hot-48-4         command  shape hot 48 4
hot-48-24        command  shape hot 48 24
numpy            command  python3 /data/programs/column.py
java             command  java -Xmx48m -Xss256k -XX:-UsePerfData -cp . Churn
go               command  ./churn
node             command  node /data/programs/churn.js
memcached-locked command  cache_client 16 -k
jemalloc         command  env LD_PRELOAD=$LIBRARIES/libjemalloc.so.2 perl /data/programs/churn.pl
mimalloc         command  env LD_PRELOAD=$LIBRARIES/libmimalloc.so.2 perl /data/programs/churn.pl
sqlite3          command  sqlite3 -init query.sql table.db .quit
build            command  make -s -j3
xz               command  xz -k -3 text
postgres         command  /data/programs/database query
idle             process  cache_client 32
idle-cgroup      cgroup   cache_client 32
in-swap          swapped  cache_client 32
earlier          process  shape earlier 64 8
earlier-cgroup   cgroup   shape earlier 64 8
sweep            process  shape sweep 48 2
"

# look_up NAME: sets given and command.
look_up() {
	local name words
	while read -r name given words; do
		[[ $name != "$1" ]] || { read -ra command <<<"$words" && return; }
	done <<<"$TABLE"
	given='command' command=(holding "$1")
	[[ $1 != *-brief ]] || command=(holding -s 0 "${1%-brief}")
}

# needs NAME: what it needs in the guest, beyond the base system.
needs() {
	case $1 in
	numpy) echo python3 /usr/lib/python3.* /usr/lib/python3/dist-packages/numpy /etc/python3.* ;;
	java) echo "$JAVA"/{bin/java,conf,lib} /etc/java-*-openjdk ;;
	node) echo node && compgen -G /usr/share/nodejs ;;
	memcached-locked | idle | idle-cgroup | in-swap) echo memcached ;;
	jemalloc | mimalloc) echo "$LIBRARIES/lib$1.so.2" ;;
	build) echo make gcc "$(gcc -print-prog-name=cc1)" ;;
	postgres) echo "$POSTGRES"/{postgres,pgbench} "${POSTGRES%/bin}/lib/plpgsql.so" /usr/share/{postgresql,zoneinfo} ;;
	esac
}

# prepare NAME SOURCES: makes its input in the current folder. SOURCES is the folder programs/.
prepare() {
	case $1 in
	java) "$JAVA/bin/javac" -d . "$2/Churn.java" ;;
	go) go build -o churn "$2/churn.go" ;;
	xz) seq 40000 >text ;;
	postgres) "$2/database" create ;;
	sqlite3)
		sqlite3 table.db 'create table t(id integer primary key, value);
			insert into t select value, randomblob(3000) from generate_series(1, 6000)'
		echo 'pragma cache_size = -16000;
			select sum(length(t.value) + unicode(t.value)) from generate_series(1, 8000) as s
			cross join t on t.id = s.value * 7919 % 5987 + 1;' >query.sql
		;;
	build)
		seq 10 | sed 's/.*/int f&(int *a, int n) { return n ? a[n] % & + f&(a, n - 1) : 0; }/' |
			tee 1.c 2.c >3.c
		printf 'all: 1.s 2.s 3.s\n%%.s: %%.c\n\tgcc -nostdinc -S $<\n' >Makefile
		;;
	esac
}

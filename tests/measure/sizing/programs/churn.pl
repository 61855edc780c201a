# Keeps about 24 MiB of strings of many sizes alive, and replaces all of them twice.
my @kept;
for my $i (0 .. 3 * 1024 - 1) {
	undef $kept[$i % 1024];
	$kept[$i % 1024] = 'x' x (1000 + $i * 7919 % 47000);
}

# Docker's line for "swap" or "no_swap" in size's answer, as "LIMIT+SWAP" in MiB. It gives nothing
# if there is no such line.
def advised(kind):
	def in_mib: (.[:-1] | tonumber) * {m: 1, g: 1024}[.[-1:]];
	.limits.docker[kind] | strings | split(" ") | (.[1] | in_mib) as $limit |
	"\($limit)+\((.[3] | in_mib) - $limit)";

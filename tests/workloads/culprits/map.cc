// SPDX-License-Identifier: MIT
// Looking keys up in a std::map, all of whose code is the library's.
#include <map>
#include <vector>

int main()
{
	std::vector<unsigned> keys(60000);
	std::map<unsigned, long> map;
	unsigned random = 1;
	long found = 0;

	for (unsigned &key : keys)
		key = random = random * 1103515245 + 12345;
	for (unsigned key : keys)
		map[key] = key; /* object new */
	for (unsigned round = 0; round < 3; round++)
		for (unsigned key : keys)
			found += map.count(key + round); /* line */
	return !found;
}

// Keeps 16 MiB alive, and replaces all of it once.
const kept = [];
for (let i = 0; i < 1024; i++) kept[i % 512] = new Array(4096).fill(i);

// Keeps 16 MiB alive, and replaces all of it three times.
package main

var kept [512][]byte

func main() {
	for i := 0; i < 4*len(kept); i++ {
		block := make([]byte, 32<<10)
		for at := 0; at < len(block); at += 4096 {
			block[at] = 1
		}
		kept[i%len(kept)] = block
	}
}

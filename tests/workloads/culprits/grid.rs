// SPDX-License-Identifier: MIT
// A row is a page. By columns every step faults: 2,048 × 128 times, against 2,048 to fill it.
const ROWS: usize = 2048;
const COLUMNS: usize = 512;

fn main() {
    let value = std::env::args().count() as f64;
    let grid = (0..ROWS * COLUMNS).map(|_| value).collect::<Vec<f64>>(); /* object malloc 99.8% */
    let mut sum = 0.0;

    for column in (0..COLUMNS).step_by(4) {
        for row in 0..ROWS {
            sum += grid[row * COLUMNS + column]; /* line 99% */
        }
    }
    println!("{}", sum);
}

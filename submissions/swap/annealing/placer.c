/* Simulated annealing: swaps random peers, and takes a worse swap with probability exp(-delta / T).
 * Usage: placer LEF DEF OUTPUT */
#include <math.h>

#include "design.h"

enum { TEMPERATURES = 50, MOVES_PER_CELL = 6 };

/* A number from 0 to 1, from a generator that is the same on every machine. */
static double random_unit(void) {
    static unsigned long long state = 1;
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (state >> 11) / 9007199254740992.0;
}

int main(int argc, char **argv) {
    if (argc != 4) return fprintf(stderr, "usage: placer LEF DEF OUTPUT\n"), 2;
    read_design(argv[1], argv[2]);
    long length = 0;
    for (int net = 0; net < net_count; net++) length += net_length(&nets[net]);
    double temperature = 0.1 * length / net_count;
    for (int step = 0; step < TEMPERATURES; step++, temperature *= 0.9) {
        for (int move = 0; move < MOVES_PER_CELL * cell_count; move++) {
            Cell *a = &cells[(int)(random_unit() * cell_count)];
            if (a->peer_count < 2) continue;
            Cell *b = &cells[a->peers[(int)(random_unit() * a->peer_count)]];
            long delta = -length_around(a, b);
            swap(a, b);
            delta += length_around(a, b);
            if (!(delta < 0 || random_unit() < exp(-delta / temperature))) swap(a, b);
        }
    }
    write_design(argv[3]);
    return 0;
}

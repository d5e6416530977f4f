/* Simulated annealing: swaps a cell with a peer near one of its neighbours, and takes a worse swap
 * with probability exp(-delta / T).
 * Usage: placer LEF DEF OUTPUT */
#include <math.h>

#include "design.h"

enum { TEMPERATURES = 25, MOVES_PER_CELL = 3, CANDIDATES = 12 };

/* A number from 0 to 1, from a generator that is the same on every machine. */
static double random_unit(void) {
    static unsigned long long state = 1;
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (state >> 11) / 9007199254740992.0;
}

/* Of a few random peers of the cell, the nearest to a cell that it is wired to. */
static Cell *partner(const Cell *cell) {
    const Net *net = &nets[cell->nets[(int)(random_unit() * cell->net_count)]];
    const Cell *neighbour = &cells[net->cells[(int)(random_unit() * net->size)]];
    Cell *nearest = NULL;
    long shortest = 0;
    for (int i = 0; i < CANDIDATES; i++) {
        Cell *peer = &cells[cell->peers[(int)(random_unit() * cell->peer_count)]];
        long distance = labs(peer->x - neighbour->x) + labs(peer->y - neighbour->y);
        if (!nearest || (peer != cell && distance < shortest)) nearest = peer, shortest = distance;
    }
    return nearest;
}

int main(int argc, char **argv) {
    if (argc != 4) return fprintf(stderr, "usage: placer LEF DEF OUTPUT\n"), 2;
    read_design(argv[1], argv[2]);
    printf("INITIAL_HPWL %ld\n", total_length());
    double temperature = 0.25 * total_length() / net_count;
    for (int step = 0; step < TEMPERATURES; step++, temperature *= 0.9) {
        for (int move = 0; move < MOVES_PER_CELL * cell_count; move++) {
            Cell *a = &cells[(int)(random_unit() * cell_count)];
            if (a->peer_count < 2 || !a->net_count) continue;
            Cell *b = partner(a);
            long delta = -length_around(a, b);
            swap(a, b);
            delta += length_around(a, b);
            if (!(delta < 0 || random_unit() < exp(-delta / temperature))) swap(a, b);
        }
    }
    printf("BEST_HPWL %ld\n", total_length());
    write_design(argv[3]);
    return 0;
}

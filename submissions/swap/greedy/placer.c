/* A greedy placer: tries pairs of cells, and keeps each swap that shortens the nets.
 * Usage: placer LEF DEF OUTPUT */
#include "design.h"

enum { PASSES = 3, PARTNERS = 100 };

int main(int argc, char **argv) {
    if (argc != 4) return fprintf(stderr, "usage: placer LEF DEF OUTPUT\n"), 2;
    read_design(argv[1], argv[2]);
    printf("INITIAL_HPWL %ld\n", total_length());
    for (int pass = 0; pass < PASSES; pass++) {
        for (Cell *a = cells; a < cells + cell_count; a++) {
            for (int i = 0; a->net_count && i < a->peer_count && i < PARTNERS; i++) {
                Cell *b = &cells[a->peers[(a - cells + pass * PARTNERS + i) % a->peer_count]];
                long before = length_around(a, b);
                swap(a, b);
                if (length_around(a, b) >= before) swap(a, b);
            }
        }
    }
    printf("BEST_HPWL %ld\n", total_length());
    write_design(argv[3]);
    return 0;
}

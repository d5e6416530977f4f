/* A greedy grid placer: tries random moves, and keeps each that does not lengthen the nets.
 * Usage: placer NETLIST OUTPUT */
#include <stdio.h>
#include <stdlib.h>

enum { MOVES_PER_CELL = 10 };

typedef struct {
    int *items, size;
} List;

static int cells, nets, rows, columns;
static List *cells_of, *nets_of;
static int *site_of, *cell_on; /* cell_on is -1 for an empty site */

static void append(List *list, int item) {
    list->items = realloc(list->items, (list->size + 1) * sizeof(int));
    list->items[list->size++] = item;
}

static int next_number(FILE *file) {
    int number;
    if (fscanf(file, "%d", &number) != 1) fprintf(stderr, "the netlist ends early\n"), exit(1);
    return number;
}

static long net_length(int net) {
    int left = columns, right = 0, top = rows, bottom = 0;
    for (int i = 0; i < cells_of[net].size; i++) {
        int site = site_of[cells_of[net].items[i]], x = site % columns, y = site / columns;
        if (x < left) left = x;
        if (x > right) right = x;
        if (y < top) top = y;
        if (y > bottom) bottom = y;
    }
    return cells_of[net].size ? right - left + bottom - top : 0;
}

static long length_around(int cell) {
    long length = 0;
    for (int i = 0; cell >= 0 && i < nets_of[cell].size; i++) length += net_length(nets_of[cell].items[i]);
    return length;
}

static void swap(int a, int b) {
    int cell = cell_on[a];
    cell_on[a] = cell_on[b], cell_on[b] = cell;
    if (cell_on[a] >= 0) site_of[cell_on[a]] = a;
    if (cell_on[b] >= 0) site_of[cell_on[b]] = b;
}

/* A number below `bound`, from a generator that is the same on every machine. */
static int random_below(int bound) {
    static unsigned long long state = 1;
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (state >> 33) % bound;
}

int main(int argc, char **argv) {
    FILE *in = argc == 3 ? fopen(argv[1], "r") : NULL, *out = in ? fopen(argv[2], "w") : NULL;
    if (!out) return fprintf(stderr, "usage: placer NETLIST OUTPUT\n"), 2;
    cells = next_number(in), nets = next_number(in), rows = next_number(in), columns = next_number(in);
    cells_of = calloc(nets, sizeof(List)), nets_of = calloc(cells, sizeof(List));
    for (int net = 0; net < nets; net++) {
        for (int size = next_number(in); size > 0; size--) {
            int cell = next_number(in);
            append(&cells_of[net], cell), append(&nets_of[cell], net);
        }
    }
    site_of = malloc(cells * sizeof(int)), cell_on = malloc(rows * columns * sizeof(int));
    for (int site = 0; site < rows * columns; site++) cell_on[site] = site < cells ? site_of[site] = site : -1;

    for (long move = 0; move < (long)MOVES_PER_CELL * cells; move++) {
        int a = site_of[random_below(cells)], b = random_below(rows * columns);
        long before = length_around(cell_on[a]) + length_around(cell_on[b]);
        swap(a, b);
        if (length_around(cell_on[a]) + length_around(cell_on[b]) > before) swap(a, b);
    }

    long hpwl = 0;
    for (int net = 0; net < nets; net++) hpwl += net_length(net);
    printf("BEST_HPWL: %ld\n", hpwl);
    for (int site = 0; site < rows * columns; site++) {
        if (cell_on[site] < 0) fputs("--", out);
        else fprintf(out, "%d", cell_on[site]);
        fputc((site + 1) % columns ? ' ' : '\n', out);
    }
    return fclose(out) != 0;
}

/* A greedy partitioner: swaps random pairs of cells, and keeps each swap that harms neither
 * the cut nor the balance. It reads the hMETIS format.
 * Usage: partitioner NETLIST OUTPUT [BLOCKS] */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOVES_PER_CELL = 3 };

typedef struct {
    long weight;
    int block;
    int *nets;
    int net_count;
} Cell;

typedef struct {
    long weight;
    int *cells_in; /* how many of its cells are in each block */
    int blocks_touched;
} Net;

static Cell *cells;
static Net *nets;
static int cell_count;
static int block_count = 2;
static long *block_weights;
static long cut;

static char *next_line(FILE *file) {
    static char *line;
    static size_t size;
    while (getline(&line, &size, file) > 0)
        if (line[0] != '%' && line[strspn(line, " \t\r\n")]) return line;
    fprintf(stderr, "the netlist ends early\n");
    exit(1);
}

static void read_netlist(FILE *in) {
    int net_count = 0;
    int format = 0;
    sscanf(next_line(in), "%d %d %d", &net_count, &cell_count, &format);
    nets = calloc(net_count, sizeof *nets);
    cells = calloc(cell_count, sizeof *cells);
    for (int net = 0; net < net_count; net++) {
        char *rest = next_line(in);
        nets[net].weight = format % 10 ? strtol(rest, &rest, 10) : 1;
        nets[net].cells_in = calloc(block_count, sizeof(int));
        for (long number; (number = strtol(rest, &rest, 10));) {
            Cell *cell = &cells[number - 1];
            cell->nets = realloc(cell->nets, (cell->net_count + 1) * sizeof(int));
            cell->nets[cell->net_count++] = net;
        }
    }
    for (int i = 0; i < cell_count; i++) cells[i].weight = format >= 10 ? atol(next_line(in)) : 1;
}

/* Counts a cell into its block (change = 1) or out of it (change = -1), and updates the cut. */
static void count_cell(const Cell *cell, int change) {
    for (int i = 0; i < cell->net_count; i++) {
        Net *net = &nets[cell->nets[i]];
        if (net->blocks_touched > 1) cut -= net->weight;
        if (net->cells_in[cell->block] == 0) net->blocks_touched++;
        net->cells_in[cell->block] += change;
        if (net->cells_in[cell->block] == 0) net->blocks_touched--;
        if (net->blocks_touched > 1) cut += net->weight;
    }
    block_weights[cell->block] += change * cell->weight;
}

static void move(Cell *cell, int block) {
    count_cell(cell, -1);
    cell->block = block;
    count_cell(cell, 1);
}

static void swap(Cell *a, Cell *b) {
    int block_of_a = a->block;
    move(a, b->block);
    move(b, block_of_a);
}

/* Each cell goes to the first block that it fits in. If there is none, it goes to the lightest. */
static void fill_blocks(void) {
    long total = 0;
    for (int i = 0; i < cell_count; i++) total += cells[i].weight;
    for (int i = 0; i < cell_count; i++) {
        for (int block = 0; block < block_count; block++) {
            int fits = block_weights[block] + cells[i].weight <= total / block_count;
            if (fits || block_weights[block] < block_weights[cells[i].block]) cells[i].block = block;
            if (fits) break;
        }
        count_cell(&cells[i], 1);
    }
}

static long weight_difference(const Cell *a, const Cell *b) {
    return labs(block_weights[a->block] - block_weights[b->block]);
}

/* A number below `bound`, from a generator that is the same on every machine. */
static int random_below(int bound) {
    static unsigned long long state = 1;
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (state >> 33) % bound;
}

int main(int argc, char **argv) {
    if (argc == 4) block_count = atoi(argv[3]);
    FILE *in = argc == 3 || argc == 4 ? fopen(argv[1], "r") : NULL;
    FILE *out = in && block_count >= 2 ? fopen(argv[2], "w") : NULL;
    if (!out) {
        fprintf(stderr, "usage: partitioner NETLIST OUTPUT [BLOCKS]\n");
        return 2;
    }
    block_weights = calloc(block_count, sizeof(long));
    read_netlist(in);
    fill_blocks();

    for (long tried = 0; tried < (long)MOVES_PER_CELL * cell_count; tried++) {
        Cell *a = &cells[random_below(cell_count)];
        Cell *b = &cells[random_below(cell_count)];
        if (a->block == b->block) continue;
        long cut_before = cut;
        long difference_before = weight_difference(a, b);
        swap(a, b);
        if (cut > cut_before || weight_difference(a, b) > difference_before) swap(a, b);
    }

    printf("BEST_CUT: %ld\n", cut);
    for (int i = 0; i < cell_count; i++) fprintf(out, "%d\n", cells[i].block);
    return fclose(out) != 0;
}

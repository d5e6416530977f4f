/* A greedy partitioner: swaps random pairs across the cut, and keeps each swap that harms neither
 * the cut nor the balance. It reads the hMETIS format.
 * Usage: partitioner NETLIST OUTPUT */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOVES_PER_CELL = 3 };

typedef struct {
    long weight;
    int side, *nets, net_count;
} Cell;

typedef struct {
    long weight;
    int count[2]; /* its cells on each side */
} Net;

static Cell *cells;
static Net *nets;
static long cut, side_weight[2];

static char *next_line(FILE *file) {
    static char *line;
    static size_t size;
    while (getline(&line, &size, file) > 0)
        if (line[0] != '%' && line[strspn(line, " \t\r\n")]) return line;
    fprintf(stderr, "the netlist ends early\n"), exit(1);
}

static void flip(Cell *cell) {
    for (int i = 0; i < cell->net_count; i++) {
        Net *net = &nets[cell->nets[i]];
        cut -= net->count[0] && net->count[1] ? net->weight : 0;
        net->count[cell->side]--, net->count[!cell->side]++;
        cut += net->count[0] && net->count[1] ? net->weight : 0;
    }
    side_weight[cell->side] -= cell->weight, cell->side ^= 1, side_weight[cell->side] += cell->weight;
}

/* A number below `bound`, from a generator that is the same on every machine. */
static int random_below(int bound) {
    static unsigned long long state = 1;
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (state >> 33) % bound;
}

int main(int argc, char **argv) {
    FILE *in = argc == 3 ? fopen(argv[1], "r") : NULL, *out = in ? fopen(argv[2], "w") : NULL;
    if (!out) return fprintf(stderr, "usage: partitioner NETLIST OUTPUT\n"), 2;
    int net_count = 0, cell_count = 0, format = 0;
    sscanf(next_line(in), "%d %d %d", &net_count, &cell_count, &format);
    nets = calloc(net_count, sizeof *nets), cells = calloc(cell_count, sizeof *cells);
    for (int net = 0; net < net_count; net++) {
        char *rest = next_line(in);
        nets[net].weight = format % 10 ? strtol(rest, &rest, 10) : 1;
        for (long number; (number = strtol(rest, &rest, 10)); nets[net].count[0]++) {
            Cell *cell = &cells[number - 1];
            cell->nets = realloc(cell->nets, (cell->net_count + 1) * sizeof(int));
            cell->nets[cell->net_count++] = net;
        }
    }
    for (int i = 0; i < cell_count; i++) side_weight[0] += cells[i].weight = format >= 10 ? atol(next_line(in)) : 1;
    for (int i = 0; i < cell_count; i++)
        if (side_weight[0] - side_weight[1] > cells[i].weight) flip(&cells[i]);

    for (long move = 0; move < (long)MOVES_PER_CELL * cell_count; move++) {
        Cell *a = &cells[random_below(cell_count)], *b = &cells[random_below(cell_count)];
        if (a->side == b->side) continue;
        long cut_before = cut, imbalance_before = labs(side_weight[0] - side_weight[1]);
        flip(a), flip(b);
        if (cut > cut_before || labs(side_weight[0] - side_weight[1]) > imbalance_before) flip(a), flip(b);
    }

    printf("BEST_CUT: %ld\n", cut);
    for (int i = 0; i < cell_count; i++) fprintf(out, "%d\n", cells[i].side);
    return fclose(out) != 0;
}

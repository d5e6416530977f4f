/* A pattern router: each net takes the less crowded of its two L shapes.
 * Usage: router INPUT OUTPUT */
#include "routing.h"

/* The next step of an L shape. */
static int step_towards(Tile tile, Tile goal, int is_horizontal_first) {
    if (tile.x != goal.x && (is_horizontal_first || tile.y == goal.y)) return tile.x < goal.x ? 'R' : 'L';
    return tile.y < goal.y ? 'U' : 'D';
}

/* The number of full edges on an L shape. */
static int full_edges(Net net, int is_horizontal_first) {
    int count = 0;
    for (Tile tile = net.from; number_of(tile) != number_of(net.to);) {
        int step = step_towards(tile, net.to, is_horizontal_first);
        count += wires[edge_of(tile, step)] >= capacity;
        tile = after(tile, step);
    }
    return count;
}

int main(int argc, char **argv) {
    if (argc != 3) return fprintf(stderr, "usage: router INPUT OUTPUT\n"), 2;
    read_problem(argv[1]);
    FILE *output = open_file(argv[2], "w");
    for (int number = 0; number < net_count; number++) {
        Net net = nets[number];
        int is_horizontal_first = full_edges(net, 1) <= full_edges(net, 0);
        fprintf(output, "%d ", number);
        for (Tile tile = net.from; number_of(tile) != number_of(net.to);) {
            int step = step_towards(tile, net.to, is_horizontal_first);
            wires[edge_of(tile, step)]++;
            fputc(step, output);
            tile = after(tile, step);
        }
        fputc('\n', output);
    }
    return fclose(output) != 0;
}

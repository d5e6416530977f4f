/* Reads a routing problem, and counts the wires on each edge of its grid. */
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    int x, y;
} Tile;

typedef struct {
    Tile from, to;
} Net;

static int width, height, capacity, net_count;
static Net *nets;
/* The wires on each edge. Tile t has the edge 2t to its right, and the edge 2t + 1 above it. */
static int *wires;

static FILE *open_file(const char *path, const char *mode) {
    FILE *file = fopen(path, mode);
    if (!file) {
        perror(path);
        exit(1);
    }
    return file;
}

static void read_problem(const char *path) {
    FILE *file = open_file(path, "r");
    if (fscanf(file, "%d %d %d %d", &width, &height, &capacity, &net_count) != 4) exit(1);
    nets = calloc(net_count, sizeof *nets);
    wires = calloc(2 * width * height, sizeof *wires);
    for (Net *net = nets; net < nets + net_count; net++) {
        if (fscanf(file, "%d %d %d %d", &net->from.x, &net->from.y, &net->to.x, &net->to.y) != 4) exit(1);
    }
    fclose(file);
}

static int number_of(Tile tile) { return tile.y * width + tile.x; }

static int is_inside(Tile tile) { return tile.x >= 0 && tile.x < width && tile.y >= 0 && tile.y < height; }

/* The tile that a step leads to. A step is one of the letters R, L, U and D. */
static Tile after(Tile tile, int step) {
    tile.x += (step == 'R') - (step == 'L');
    tile.y += (step == 'U') - (step == 'D');
    return tile;
}

/* The edge that a step crosses. The step must stay inside the grid. */
static int edge_of(Tile tile, int step) {
    if (step == 'L' || step == 'D') tile = after(tile, step);
    return 2 * number_of(tile) + (step == 'U' || step == 'D');
}

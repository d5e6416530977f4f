/* A floorplanner that packs the blocks in rows, the highest first. It ignores the wires.
 * It reads the MCNC form.
 * Usage: floorplanner ALPHA BLOCKS NETS OUTPUT */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* A block, or a terminal, which has no size. x and y are the lower left corner. */
typedef struct {
    char name[256];
    long x, y, width, height;
} Block;

typedef struct {
    int degree;
    Block **members;
} Net;

static long outline_width, outline_height;
static int block_count, terminal_count, net_count;
static Block *blocks; /* first the blocks, then the terminals */
static Net *nets;

static void require(int is_true, const char *complaint) {
    if (is_true) return;
    fprintf(stderr, "%s\n", complaint);
    exit(1);
}

static void read_blocks(FILE *in) {
    require(in != NULL, "the blocks cannot be opened");
    require(fscanf(in, " Outline: %ld %ld", &outline_width, &outline_height) == 2, "expected the outline");
    require(fscanf(in, " NumBlocks: %d", &block_count) == 1, "expected the number of blocks");
    require(fscanf(in, " NumTerminals: %d", &terminal_count) == 1, "expected the number of terminals");
    blocks = calloc(block_count + terminal_count, sizeof(Block));
    for (int i = 0; i < block_count; i++) {
        Block *block = &blocks[i];
        require(fscanf(in, "%255s %ld %ld", block->name, &block->width, &block->height) == 3, "expected a block");
    }
    for (int i = 0; i < terminal_count; i++) {
        Block *terminal = &blocks[block_count + i];
        require(fscanf(in, "%255s terminal %ld %ld", terminal->name, &terminal->x, &terminal->y) == 3,
                "expected a terminal");
    }
}

static Block *find(const char *name) {
    for (int i = 0; i < block_count + terminal_count; i++)
        if (strcmp(blocks[i].name, name) == 0) return &blocks[i];
    return NULL;
}

static void read_nets(FILE *in) {
    require(in != NULL, "the nets cannot be opened");
    require(fscanf(in, " NumNets: %d", &net_count) == 1, "expected the number of nets");
    nets = calloc(net_count, sizeof(Net));
    for (Net *net = nets; net < nets + net_count; net++) {
        require(fscanf(in, "%*s %d", &net->degree) == 1, "expected a net");
        net->members = calloc(net->degree, sizeof(Block *));
        for (int pin = 0; pin < net->degree; pin++) {
            char name[256];
            require(fscanf(in, "%255s", name) == 1, "expected a name");
            net->members[pin] = find(name);
            require(net->members[pin] != NULL, "a net has an unknown name");
        }
    }
}

static double hpwl(void) {
    double sum = 0;
    for (Net *net = nets; net < nets + net_count; net++) {
        double left = INFINITY, right = -INFINITY, bottom = INFINITY, top = -INFINITY;
        for (int pin = 0; pin < net->degree; pin++) {
            Block *block = net->members[pin];
            double x = block->x + block->width / 2.0;
            double y = block->y + block->height / 2.0;
            left = fmin(left, x);
            right = fmax(right, x);
            bottom = fmin(bottom, y);
            top = fmax(top, y);
        }
        if (net->degree > 0) sum += (right - left) + (top - bottom);
    }
    return sum;
}

/* For qsort. Blocks of one height stay in the order of the input. */
static int higher_first(const void *first, const void *second) {
    const Block *a = *(Block *const *)first;
    const Block *b = *(Block *const *)second;
    if (a->height != b->height) return a->height > b->height ? -1 : 1;
    return a < b ? -1 : 1;
}

/* Replace this with your own floorplanner. */
static void pack_in_rows(void) {
    Block **order = calloc(block_count, sizeof(Block *));
    for (int i = 0; i < block_count; i++) {
        Block *block = &blocks[i];
        if (block->height > block->width) {
            long height = block->height;
            block->height = block->width;
            block->width = height;
        }
        order[i] = block;
    }
    qsort(order, block_count, sizeof(Block *), higher_first);
    long x = 0, y = 0, top = 0;
    for (int i = 0; i < block_count; i++) {
        Block *block = order[i];
        if (x + block->width > outline_width) {
            x = 0;
            y = top;
        }
        block->x = x;
        block->y = y;
        x += block->width;
        if (y + block->height > top) top = y + block->height;
    }
    free(order);
}

static void write_floorplan(FILE *out, double alpha) {
    require(out != NULL, "the output cannot be opened");
    long width = 0, height = 0;
    for (Block *block = blocks; block < blocks + block_count; block++) {
        if (block->x + block->width > width) width = block->x + block->width;
        if (block->y + block->height > height) height = block->y + block->height;
    }
    double cost = alpha * width * height + (1 - alpha) * hpwl();
    fprintf(out, "%.2f\n%.1f\n%ld\n%ld %ld\n", cost, hpwl(), width * height, width, height);
    fprintf(out, "%.3f\n", (double)clock() / CLOCKS_PER_SEC);
    for (Block *block = blocks; block < blocks + block_count; block++)
        fprintf(out, "%s %ld %ld %ld %ld\n", block->name, block->x, block->y, block->x + block->width,
                block->y + block->height);
    fclose(out);
}

int main(int argc, char **argv) {
    require(argc == 5, "usage: floorplanner ALPHA BLOCKS NETS OUTPUT");
    read_blocks(fopen(argv[2], "r"));
    read_nets(fopen(argv[3], "r"));
    pack_in_rows();
    write_floorplan(fopen(argv[4], "w"), atof(argv[1]));
    return 0;
}

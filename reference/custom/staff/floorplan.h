/* Reading a floorplanning case, packing it, and the cost of a floorplan. */
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    long width, height; /* as the input has them */
    long x, y;          /* of the lower left corner */
    int is_turned;
} Block;

typedef struct {
    int size;
    int *blocks;
} Net;

typedef struct {
    long width, height; /* of the outline */
    int block_count, net_count;
    Block *blocks;
    Net *nets;
} Floorplan;

static inline FILE *open_file(const char *path, const char *mode) {
    FILE *file = fopen(path, mode);
    if (!file) {
        perror(path);
        exit(1);
    }
    return file;
}

static inline long read_number(FILE *file) {
    long number;
    if (fscanf(file, "%ld", &number) != 1) {
        fputs("the case is damaged\n", stderr);
        exit(1);
    }
    return number;
}

static inline Floorplan read_case(const char *blocks_path, const char *nets_path) {
    Floorplan plan;
    FILE *file = open_file(blocks_path, "r");
    plan.block_count = read_number(file);
    plan.width = read_number(file);
    plan.height = read_number(file);
    plan.blocks = calloc(plan.block_count, sizeof(Block));
    for (int i = 0; i < plan.block_count; i++) {
        plan.blocks[i].width = read_number(file);
        plan.blocks[i].height = read_number(file);
    }
    fclose(file);

    file = open_file(nets_path, "r");
    plan.net_count = read_number(file);
    plan.nets = calloc(plan.net_count, sizeof(Net));
    for (Net *net = plan.nets; net < plan.nets + plan.net_count; net++) {
        net->size = read_number(file);
        net->blocks = calloc(net->size, sizeof(int));
        for (int i = 0; i < net->size; i++) net->blocks[i] = read_number(file);
    }
    fclose(file);
    return plan;
}

static inline long right_of(const Block *block) {
    return block->x + (block->is_turned ? block->height : block->width);
}

static inline long top_of(const Block *block) {
    return block->y + (block->is_turned ? block->width : block->height);
}

static inline double half_perimeter(const Floorplan *plan, const Net *net) {
    double left = plan->width, right = 0, bottom = 1e18, top = 0;
    for (int i = 0; i < net->size; i++) {
        const Block *block = &plan->blocks[net->blocks[i]];
        double x = (block->x + right_of(block)) / 2.0;
        double y = (block->y + top_of(block)) / 2.0;
        if (x < left) left = x;
        if (x > right) right = x;
        if (y < bottom) bottom = y;
        if (y > top) top = y;
    }
    return right - left + top - bottom;
}

static inline double cost_of(const Floorplan *plan, double alpha) {
    long right = 0, top = 0;
    for (const Block *block = plan->blocks; block < plan->blocks + plan->block_count; block++) {
        if (right_of(block) > right) right = right_of(block);
        if (top_of(block) > top) top = top_of(block);
    }
    double wirelength = 0;
    for (int i = 0; i < plan->net_count; i++) wirelength += half_perimeter(plan, &plan->nets[i]);
    return alpha * right * top + (1 - alpha) * wirelength;
}

/* Puts the blocks side by side in this order, and starts a new shelf when one is full. Returns the height. */
static inline long pack_in_shelves(Floorplan *plan, const int *order) {
    long x = 0, shelf_y = 0, top = 0;
    for (int i = 0; i < plan->block_count; i++) {
        Block *block = &plan->blocks[order[i]];
        block->x = x;
        if (right_of(block) > plan->width) {
            block->x = 0;
            shelf_y = top;
        }
        block->y = shelf_y;
        x = right_of(block);
        if (top_of(block) > top) top = top_of(block);
    }
    return top;
}

static inline void write_blocks(const char *path, const Block *blocks, int count) {
    FILE *file = open_file(path, "w");
    for (int i = 0; i < count; i++) fprintf(file, "%d %ld %ld %d\n", i, blocks[i].x, blocks[i].y, blocks[i].is_turned);
    fclose(file);
}

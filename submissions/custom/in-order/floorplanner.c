/* Packs the blocks in the order of the input. That is legal, and wastes area and wire. */
#include "floorplan.h"

int main(int argc, char **argv) {
    if (argc != 5) {
        fputs("usage: floorplanner ALPHA BLOCKS NETS OUTPUT\n", stderr);
        return 1;
    }
    Floorplan plan = read_case(argv[2], argv[3]);
    int *order = calloc(plan.block_count, sizeof(int));
    for (int i = 0; i < plan.block_count; i++) order[i] = i;
    pack_in_shelves(&plan, order);
    write_blocks(argv[4], plan.blocks, plan.block_count);
    printf("cost: %.2f\n", cost_of(&plan, atof(argv[1])));
    return 0;
}

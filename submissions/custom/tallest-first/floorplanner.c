/* Stands each block upright and packs the tallest first, so that a shelf wastes little height.
   Then it keeps any swap in the order that lowers the cost. */
#include "floorplan.h"

static Floorplan plan;

static long height_of(int index) {
    return top_of(&plan.blocks[index]) - plan.blocks[index].y;
}

static int taller_first(const void *one, const void *other) {
    int a = *(const int *)one, b = *(const int *)other;
    return height_of(a) != height_of(b) ? height_of(b) - height_of(a) : a - b;
}

static void swap(int *one, int *other) {
    int kept = *one;
    *one = *other;
    *other = kept;
}

int main(int argc, char **argv) {
    if (argc != 5) return 1;
    double alpha = atof(argv[1]);
    plan = read_case(argv[2], argv[3]);
    int *order = calloc(plan.block_count, sizeof(int));
    for (int i = 0; i < plan.block_count; i++) {
        order[i] = i;
        plan.blocks[i].is_turned = plan.blocks[i].width > plan.blocks[i].height;
    }
    qsort(order, plan.block_count, sizeof(int), taller_first);
    pack_in_shelves(&plan, order);

    double cost = cost_of(&plan, alpha);
    for (int i = 0; i < plan.block_count; i++) {
        for (int j = 0; j < i; j++) {
            swap(&order[i], &order[j]);
            if (pack_in_shelves(&plan, order) <= plan.height && cost_of(&plan, alpha) < cost) {
                cost = cost_of(&plan, alpha);
            } else {
                swap(&order[i], &order[j]);
            }
        }
    }
    pack_in_shelves(&plan, order);
    write_blocks(argv[4], plan.blocks, plan.block_count);
    return 0;
}

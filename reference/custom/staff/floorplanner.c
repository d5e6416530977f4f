/* Improves the order and the turns of a packing in shelves, by threshold accepting: a move is kept
   unless it costs more than a threshold that falls to 0. Its work is fixed, so its result is too. */
#include <string.h>

#include "floorplan.h"

/* Moves times blocks, since each move packs all blocks again. */
#define WORK 3000000
#define FIRST_THRESHOLD 0.2 /* of the cost of one block */

/* A generator of its own gives the same floorplan with every C library. */
static int random_below(int bound) {
    static unsigned long long state = 1;
    state = state * 6364136223846793005ULL + 1442695040888963407ULL;
    return (state >> 33) % bound;
}

/* Swaps two places of the order, and may turn the blocks there. A second call takes that back. */
static void make_move(Floorplan *plan, int *order, int one, int other, int turns) {
    int block = order[one];
    order[one] = order[other];
    order[other] = block;
    plan->blocks[order[one]].is_turned ^= turns;
    if (one != other) plan->blocks[order[other]].is_turned ^= turns;
}

int main(int argc, char **argv) {
    if (argc != 5) return 1;
    double alpha = atof(argv[1]);
    Floorplan plan = read_case(argv[2], argv[3]);
    int count = plan.block_count;
    int *order = calloc(count, sizeof(int));
    for (int i = 0; i < count; i++) order[i] = i;
    pack_in_shelves(&plan, order);

    double cost = cost_of(&plan, alpha), best_cost = cost;
    Block *best = memcpy(calloc(count, sizeof(Block)), plan.blocks, count * sizeof(Block));
    int moves = WORK / count;
    for (int move = 0; move < moves; move++) {
        double threshold = FIRST_THRESHOLD * cost / count * (moves - move) / moves;
        int one = random_below(count);
        int other = random_below(4) == 0 ? one : random_below(count);
        int turns = one == other || random_below(2);
        make_move(&plan, order, one, other, turns);
        int fits = pack_in_shelves(&plan, order) <= plan.height;
        double new_cost = cost_of(&plan, alpha);
        if (!fits || new_cost > cost + threshold) {
            make_move(&plan, order, one, other, turns);
            continue;
        }
        cost = new_cost;
        if (cost < best_cost) {
            best_cost = cost;
            memcpy(best, plan.blocks, count * sizeof(Block));
        }
    }
    write_blocks(argv[4], best, count);
    return 0;
}

/* Checks a floorplan, and prints the verdict as one JSON object. */
#include <stdarg.h>

#include "floorplan.h"

#define MOST_VIOLATIONS 20

static int violations = 0;

/* No message quotes the solution's text, so none needs escaping. */
static void violation(const char *format, ...) {
    if (violations++ >= MOST_VIOLATIONS) return;
    va_list arguments;
    va_start(arguments, format);
    printf(violations == 1 ? "\"" : ", \"");
    vprintf(format, arguments);
    printf("\"");
    va_end(arguments);
}

static void read_solution(Floorplan *plan, const char *path) {
    FILE *file = open_file(path, "r");
    char *is_placed = calloc(plan->block_count, 1);
    char line[200], rest;
    for (int number = 1; fgets(line, sizeof line, file); number++) {
        long index, x, y, is_turned;
        if (sscanf(line, " %c", &rest) != 1) continue;
        if (sscanf(line, "%ld %ld %ld %ld %c", &index, &x, &y, &is_turned, &rest) != 4) {
            violation("line %d is not four whole numbers", number);
        } else if (index < 0 || index >= plan->block_count) {
            violation("line %d: there is no block %ld", number, index);
        } else if (is_placed[index]) {
            violation("line %d: block %ld is placed twice", number, index);
        } else {
            is_placed[index] = 1;
            Block *block = &plan->blocks[index];
            block->x = x;
            block->y = y;
            block->is_turned = is_turned == 1;
            int starts_inside = x >= 0 && y >= 0 && x <= plan->width && y <= plan->height;
            if (is_turned != 0 && is_turned != 1) violation("line %d must end in 0 or 1", number);
            if (!starts_inside || right_of(block) > plan->width || top_of(block) > plan->height) {
                violation("line %d: block %ld is not inside the outline", number, index);
            }
        }
    }
    for (int i = 0; i < plan->block_count; i++) {
        if (!is_placed[i]) violation("block %d is missing", i);
    }
}

static void find_overlaps(const Floorplan *plan) {
    for (int i = 0; i < plan->block_count; i++) {
        for (int j = 0; j < i; j++) {
            const Block *a = &plan->blocks[i], *b = &plan->blocks[j];
            int meet_in_x = a->x < right_of(b) && b->x < right_of(a);
            int meet_in_y = a->y < top_of(b) && b->y < top_of(a);
            if (meet_in_x && meet_in_y) violation("blocks %d and %d overlap", j, i);
        }
    }
}

int main(int argc, char **argv) {
    if (argc != 5) {
        fputs("usage: check BLOCKS NETS SOLUTION ALPHA\n", stderr);
        return 1;
    }
    Floorplan plan = read_case(argv[1], argv[2]);
    printf("{\"violations\": [");
    read_solution(&plan, argv[3]);
    if (violations == 0) find_overlaps(&plan);
    if (violations == 0) {
        printf("], \"legal\": true, \"cost\": %.6f}\n", cost_of(&plan, atof(argv[4])));
    } else {
        printf("], \"legal\": false}\n");
    }
    return 0;
}

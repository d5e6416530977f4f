/* Checks a routing, and prints the verdict as one JSON object. With a third file, it draws the congestion there.
 * Usage: check INPUT OUTPUT [PICTURE] */
#include <ctype.h>
#include <string.h>

#include "routing.h"

static long wirelength = 0;

/* No message quotes the solution's text, so none needs escaping. */
static void reject(const char *format, int first, int second) {
    printf("{\"legal\": false, \"violations\": [\"");
    printf(format, first, second);
    printf("\"]}\n");
    exit(0);
}

static void follow_route(int net, const char *steps, int line) {
    Tile tile = nets[net].from;
    for (; *steps && strchr("RLUD", *steps); steps++) {
        if (!is_inside(after(tile, *steps))) reject("line %d: net %d leaves the grid", line, net);
        wires[edge_of(tile, *steps)]++;
        wirelength++;
        tile = after(tile, *steps);
    }
    if (steps[strspn(steps, " \t\r\n")]) reject("line %d: net %d has a step other than R, L, U and D", line, net);
    if (number_of(tile) != number_of(nets[net].to)) reject("line %d: net %d does not end at its second pin", line, net);
}

static void read_solution(const char *path) {
    FILE *file = open_file(path, "r");
    char *is_routed = calloc(net_count, 1), *text = NULL, *steps;
    size_t room = 0;
    ssize_t length;
    for (int line = 1; (length = getline(&text, &room, file)) >= 0; line++) {
        if (strlen(text) != (size_t)length) reject("line %d is not text", line, 0);
        char *start = text + strspn(text, " \t\r\n");
        if (!*start) continue;
        long net = strtol(start, &steps, 10);
        if (!isdigit((unsigned char)*start) || net >= net_count) reject("line %d does not start with a net from 0 to %d", line, net_count - 1);
        if (is_routed[net]) reject("line %d: net %d is routed twice", line, net);
        is_routed[net] = 1;
        follow_route(net, steps + strspn(steps, " \t"), line);
    }
    for (int net = 0; net < net_count; net++) {
        if (!is_routed[net]) reject("net %d is not routed", net, 0);
    }
}

/* 0 for an edge that is at most half full, 1 for one with some room, 2 for a full one, 3 for overflow. */
static int crowding(int edge) { return (2 * wires[edge] > capacity) + (wires[edge] >= capacity) + (wires[edge] > capacity); }

static void draw(const char *path) {
    const char *colours[] = {"#d9e0e6", "#8cc0dc", "#e69f00", "#d7263d"};
    const char *meanings[] = {"half", "more", "full", "overflow"};
    FILE *svg = open_file(path, "w");
    fprintf(svg, "<svg xmlns='http://www.w3.org/2000/svg' width='400' height='430' font-family='sans-serif' viewBox='0 0 400 430'>");
    fprintf(svg, "<svg width='400' height='400' viewBox='-1 -1 %d %d' stroke-width='0.45'>", width + 1, height + 1);
    for (int level = 0; level < 4; level++) {
        fprintf(svg, "<path stroke='%s' d='", colours[level]);
        for (int edge = 0; edge < 2 * width * height; edge++) {
            if (!wires[edge] || crowding(edge) != level) continue;
            fprintf(svg, "M%d %d%s", edge / 2 % width, height - 1 - edge / 2 / width, edge % 2 ? "v-1" : "h1");
        }
        fprintf(svg, "'/>");
    }
    fprintf(svg, "</svg>");
    for (int level = 0; level < 4; level++) {
        fprintf(svg, "<path d='M%d 415h12' stroke='%s' stroke-width='12'/>", 20 + 90 * level, colours[level]);
        fprintf(svg, "<text x='%d' y='420' font-size='13'>%s</text>", 37 + 90 * level, meanings[level]);
    }
    fprintf(svg, "</svg>\n");
    fclose(svg);
}

int main(int argc, char **argv) {
    if (argc < 3) return fprintf(stderr, "usage: check INPUT OUTPUT [PICTURE]\n"), 2;
    read_problem(argv[1]);
    read_solution(argv[2]);
    long overflow = 0;
    for (int edge = 0; edge < 2 * width * height; edge++) {
        if (wires[edge] > capacity) overflow += wires[edge] - capacity;
    }
    printf("{\"legal\": true, \"cost\": [%ld, %ld]}\n", overflow, wirelength);
    if (argc > 3) draw(argv[3]);
    return 0;
}

/* The staff's router: rip-up and reroute, where an edge costs more for each round in which it has overflowed.
 * Usage: router INPUT OUTPUT */
#include <limits.h>

#include "routing.h"

enum { ROUNDS = 40, DETOUR = 8, COST_OF_STEP = 8 };

static char **routes;
static int *history, *distance, *is_queued;
static char *next_step;
static Tile *queue;

static void add_route(int net, int change) {
    Tile tile = nets[net].from;
    for (char *step = routes[net]; step && *step; step++) {
        wires[edge_of(tile, *step)] += change;
        tile = after(tile, *step);
    }
}

static int is_congested(int net) {
    Tile tile = nets[net].from;
    for (char *step = routes[net]; *step; step++) {
        if (wires[edge_of(tile, *step)] > capacity) return 1;
        tile = after(tile, *step);
    }
    return 0;
}

static int is_near(int at, int one, int other) { return abs(at - one) + abs(at - other) <= abs(one - other) + 2 * DETOUR; }

/* Finds the cheapest way to the net's second pin from each tile near the net, by the method of Bellman and Ford. */
static void search(Net net, int round) {
    int tiles = width * height, head = 0, tail = 0;
    for (int tile = 0; tile < tiles; tile++) distance[tile] = INT_MAX;
    distance[number_of(net.to)] = 0;
    queue[tail++] = net.to;
    while (head != tail) {
        Tile tile = queue[head++ % tiles];
        is_queued[number_of(tile)] = 0;
        for (int way = 0; way < 4; way++) {
            Tile next = after(tile, "RLUD"[way]);
            if (!is_inside(next) || !is_near(next.x, net.from.x, net.to.x) || !is_near(next.y, net.from.y, net.to.y)) continue;
            int edge = edge_of(tile, "RLUD"[way]);
            int cost = distance[number_of(tile)] + COST_OF_STEP + history[edge] + (wires[edge] >= capacity) * 4 * (round + 1);
            if (cost >= distance[number_of(next)]) continue;
            distance[number_of(next)] = cost;
            next_step[number_of(next)] = "LRDU"[way];
            if (!is_queued[number_of(next)]) queue[tail++ % tiles] = next;
            is_queued[number_of(next)] = 1;
        }
    }
}

static void reroute(int net, int round) {
    add_route(net, -1);
    search(nets[net], round);
    int length = 0;
    routes[net] = realloc(routes[net], distance[number_of(nets[net].from)] / COST_OF_STEP + 1);
    for (Tile tile = nets[net].from; number_of(tile) != number_of(nets[net].to); length++) {
        routes[net][length] = next_step[number_of(tile)];
        tile = after(tile, routes[net][length]);
    }
    routes[net][length] = 0;
    add_route(net, 1);
}

int main(int argc, char **argv) {
    if (argc != 3) return fprintf(stderr, "usage: router INPUT OUTPUT\n"), 2;
    read_problem(argv[1]);
    int tiles = width * height;
    routes = calloc(net_count, sizeof *routes);
    history = calloc(2 * tiles, sizeof *history);
    distance = calloc(tiles, sizeof *distance);
    is_queued = calloc(tiles, sizeof *is_queued);
    next_step = calloc(tiles, 1);
    queue = calloc(tiles, sizeof *queue);
    for (int round = 0; round < ROUNDS; round++) {
        for (int net = 0; net < net_count; net++) {
            if (round == 0 || is_congested(net)) reroute(net, round);
        }
        for (int edge = 0; edge < 2 * tiles; edge++) history[edge] += 2 * (wires[edge] > capacity);
    }
    FILE *output = open_file(argv[2], "w");
    for (int net = 0; net < net_count; net++) fprintf(output, "%d %s\n", net, routes[net]);
    return fclose(output) != 0;
}

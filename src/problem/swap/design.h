/* Starter code: reads enough of a LEF and a DEF file to swap cells, and writes the DEF back.
 * It counts as the lab does: pins are at the centres of their cells, and special nets count too. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define IS(word, text) (strcmp(word, text) == 0)

typedef struct {
    char *name, *master, *orientation;
    char *net;            /* the net that an I/O pin names */
    char **macro;         /* where its master starts in the LEF */
    long x, y;            /* its location in the DEF */
    long dx, dy;          /* from there to its centre */
    int movable, x_word;  /* x_word: which word of the DEF holds x, or 0 */
    int *nets, net_count;
    int *peers, peer_count; /* the cells that it may swap with, itself included */
} Cell;                     /* I/O pins are kept as cells that have no master */

typedef struct {
    char *name;
    int *cells, size;
} Net;

static Cell *cells;
static Net *nets;
static int cell_count, net_count;
static char **def;

/* The words of a file, without comments, ending in a few empty ones. */
static char **read_words(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file) perror(path), exit(1);
    fseek(file, 0, SEEK_END);
    long size = ftell(file), count = 0;
    rewind(file);
    char *text = calloc(size + 1, 1), **words = calloc(size / 2 + 16, sizeof *words);
    if (fread(text, 1, size, file) != (size_t)size) perror(path), exit(1);
    for (char *at = text; (at = strchr(at, '#')); at++)
        if (at == text || at[-1] <= ' ') memset(at, ' ', strcspn(at, "\r\n"));
    for (char *word = strtok(text, " \t\r\n"); word; word = strtok(NULL, " \t\r\n")) words[count++] = word;
    for (int i = 0; i < 12; i++) words[count + i] = "";
    return words;
}

static int *append(int *list, int *count, int item) {
    list = realloc(list, (*count + 1) * sizeof *list);
    list[(*count)++] = item;
    return list;
}

static int by_name(const void *a, const void *b) {
    const Cell *p = a, *q = b;
    return !p->master != !q->master ? !p->master - !q->master : strcmp(p->name, q->name);
}

/* Reads the component or I/O pin whose `-` is word i. */
static void read_cell(int i, int is_pin) {
    cells = realloc(cells, (cell_count + 1) * sizeof *cells);
    Cell cell = {.name = def[i + 1], .master = is_pin ? NULL : def[i + 2], .orientation = "N"};
    for (; *def[i] && !IS(def[i], ";"); i++) {
        if (is_pin && IS(def[i], "NET")) cell.net = def[i + 1];
        if (is_pin && IS(def[i], "LAYER") && IS(def[i + 2], "(")) {
            cell.dx = (atol(def[i + 3]) + atol(def[i + 7])) / 2;
            cell.dy = (atol(def[i + 4]) + atol(def[i + 8])) / 2;
        } else if (IS(def[i], "PLACED") || IS(def[i], "FIXED") || IS(def[i], "COVER")) {
            cell.movable = !is_pin && IS(def[i], "PLACED");
            cell.x_word = i + 2, cell.x = atol(def[i + 2]), cell.y = atol(def[i + 3]), cell.orientation = def[i + 5];
        }
    }
    if (is_pin) { /* turn the centre of the pin's shape */
        int flipped = cell.orientation[0] == 'F';
        for (const char *turn = "NWSE"; *turn && *turn != cell.orientation[flipped]; turn++) {
            long dx = cell.dx;
            cell.dx = -cell.dy, cell.dy = dx;
        }
        if (flipped) cell.dx = -cell.dx;
    }
    cells[cell_count++] = cell;
}

static int has_pin(const Cell *cell, const char *pin) {
    for (char **word = cell->macro; word && **word && !IS(word[1], "MACRO"); word++)
        if (IS(word[0], "PIN") && IS(word[1], pin)) return 1;
    return 0;
}

/* A net that is on every cell of a master never changes with a swap, so those cells do not list it. */
static void connect(int net, Cell *cell, int can_change) {
    if (!cell || !cell->x_word) return;
    nets[net].cells = append(nets[net].cells, &nets[net].size, cell - cells);
    if (can_change && (!cell->net_count || cell->nets[cell->net_count - 1] != net)) cell->nets = append(cell->nets, &cell->net_count, net);
}

/* Reads the net whose `-` is word i. A special net may be listed under NETS again. */
static void read_net(int i, int is_special) {
    static int special_end;
    int net = 0;
    while (net < special_end && !IS(nets[net].name, def[i + 1])) net++;
    if (net == special_end) {
        nets = realloc(nets, (net_count + 1) * sizeof *nets);
        net = net_count++;
        nets[net] = (Net){.name = def[i + 1]};
    }
    if (is_special) special_end = net_count;
    for (i += 2; IS(def[i], "("); i += 4) {
        int is_pin = IS(def[i + 1], "PIN");
        Cell key = {.name = def[i + 1 + is_pin], .master = is_pin ? NULL : ""};
        connect(net, bsearch(&key, cells, cell_count, sizeof *cells, by_name), 1);
        for (Cell *cell = cells; IS(key.name, "*") && cell < cells + cell_count; cell++)
            if (has_pin(cell, def[i + 2])) connect(net, cell, 0);
    }
    /* A power pin often names its net, which does not list it. I/O pins come last among the cells. */
    for (int pin = cell_count - 1; is_special && pin >= 0 && !cells[pin].master; pin--)
        if (cells[pin].net && IS(cells[pin].net, nets[net].name)) connect(net, &cells[pin], 0);
}

/* Gives each cell its master and its centre. */
static void read_masters(char **lef, double units) {
    for (char **macro = NULL; **lef; lef++) {
        if (IS(*lef, "MACRO")) macro = lef;
        if (!macro || !IS(*lef, "SIZE")) continue;
        for (Cell *cell = cells; cell < cells + cell_count; cell++) {
            if (!cell->master || !IS(cell->master, macro[1])) continue;
            int sideways = strpbrk(cell->orientation, "EW") != NULL;
            cell->macro = macro;
            cell->dx = (long)(atof(lef[sideways ? 3 : 1]) * units + 0.5) / 2;
            cell->dy = (long)(atof(lef[sideways ? 1 : 3]) * units + 0.5) / 2;
        }
        macro = NULL;
    }
}

static void read_design(const char *lef_path, const char *def_path) {
    char **lef = read_words(lef_path), *section = "";
    double units = 1000;
    def = read_words(def_path);
    for (int i = 1; *def[i]; i++) {
        if (IS(def[i], "MICRONS")) units = atof(def[i + 1]);
        if (IS(def[i - 1], "END")) section = "";
        else if (IS(def[i + 2], ";") && IS(def[i + 3], "-") && !*section) {
            section = def[i];
            if (strstr(section, "NETS") && !net_count) qsort(cells, cell_count, sizeof *cells, by_name), read_masters(lef, units);
        } else if (IS(def[i], "-") && IS(def[i - 1], ";")) {
            if (IS(section, "COMPONENTS") || IS(section, "PINS")) read_cell(i, IS(section, "PINS"));
            if (strstr(section, "NETS")) read_net(i, IS(section, "SPECIALNETS"));
        }
    }
    for (Cell *first = cells; first < cells + cell_count; first++) {
        if (!first->movable || first->peers) continue;
        int *peers = NULL, count = 0;
        for (Cell *cell = first; cell < cells + cell_count; cell++)
            if (cell->movable && IS(cell->master, first->master) && IS(cell->orientation, first->orientation)) peers = append(peers, &count, cell - cells);
        for (int i = 0; i < count; i++) cells[peers[i]].peers = peers, cells[peers[i]].peer_count = count;
    }
}

static long net_length(const Net *net) {
    long left = 0, right = 0, bottom = 0, top = 0;
    for (int i = 0; i < net->size; i++) {
        const Cell *cell = &cells[net->cells[i]];
        long x = cell->x + cell->dx, y = cell->y + cell->dy;
        if (!i || x < left) left = x;
        if (!i || x > right) right = x;
        if (!i || y < bottom) bottom = y;
        if (!i || y > top) top = y;
    }
    return right - left + top - bottom;
}

static long total_length(void) {
    long length = 0;
    for (int net = 0; net < net_count; net++) length += net_length(&nets[net]);
    return length;
}

/* The length of two cells' nets. One that both are on counts twice, but swapping them does not change it. */
static long length_around(const Cell *a, const Cell *b) {
    long length = 0;
    for (int i = 0; i < a->net_count; i++) length += net_length(&nets[a->nets[i]]);
    for (int i = 0; i < b->net_count; i++) length += net_length(&nets[b->nets[i]]);
    return length;
}

static void swap(Cell *a, Cell *b) {
    long x = a->x, y = a->y;
    a->x = b->x, a->y = b->y, b->x = x, b->y = y;
}

static void write_design(const char *path) {
    for (Cell *cell = cells; cell < cells + cell_count; cell++) {
        if (!cell->movable) continue;
        snprintf(def[cell->x_word] = malloc(24), 24, "%ld", cell->x);
        snprintf(def[cell->x_word + 1] = malloc(24), 24, "%ld", cell->y);
    }
    FILE *file = fopen(path, "w");
    if (!file) perror(path), exit(1);
    for (int i = 0; *def[i]; i++) fputs(def[i], file), fputc(IS(def[i], ";") || (i && IS(def[i - 1], "END")) ? '\n' : ' ', file);
    if (fclose(file)) perror(path), exit(1);
}

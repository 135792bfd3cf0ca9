/* A small PISA selector. It keeps the points that the fewest others dominate, and among equals
 * drops the one that lies nearest to another.
 *
 *     cc -O2 -o selector selector.c
 *     pisakit check selector './selector selector_param.txt'
 *     pisakit run --problem zdt1 --selector-command './selector selector_param.txt'
 */
#define _POSIX_C_SOURCE 200809L
#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef struct {
    int id;
    int dominators;
    double *values;
} Member;

static const char *base;
static int alpha, mu, lambda, dim;
static Member *members;
static int size;

static void require(int condition, const char *what)
{
    if (!condition) {
        fprintf(stderr, "selector: cannot %s\n", what);
        exit(1);
    }
}

static FILE *open_file(const char *kind, const char *mode)
{
    char path[4096];
    snprintf(path, sizeof path, "%s%s", base, kind);
    return fopen(path, mode);
}

static void write_number(const char *kind, int number)
{
    FILE *file = open_file(kind, "w");
    require(file && fprintf(file, "%d", number) > 0 && fclose(file) == 0, "write a file");
}

/* A missing or empty sta means: keep waiting. */
static int read_state(void)
{
    int state = -1;
    FILE *file = open_file("sta", "r");
    if (file) {
        if (fscanf(file, "%d", &state) != 1)
            state = -1;
        fclose(file);
    }
    return state;
}

static void forget_run(void)
{
    while (size > 0)
        free(members[--size].values);
    free(members);
    members = NULL;
}

/* Both files are read anew for each run. */
static void begin_run(const char *parameters)
{
    int seed;
    FILE *file = fopen(parameters, "r");
    require(file && fscanf(file, " seed %d", &seed) == 1, "read 'seed N' in PARAM");
    fclose(file);
    srand((unsigned)seed);

    file = open_file("cfg", "r");
    require(file && fscanf(file, " alpha %d mu %d lambda %d dim %d", &alpha, &mu, &lambda, &dim) == 4,
            "read alpha, mu, lambda and dim in cfg");
    fclose(file);
    forget_run();
    members = calloc((size_t)alpha + lambda, sizeof *members);
    require(members != NULL, "get memory");
}

/* Add the rows of ini or var to the archive, and clear the file. */
static void consume(const char *kind, int rows)
{
    int tokens;
    char end[4];
    FILE *file = open_file(kind, "r");
    require(file && fscanf(file, "%d", &tokens) == 1 && tokens == rows * (dim + 1), "read a count");
    while (rows-- > 0) {
        Member *member = &members[size++];
        member->values = calloc(dim, sizeof(double));
        require(member->values && fscanf(file, "%d", &member->id) == 1, "read an ID");
        for (int k = 0; k < dim; k++)
            require(fscanf(file, "%lf", &member->values[k]) == 1, "read a value");
    }
    require(fscanf(file, "%3s", end) == 1 && strcmp(end, "END") == 0, "find END");
    fclose(file);
    write_number(kind, 0);
}

static int dominates(const Member *a, const Member *b)
{
    int better = 0;
    for (int k = 0; k < dim; k++) {
        if (a->values[k] > b->values[k])
            return 0;
        better |= a->values[k] < b->values[k];
    }
    return better;
}

/* The squared distance from member i to the nearest other. */
static double room(int i)
{
    double nearest = DBL_MAX;
    for (int j = 0; j < size; j++) {
        double sum = 0;
        for (int k = 0; k < dim; k++) {
            double gap = members[i].values[k] - members[j].values[k];
            sum += gap * gap;
        }
        if (j != i && sum < nearest)
            nearest = sum;
    }
    return nearest;
}

static void survive(void)
{
    for (int i = 0; i < size; i++) {
        members[i].dominators = 0;
        for (int j = 0; j < size; j++)
            members[i].dominators += dominates(&members[j], &members[i]);
    }
    while (size > alpha) {
        int worst = 0;
        for (int i = 1; i < size; i++) {
            int excess = members[i].dominators - members[worst].dominators;
            if (excess > 0 || (excess == 0 && room(i) < room(worst)))
                worst = i;
        }
        free(members[worst].values);
        members[worst] = members[--size];
    }
}

static int tournament(int entry)
{
    (void)entry;
    const Member *a = &members[rand() % size], *b = &members[rand() % size];
    return a->dominators <= b->dominators ? a->id : b->id;
}

static int member_id(int entry)
{
    return members[entry].id;
}

static void write_ids(const char *kind, int count, int (*id)(int entry))
{
    FILE *file = open_file(kind, "w");
    require(file != NULL, "write a list");
    fprintf(file, "%d\n", count);
    for (int entry = 0; entry < count; entry++)
        fprintf(file, "%d\n", id(entry));
    fprintf(file, "END\n");
    require(fclose(file) == 0, "write a list");
}

int main(int argc, char **argv)
{
    require(argc == 4, "start without PARAM BASE POLL");
    base = argv[2];
    double poll = atof(argv[3]);
    struct timespec pause = {(time_t)poll, (long)((poll - (time_t)poll) * 1e9)};
    for (;;) {
        int state = read_state();
        if (state == 1 || (state == 3 && members)) {
            if (state == 1)
                begin_run(argv[1]);
            consume(state == 1 ? "ini" : "var", state == 1 ? alpha : lambda);
            survive();
            write_ids("sel", mu, tournament);
            write_ids("arc", size, member_id);
            write_number("sta", 2); /* only now that both files are closed */
        } else if (state == 5 || state == 9) {
            write_number("sta", state + 1); /* follow the variator's stop or reset */
        } else if (state == 10) {
            forget_run();
            write_number("sta", 11);
        } else if (state == 6) {
            forget_run();
            write_number("sta", 7);
            return 0;
        } else {
            nanosleep(&pause, NULL);
        }
    }
}

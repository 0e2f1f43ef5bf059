/* How a short run of intervals scatters, clusters and repeats itself. */
#include <math.h>

#include "seatbeat.h"

/* Insertion is quicker than qsort for so few. */
static void sort(double *values, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        double value = values[i];
        size_t at = i;
        for (; at && values[at - 1] > value; at--)
            values[at] = values[at - 1];
        values[at] = value;
    }
}

static double larger(double a, double b)
{
    return a > b ? a : b;
}

static double smaller(double a, double b)
{
    return a < b ? a : b;
}

/* The sizes of the steps between values that are `lag` apart, in rising order. */
static void ranked_steps(const double *series, size_t count, size_t lag, double *steps)
{
    for (size_t i = 0; i + lag < count; i++)
        steps[i] = fabs(series[i + lag] - series[i]);
    sort(steps, count - lag);
}

/* The narrowest range that reaches over `span` steps of the `ranked` values. */
static double narrowest(const double *ranked, size_t count, size_t span)
{
    double range = HUGE_VAL;
    for (size_t i = 0; i + span < count; i++)
        range = smaller(range, ranked[i + span] - ranked[i]);
    return range;
}

/* The widest gap between two clusters. A lone value at either end is none. */
static double widest_gap(const double *ranked, size_t count)
{
    double gap = 0;
    for (size_t i = 1; i + 2 < count; i++)
        gap = larger(gap, ranked[i + 1] - ranked[i]);
    return gap;
}

/* For each run of `length` values, how far the likest other run is from it, in rising order. */
static void ranked_recurrence(const double *series, size_t count, size_t length, double *nearest)
{
    size_t runs = count + 1 - length;
    for (size_t i = 0; i < runs; i++)
        nearest[i] = HUGE_VAL;
    for (size_t i = 0; i < runs; i++)
        for (size_t j = 0; j < i; j++) {
            double apart = 0;
            for (size_t k = 0; k < length; k++)
                apart = larger(apart, fabs(series[i + k] - series[j + k]));
            nearest[i] = smaller(nearest[i], apart);
            nearest[j] = smaller(nearest[j], apart);
        }
    sort(nearest, runs);
}

sb_status sb_disorder(const double *series, size_t count, double *median, double *spreads)
{
    if (count < SB_DISORDER_FEWEST)
        return SB_TOO_SHORT;
    if (count > SB_DISORDER_MOST)
        return SB_INVALID;
    double ranked[SB_DISORDER_MOST], *next = spreads;
    size_t half = count / 2, quarter = count / 4;
    for (size_t i = 0; i < count; i++)
        if (!isfinite(series[i]))
            return SB_NOT_FINITE;

    ranked_steps(series, count, 1, ranked);
    *next++ = ranked[quarter];
    *next++ = ranked[half];
    *next++ = ranked[count - 1 - quarter];
    ranked_steps(series, count, 2, ranked);
    *next++ = ranked[quarter];
    *next++ = ranked[half];
    ranked_steps(series, count, 3, ranked);
    *next++ = ranked[half - 1];

    for (size_t i = 0; i < count; i++)
        ranked[i] = series[i];
    sort(ranked, count);
    *median = ranked[half];
    *next++ = narrowest(ranked, count, count / 3);
    *next++ = narrowest(ranked, count, 2 * count / 3);
    *next++ = *median - ranked[count / 8];
    *next++ = ranked[count - 1 - count / 8] - *median;
    *next++ = widest_gap(ranked, count);

    ranked_recurrence(series, count, 2, ranked);
    *next++ = ranked[half];
    ranked_recurrence(series, count, 3, ranked);
    *next++ = ranked[quarter];
    *next++ = ranked[half];
    *next = ranked[count - 2 - (count + 3) / 4];
    return SB_OK;
}

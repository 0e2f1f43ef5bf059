/* How predictable a series is: sample entropy, and detrended fluctuation. */
#include <math.h>
#include <stdlib.h>

#include "seatbeat.h"

enum { FEWEST_BOXES = 8 };

/* Three values in a row. */
typedef struct {
    double first, second, third;
} pattern;

/* Merges runs back and forth, and returns the array that ends up sorted. Unlike qsort, it picks
 * each element without a call or a branch, which makes it several times as quick. */
static pattern *sorted_by_first(pattern *from, pattern *to, size_t count)
{
    for (size_t run = 1; run < count; run *= 2) {
        for (size_t start = 0; start < count; start += 2 * run) {
            size_t middle = start + run < count ? start + run : count;
            size_t end = middle + run < count ? middle + run : count;
            size_t left = start, right = middle, at = start;
            while (left < middle && right < end) {
                size_t later = from[right].first < from[left].first;
                to[at++] = from[left + later * (right - left)];
                right += later;
                left += !later;
            }
            for (; at < end; at++)
                to[at] = from[left < middle ? left++ : right++];
        }
        pattern *merged = to;
        to = from;
        from = merged;
    }
    return from;
}

sb_status sb_sample_entropy(const double *series, size_t count, double tolerance, double *entropy)
{
    if (!(tolerance > 0))
        return SB_INVALID;
    if (count < 3)
        return SB_TOO_SHORT;
    pattern *room = malloc(2 * count * sizeof *room);
    if (!room)
        return SB_NO_MEMORY;
    size_t found = 0;
    for (size_t i = 0; i + 3 <= count; i++)
        if (isfinite(series[i] + series[i + 1] + series[i + 2]))
            room[found++] = (pattern){series[i], series[i + 1], series[i + 2]};

    /* In this order a pattern's matches are all among its next few, about a tenth of the whole. */
    const pattern *patterns = sorted_by_first(room, room + count, found);
    size_t twos = 0, threes = 0;
    for (size_t i = 0, end = 0; i < found; i++) {
        pattern own = patterns[i];
        while (end < found && patterns[end].first - own.first <= tolerance)
            end++;
        for (size_t j = i + 1; j < end; j++) {
            int two = fabs(patterns[j].second - own.second) <= tolerance;
            twos += two;
            threes += two & (fabs(patterns[j].third - own.third) <= tolerance);
        }
    }
    free(room);
    if (!threes)
        return SB_TOO_SHORT;
    *entropy = log((double)twos / (double)threes);
    return SB_OK;
}

/* The variance of a box's running sum about its straight line; NaN if a value is. */
static double box_variance(const double *box, int size)
{
    /* The line takes up any constant, so the first value can stand in for the series' mean. */
    double level = 0, sum = 0, squares = 0, moment = 0, middle = (size - 1) / 2.0;
    for (int k = 0; k < size; k++) {
        level += box[k] - box[0];
        sum += level;
        squares += level * level;
        moment += (k - middle) * level;
    }
    double spread = size * (size * (double)size - 1) / 12;
    return (squares - sum * sum / size - moment * moment / spread) / size;
}

/* The mean of `box_variance` over boxes that overlap by half; NaN if too few are whole. */
static double mean_variance(const double *series, size_t count, int size)
{
    double total = 0;
    size_t boxes = 0;
    for (size_t start = 0; start + (size_t)size <= count; start += (size_t)size / 2) {
        double variance = box_variance(series + start, size);
        if (isfinite(variance)) {
            total += variance;
            boxes++;
        }
    }
    return boxes < FEWEST_BOXES ? NAN : total / (double)boxes;
}

sb_status sb_dfa_exponent(const double *series, size_t count, int smallest, int largest,
                          double *exponent)
{
    if (smallest < 3 || largest <= smallest)
        return SB_INVALID;
    double sizes = 0, x_sum = 0, y_sum = 0, squares = 0, products = 0;
    for (int size = smallest; size <= largest; size++) {
        double variance = mean_variance(series, count, size);
        if (!(variance > 0))
            return isnan(variance) ? SB_TOO_SHORT : SB_FLAT;
        double x = log(size), y = log(variance) / 2;
        sizes++;
        x_sum += x;
        y_sum += y;
        squares += x * x;
        products += x * y;
    }
    *exponent = (sizes * products - x_sum * y_sum) / (sizes * squares - x_sum * x_sum);
    return SB_OK;
}

/* Every kernel on good, flat, NaN and too-short input. Buffers come from the heap at their exact
 * size, so that AddressSanitizer sees a step past any of them. */
#include <assert.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "seatbeat.h"

#define NEW(type, count) ((type *)calloc((count) ? (count) : 1, sizeof(type)))

typedef enum { NOISE, FLAT, ZERO, WITH_NAN, WITH_INFINITY, HUGE_VALUES, TINY_VALUES, KINDS } kind;

static double *series(size_t count, kind k)
{
    double *values = NEW(double, count);
    double scale = k == HUGE_VALUES ? 1e300 : k == TINY_VALUES ? 1e-300 : 1;
    for (size_t i = 0; i < count; i++)
        values[i] = k == FLAT ? 1 : k == ZERO ? 0 : scale * ((rand() + 1.0) / RAND_MAX);
    if (count && (k == WITH_NAN || k == WITH_INFINITY))
        values[count / 8] = k == WITH_NAN ? NAN : INFINITY;
    return values;
}

static void fits(size_t count, kind of_x, kind of_y)
{
    double *x = series(count, of_x), *y = series(count, of_y), *z = series(count, NOISE);
    double *coefficients = NEW(double, SB_SURFACE_TERMS);
    for (int degree = -1; degree <= SB_MAX_DEGREE + 1; degree++) {
        sb_polynomial fit;
        if (sb_polynomial_fit(x, y, count, degree, &fit) == SB_OK) {
            assert(degree >= 0 && (size_t)degree < count && of_y != WITH_NAN);
            assert(sb_inflections(&fit).count <= (degree > 2 ? degree - 2 : 0));
        }
    }
    for (int ridge = 0; ridge < 2; ridge++) {
        sb_status status = sb_surface_fit(x, y, z, count, ridge, coefficients);
        assert(status || (of_x != WITH_NAN && (ridge || (count >= 15 && of_x != FLAT))));
        sb_surface_evaluate(coefficients, x, y, count, z);
    }
    sb_scatter scatter;
    sb_status status = sb_plane_scatter(x, count, &scatter);
    assert(status ? count < 12 || of_x >= WITH_NAN : count >= 12 && scatter.sd >= 0);
    free(x), free(y), free(z), free(coefficients);
}

static void complexity(size_t count, kind k)
{
    double *values = series(count, k), found;
    sb_status status = sb_sample_entropy(values, count, 0.5, &found);
    assert(status ? count < 100 || k == HUGE_VALUES : count > 3 && found >= 0);
    status = sb_dfa_exponent(values, count, 4, 11, &found);
    assert(status ? count < 100 || k != NOISE : count >= 46 && isfinite(found));
    assert(sb_dfa_exponent(values, count, 1, 11, &found) == SB_INVALID);
    double spreads[SB_SPREADS];
    size_t few = count < SB_DISORDER_MOST ? count : SB_DISORDER_MOST;
    status = sb_disorder(values, few, &found, spreads);
    assert(status ? few < SB_DISORDER_FEWEST || k != NOISE : spreads[SB_SPREADS - 1] >= 0);
    free(values);
}

static void gradients(size_t bins, double step_hz, kind k, size_t spectra)
{
    double *hz = NEW(double, bins), *power = series(bins * spectra, k);
    sb_gradients *results = NEW(sb_gradients, spectra);
    for (size_t i = 0; i < bins; i++)
        hz[i] = (i + 1) * step_hz;
    sb_status status = sb_find_gradients(hz, bins, power, spectra, results);
    assert(status || bins >= 12);
    if (bins == 55 && step_hz == 1 / 333.) {
        int spoilt = spectra == 1 && (k == WITH_NAN || k == WITH_INFINITY);
        sb_status expected = spoilt ? SB_NOT_FINITE : k == FLAT || k == ZERO ? SB_FLAT : SB_OK;
        assert(status == SB_OK && results[spectra - 1].status == expected);
    }
    for (const sb_gradients *r = results; r < results + spectra && !status; r++)
        assert(r->status || isfinite(r->ltm.gradient + r->stm.gradient));
    free(hz), free(power), free(results);
}

static void trees(int segments, size_t count, kind k, sb_instructions instructions)
{
    enum { TERMS = SB_HARMONICS + 1 };
    sb_segment *table = NEW(sb_segment, segments);
    for (int i = 0; i < segments; i++)
        table[i] = (sb_segment){i ? rand() % i : -1, i % 2, 0.2, 0.004, 400, 1e8, 1e9, 1e-10};
    sb_tree tree = {table, segments, count % 2, count % 3};
    double *radii = series(count, k), *omega = series(TERMS, FLAT), *seconds = NEW(double, count);
    double *weights = series(segments, NOISE), *ends = series(count, count % 2 ? FLAT : ZERO);
    sb_variant *variants = NEW(sb_variant, count);
    for (size_t i = 0; i < count; i++)
        variants[i] = (sb_variant){1, 1, radii[i] + (k == NOISE), 0.2, 0.0035, 1060, 1, 1};
    for (int i = 0; i < TERMS; i++)
        omega[i] *= 6 * i;
    sb_complex *out[3];
    for (int i = 0; i < 3; i++)
        out[i] = NEW(sb_complex, count * TERMS);
    sb_indices *indices = NEW(sb_indices, count);

    sb_site site = {segments - 1, 0.5}, outside = {segments, 0};
    sb_status status = sb_tree_response(&tree, variants, count, omega, TERMS, site, out[0], out[1],
                                        out[2], instructions);
    assert(!status == (segments > 0 && (count == 0 || k == NOISE || k == FLAT)));
    assert(sb_tree_response(&tree, variants, count, omega, TERMS, outside, out[0], NULL, NULL,
                            instructions) == SB_INVALID);
    assert(!sb_tree_transit(&tree, variants, count, 6, weights, seconds, instructions) || status);
    assert(!sb_pulse_indices(out[0], ends, count, indices, instructions)); /* zeros or NaN too */
    status = sb_pulse_indices(out[0], radii, count, indices, instructions);
    assert(status || k != WITH_NAN || !count);
    for (int i = 0; i < 3; i++)
        free(out[i]);
    free(table), free(radii), free(omega), free(seconds), free(weights), free(ends);
    free(variants), free(indices);
}

int main(void)
{
    const double steps_hz[] = {1 / 333., 0.005, 0.0003, 1e-4, 0, -1, NAN};
    for (kind k = 0; k < KINDS; k++) {
        for (size_t count = 0; count < 20; count++)
            for (kind other = 0; other < KINDS; other++)
                fits(count, k, other);
        for (size_t count = 0; count < 120; count++)
            complexity(count, k);
        for (size_t step = 0; step < sizeof steps_hz / sizeof *steps_hz; step++)
            for (size_t bins = 0; bins < 1000; bins += bins < 60 ? 1 : 101)
                gradients(bins, steps_hz[step], k, 1);
        gradients(55, 1 / 333., k, 300);
        for (sb_instructions set = SB_PORTABLE; set <= sb_best_instructions(); set++)
            for (size_t count = 0; count < 10; count++)
                for (int segments = 0; segments < 9; segments += 1 + segments * 3)
                    trees(segments, count, k, set);
    }
    puts("clean");
    return 0;
}

/* Peak, trough, harmonic distortion and augmentation of LANES pulses at once. */
#include "backend.h"
#include "lanes.h"

enum { SAMPLES = SB_PULSE_SAMPLES, TERMS = SB_HARMONICS + 1 };

_Static_assert(SB_HARMONICS % 2 == 0 && SAMPLES % 4 == 0, "synthesise() relies on these");

typedef struct {
    reals value, time; /* time in samples */
} point;

/* One period, and a sample more at each end for differences: sample n is at [n + 1]. Odd and even
 * harmonics, as sines and cosines, give four samples each by symmetry. */
INLINE void synthesise(const complexes *a, const double *cosines, reals *padded)
{
    reals *p = padded + 1;
    for (unsigned n = 0; n <= SAMPLES / 4; n++) {
        reals even_cos = a[0].re, even_sin = all(0), odd_cos = all(0), odd_sin = all(0);
        for (unsigned k = 1; k < TERMS; k += 2) {
            unsigned odd = k * n, even = odd + n, to_sine = 3 * SAMPLES / 4;
            odd_cos += a[k].re * cosines[odd % SAMPLES];
            odd_sin += a[k].im * cosines[(odd + to_sine) % SAMPLES];
            even_cos += a[k + 1].re * cosines[even % SAMPLES];
            even_sin += a[k + 1].im * cosines[(even + to_sine) % SAMPLES];
        }
        p[n] = (even_cos + odd_cos) - (even_sin + odd_sin);
        p[SAMPLES - n] = (even_cos + odd_cos) + (even_sin + odd_sin);
        p[SAMPLES / 2 - n] = (even_cos - odd_cos) + (even_sin - odd_sin);
        p[SAMPLES / 2 + n] = (even_cos - odd_cos) - (even_sin - odd_sin);
    }
    p[-1] = p[SAMPLES - 1];
}

INLINE void keep_where(masks better, point *best, reals value, reals time)
{
    best->value = choose(better, value, best->value);
    best->time = choose(better, time, best->time);
}

INLINE reals distortion(const complexes *a)
{
    reals overtones = all(0);
    for (int k = 2; k < TERMS; k++)
        overtones += squared_modulus(a[k]);
    return overtones / squared_modulus(a[1]);
}

INLINE reals steepest_rise(const reals *p, reals end, int samples)
{
    point steepest = {all(-INFINITY), all(0)};
    for (int n = 0; n < samples; n++) {
        reals rise = p[n + 1] - p[n - 1];
        keep_where((rise > steepest.value) & (all(n) <= end), &steepest, rise, all(n));
    }
    return steepest.time;
}

/* The first upward zero crossing of the second derivative after the steepest rise. */
INLINE point find_shoulder(const reals *p, reals end)
{
    int samples = (int)largest(end) + 2 < SAMPLES ? (int)largest(end) + 2 : SAMPLES;
    reals start = steepest_rise(p, end, samples);
    point shoulder = {all(NAN), all(NAN)};
    reals later = p[samples] - 2 * p[samples - 1] + p[samples - 2];
    for (int n = samples - 2; n >= 0; n--) { /* backwards, so that the first is the last kept */
        reals bend = p[n + 1] - 2 * p[n] + p[n - 1];
        reals share = bend / (bend - later), time = all(n) + share;
        masks crossing = (bend < 0) & (later >= 0) & (all(n) >= start) & (time <= end);
        keep_where(crossing, &shoulder, p[n] + share * (p[n + 1] - p[n]), time);
        later = bend;
    }
    return shoulder;
}

INLINE void store_indices(const complexes *a, const reals *p, reals end, int filled,
                          sb_indices *indices)
{
    point peak = {p[0], all(0)};
    reals trough = p[0];
    for (int n = 1; n < SAMPLES; n++) {
        keep_where(p[n] > peak.value, &peak, p[n], all(n));
        trough = choose(p[n] < trough, p[n], trough);
    }
    point shoulder = find_shoulder(p, end);
    reals height = (peak.value - shoulder.value) / (peak.value - trough), hd = distortion(a);
    reals ai = choose(shoulder.time > peak.time, -height, height);
    for (int lane = 0; lane < filled; lane++)
        indices[lane] = (sb_indices){AT(peak.value, lane), AT(trough, lane), AT(hd, lane),
                                     AT(ai, lane), AT(shoulder.time, lane) / SAMPLES};
}

static TARGET void pulse_indices(const sb_complex *amplitudes, const double *search_end,
                                 size_t count, sb_indices *indices)
{
    double cosines[SAMPLES];
    for (int n = 0; n < SAMPLES; n++)
        cosines[n] = cos(2 * PI * n / SAMPLES);

    for (size_t first = 0; first < count; first += LANES) {
        int filled = filled_lanes(first, count);
        complexes a[TERMS];
        reals end = all(0), padded[SAMPLES + 2];
        for (int lane = 0; lane < LANES; lane++) {
            size_t row = first + (lane < filled ? lane : 0);
            AT(end, lane) = search_end[row] * SAMPLES;
            for (int k = 0; k < TERMS; k++) {
                AT(a[k].re, lane) = amplitudes[row * TERMS + k].re;
                AT(a[k].im, lane) = amplitudes[row * TERMS + k].im;
            }
        }
        synthesise(a, cosines, padded);
        store_indices(a, padded + 1, end, filled, indices + first);
    }
}

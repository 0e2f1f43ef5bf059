/* seatbeat's numerical kernels. They keep no state, so any thread may call any of them.
 * build.py hands this file to cffi, so it holds plain declarations only. */
#ifndef SEATBEAT_H
#define SEATBEAT_H

#include <stddef.h>

typedef enum {
    SB_OK,
    SB_INVALID,    /* an argument is out of range or out of order */
    SB_NOT_FINITE, /* NaN or infinity, in the input or from overflow */
    SB_TOO_SHORT,  /* too few points for the fit */
    SB_FLAT,       /* a spectrum without power, or without any shape */
    SB_SINGULAR,   /* the points do not determine every coefficient */
    SB_NO_MEMORY
} sb_status;

/* ---- Polynomials ---- */

enum { SB_MAX_DEGREE = 5 };

/* The sum of coefficients[k] * t^k, with t = (x - centre) / scale. */
typedef struct {
    int degree;
    double centre, scale;
    double coefficients[SB_MAX_DEGREE + 1];
} sb_polynomial;

/* Some values of x, ascending. */
typedef struct {
    int count;
    double at[SB_MAX_DEGREE];
} sb_points;

/* Least squares, on an axis that maps the span of x to [-1, 1]. */
sb_status sb_polynomial_fit(const double *x, const double *y, size_t count, int degree,
                            sb_polynomial *fit);

/* The inflection points of a fit that lie inside the span it was fitted on. */
sb_points sb_inflections(const sb_polynomial *fit);

/* ---- The abnormal-value test (Fujita et al. 2025) ---- */

typedef struct {
    double mean, sd;
} sb_scatter;

/* Of the absolute distances of the points (x[n], x[n+1], x[n+2]) from their plane, by total least
 * squares. Points with a NaN are left out, and ten must remain. */
sb_status sb_plane_scatter(const double *series, size_t count, sb_scatter *scatter);

/* ---- The complexity of a series. A NaN is a hole, which no pattern or box may span. ---- */

/* Minus the logarithm of the chance that two runs which agree within `tolerance` for two values
 * agree for a third (Richman and Moorman 2000). SB_TOO_SHORT if none does. */
sb_status sb_sample_entropy(const double *series, size_t count, double tolerance, double *entropy);

/* The slope of log detrended fluctuation on log box size (Peng et al. 1995), over every size from
 * `smallest` to `largest`. Eight boxes of each size must be whole. */
sb_status sb_dfa_exponent(const double *series, size_t count, int smallest, int largest,
                          double *exponent);

enum { SB_DISORDER_FEWEST = 10, SB_DISORDER_MOST = 64, SB_SPREADS = 15 };

/* The median of a short series with no hole, and SB_SPREADS `spreads` in its unit: 3, 2 and 1
 * quantiles of the steps at lags 1, 2 and 3; the narrowest ranges that hold a third and two thirds
 * of the values; the reach below and above the median; the widest gap; and 1 and 3 quantiles of
 * how closely pairs and triples come again. The second is the median step. */
sb_status sb_disorder(const double *series, size_t count, double *median, double *spreads);

/* ---- From a spectrum to the gradients of tangent (Fujita et al. 2025) ----
 * Curves give log10 power, and x is log10 Hz, unless a comment says otherwise. */

typedef struct {
    sb_polynomial curve;        /* the IPCM curve */
    sb_points inflections;      /* IP1-3 */
    sb_points intersections;    /* IT1-2 */
    sb_polynomial residual;     /* through the absolute residuals of the curve */
    sb_points minima, maxima;   /* of `residual`: the trajectory frequencies */
    sb_polynomial middle;       /* the line through the absolute residuals; x is Hz */
    sb_polynomial high, low;    /* the lines through those above and below it; x is Hz */
    double olr_low_hz, olr_high_hz;
} sb_landmarks;

typedef enum { SB_DOUBLE_TANGENT, SB_INFLECTION_TANGENT, SB_LINE } sb_construction;

typedef struct {
    double gradient;
    double intercept; /* the tangent is gradient * x + intercept */
    sb_construction construction;
    int retries;            /* 0 with the nominal outer end, 1 with L1 or U1, 2 with L2 or U2 */
    double low_hz, high_hz; /* the first and last bin fitted: LSR or USR */
    sb_polynomial curve;    /* the best approximation curve */
    sb_polynomial line;     /* the least-squares line over the same bins */
} sb_tangent;

typedef struct {
    sb_status status; /* the rest holds only with SB_OK */
    sb_tangent ltm, stm;
    sb_landmarks landmarks;
} sb_gradients;

/* `power` holds `spectra` rows of `bins` values, and `results` one place for each row. The return
 * code speaks of `frequency_hz`, which must ascend and have at most 256 bins in 0.006-0.08 Hz. */
sb_status sb_find_gradients(const double *frequency_hz, size_t bins, const double *power,
                            size_t spectra, sb_gradients *results);

/* ---- The quartic surface ----
 * Terms go by total degree, then by falling power of x: 1, x, y, x^2, xy, y^2, x^3 ... y^4. */

enum { SB_SURFACE_TERMS = 15 };

/* Minimises the squared error plus `ridge` times the squares of all coefficients but the first. */
sb_status sb_surface_fit(const double *x, const double *y, const double *z, size_t count,
                         double ridge, double *coefficients);

void sb_surface_evaluate(const double *coefficients, const double *x, const double *y,
                         size_t count, double *z);

/* ---- Arterial trees (Milkovich et al. 2025), in SI units ---- */

typedef enum { SB_PORTABLE, SB_AVX2, SB_AVX512 } sb_instructions;

/* The widest that this processor runs. The kernels below refuse anything wider. */
sb_instructions sb_best_instructions(void);

typedef struct {
    double re, im;
} sb_complex;

typedef struct {
    int parent;   /* an earlier segment; -1 for the first, which is the root */
    int is_aorta; /* the aorta gets a third of the wall phase */
    double length, radius, stiffness;        /* stiffness is modulus times wall thickness */
    double r_series, r_parallel, c_parallel; /* the Windkessel; read on leaves only */
} sb_segment;

typedef struct {
    const sb_segment *segments;
    int count;
    int printed_inertance;   /* equation 4 with its factor of 9/4 */
    int printed_wall_losses; /* equation 6 with its extra omega */
} sb_tree;

/* One member of a batch: the tree with its blood and walls set, and its tables scaled. */
typedef struct {
    double stiffness, length, radius;      /* factors on every segment */
    double wall_phase, viscosity, density; /* radians below 1, Pa s, kg/m3 */
    double resistance, compliance;         /* factors on every Windkessel */
} sb_variant;

typedef struct {
    int segment;
    double along; /* 0 at its inlet, 1 at its outlet */
} sb_site;

/* Pressure and flow at `site` for a unit flow into the root, so that the pressure at the root's
 * inlet is the input impedance; and the characteristic impedance there, NaN at zero frequency.
 * Each output has a row of `frequencies` for each variant. The last two may be NULL. */
sb_status sb_tree_response(const sb_tree *tree, const sb_variant *variants, size_t count,
                           const double *omega, size_t frequencies, sb_site site,
                           sb_complex *pressure, sb_complex *flow, sb_complex *characteristic,
                           sb_instructions instructions);

/* For each variant, the time that a wave spends in each segment, summed with `weights`. */
sb_status sb_tree_transit(const sb_tree *tree, const sb_variant *variants, size_t count,
                          double omega, const double *weights, double *seconds,
                          sb_instructions instructions);

enum { SB_HARMONICS = 20, SB_PULSE_SAMPLES = 256 };

typedef struct {
    double peak, trough;
    double distortion;   /* HD, equation 14 */
    double augmentation; /* AI, equation 15, as a fraction; NaN without a shoulder */
    double shoulder;     /* its time, in periods; NaN likewise */
} sb_indices;

/* A pulse is the real part of the sum of a[k] * exp(i k omega t) for k from 0 to SB_HARMONICS, and
 * is a row of `amplitudes`. Its upstroke and shoulder are sought from time zero to its
 * `search_end`, in periods. */
sb_status sb_pulse_indices(const sb_complex *amplitudes, const double *search_end, size_t count,
                           sb_indices *indices, sb_instructions instructions);

#endif

/* From the spectrum of the Lorenz angle to the two gradients of tangent: figures 5 and 6 of
 * Fujita et al. 2025. docs/methods/gradients.md gives the rules and where they depart from it. */
#include <math.h>
#include <stdbool.h>

#include "fitting.h"

enum { MAX_BINS = 256, ENDS = 3, QUARTIC_BINS = 7, CUBIC_BINS = 5, IPCM_BINS = 12 };

/* The outer ends of LSR and USR, in the order they are tried: nominal, L1, L2 and U1, U2. */
static const double LOWER_ENDS_HZ[ENDS] = {0.006, 0.009, 0.012};
static const double UPPER_ENDS_HZ[ENDS] = {0.06, 0.064, 0.08};
/* OLR covers its core and never passes its limits. Narrower ranges, or freer ones, make the
 * gradients jump as the window moves. */
static const double OLR_CORE_HZ[2] = {0.015, 0.027}, OLR_LIMITS_HZ[2] = {0.012, 0.03};

/* The fifth term stays if it takes this share off the quartic's squared error. */
static const double QUINTIC_GAIN = 0.01;
static const double FLAT_DECADES = 1e-9;

/* The bins from the lowest end to the highest. */
typedef struct {
    int bins;
    const double *hz;
    double x[MAX_BINS], y[MAX_BINS]; /* log10 of frequency and of power */
    int lower_ends[ENDS], upper_ends[ENDS];
} spectrum;

static size_t nearest_bin(const double *hz, size_t bins, double wanted_hz)
{
    size_t bin = 0;
    while (bin + 1 < bins && hz[bin] + hz[bin + 1] < 2 * wanted_hz)
        bin++;
    return bin;
}

static sb_status fit_bins(const spectrum *s, int first, int last, int degree, sb_polynomial *fit)
{
    return sb_polynomial_fit(s->x + first, s->y + first, (size_t)(last - first + 1), degree, fit);
}

static double slope_at(const sb_polynomial *p, double x)
{
    sb_polynomial slope = sb_derivative(p);
    return sb_value(&slope, x);
}

/* ---- Landmarks ---- */

static double squared_error(const spectrum *s, int bins, const sb_polynomial *curve)
{
    double sum = 0;
    for (int i = 0; i < bins; i++) {
        double error = s->y[i] - sb_value(curve, s->x[i]);
        sum += error * error;
    }
    return sum;
}

static sb_status fit_ipcm_curve(const spectrum *s, int bins, sb_polynomial *curve)
{
    sb_polynomial quartic;
    sb_status status = fit_bins(s, 0, bins - 1, 5, curve);
    if (status || (status = fit_bins(s, 0, bins - 1, 4, &quartic)))
        return status;
    double gain = squared_error(s, bins, &quartic) - squared_error(s, bins, curve);
    if (gain <= QUINTIC_GAIN * squared_error(s, bins, &quartic) + FLAT_DECADES * FLAT_DECADES)
        *curve = quartic;
    return SB_OK;
}

/* Where the tangents at neighbouring inflection points cross, which is between those points. */
static sb_points tangent_intersections(const sb_polynomial *curve, const sb_points *inflections)
{
    sb_points crossings = {0};
    for (int i = 1; i < inflections->count; i++) {
        double a = inflections->at[i - 1], b = inflections->at[i];
        double rise = sb_value(curve, b) - sb_value(curve, a), slope_b = slope_at(curve, b);
        double x = a + (rise - slope_b * (b - a)) / (slope_at(curve, a) - slope_b);
        crossings.at[crossings.count++] = fmin(fmax(x, a), b); /* rounding, when a is nearly b */
    }
    return crossings;
}

static void find_trajectories(sb_landmarks *marks)
{
    sb_polynomial slope = sb_derivative(&marks->residual);
    sb_points turns = sb_roots(&slope);
    marks->minima = marks->maxima = (sb_points){0};
    for (int i = 0; i < turns.count; i++) {
        sb_points *kind = slope_at(&slope, turns.at[i]) > 0 ? &marks->minima : &marks->maxima;
        kind->at[kind->count++] = turns.at[i];
    }
}

/* The line through the residuals on one side of `middle`; `middle` itself if they are too few. */
static sb_polynomial group_line(const double *hz, const double *residuals, int bins,
                                const sb_polynomial *middle, bool above)
{
    double x[MAX_BINS], y[MAX_BINS];
    size_t count = 0;
    for (int i = 0; i < bins; i++) {
        x[count] = hz[i];
        y[count] = residuals[i];
        count += (residuals[i] > sb_value(middle, hz[i])) == above;
    }
    sb_polynomial line;
    return count < 2 || sb_polynomial_fit(x, y, count, 1, &line) ? *middle : line;
}

static sb_status fit_residuals(const spectrum *s, int bins, sb_landmarks *marks)
{
    double residuals[MAX_BINS] = {0};
    for (int i = 0; i < bins; i++)
        residuals[i] = fabs(s->y[i] - sb_value(&marks->curve, s->x[i]));
    sb_status status = sb_polynomial_fit(s->x, residuals, (size_t)bins, 5, &marks->residual);
    if (status || (status = sb_polynomial_fit(s->hz, residuals, (size_t)bins, 1, &marks->middle)))
        return status;
    find_trajectories(marks);
    marks->high = group_line(s->hz, residuals, bins, &marks->middle, true);
    marks->low = group_line(s->hz, residuals, bins, &marks->middle, false);
    return SB_OK;
}

/* OLR reaches from its core out to the next landmark on each side. */
static void split_ranges(sb_landmarks *marks)
{
    const sb_points *kinds[] = {&marks->inflections, &marks->intersections, &marks->minima};
    marks->olr_low_hz = OLR_LIMITS_HZ[0];
    marks->olr_high_hz = OLR_LIMITS_HZ[1];
    for (size_t kind = 0; kind < sizeof kinds / sizeof *kinds; kind++) {
        for (int i = 0; i < kinds[kind]->count; i++) {
            double hz = pow(10, kinds[kind]->at[i]);
            if (hz <= OLR_CORE_HZ[0])
                marks->olr_low_hz = fmax(marks->olr_low_hz, hz);
            if (hz >= OLR_CORE_HZ[1])
                marks->olr_high_hz = fmin(marks->olr_high_hz, hz);
        }
    }
}

static sb_status find_landmarks(const spectrum *s, sb_landmarks *marks)
{
    int bins = s->upper_ends[0] + 1;
    sb_status status = fit_ipcm_curve(s, bins, &marks->curve);
    if (status || (status = fit_residuals(s, bins, marks)))
        return status;
    marks->inflections = sb_inflections(&marks->curve);
    marks->intersections = tangent_intersections(&marks->curve, &marks->inflections);
    split_ranges(marks);
    return SB_OK;
}

/* ---- Tangents ---- */

static void set_line(sb_tangent *tangent, double gradient, double x, double y)
{
    tangent->gradient = gradient;
    tangent->intercept = y - gradient * x;
}

/* A cubic's tangent at its inflection point or a quartic's double tangent, if the curve has all
 * its inflection points among the bins and the tangent slopes the way the line does. */
static bool try_curve(const spectrum *s, int first, int last, int degree, sb_tangent *tangent)
{
    const sb_polynomial *curve = &tangent->curve;
    if (last - first + 1 < (degree == 4 ? QUARTIC_BINS : CUBIC_BINS) ||
        fit_bins(s, first, last, degree, &tangent->curve) ||
        fabs(curve->coefficients[degree]) <= FLAT_DECADES)
        return false;
    sb_points inflections = sb_inflections(curve);
    if (inflections.count < degree - 2)
        return false;

    /* A quartic's double tangent is parallel to its tangent midway between the inflection points,
     * and touches it sqrt(3) times as far out as they are. A cubic's one point is its own middle. */
    double a = inflections.at[0], b = inflections.at[inflections.count - 1];
    double middle = (a + b) / 2, contact = middle + sqrt(3) * (b - middle);
    set_line(tangent, slope_at(curve, middle), contact, sb_value(curve, contact));
    tangent->construction = degree == 4 ? SB_DOUBLE_TANGENT : SB_INFLECTION_TANGENT;
    return tangent->gradient * tangent->line.coefficients[1] > 0;
}

static sb_status start_range(const spectrum *s, int first, int last, int retries,
                             sb_tangent *tangent)
{
    tangent->retries = retries;
    tangent->low_hz = s->hz[first];
    tangent->high_hz = s->hz[last];
    return fit_bins(s, first, last, 1, &tangent->line);
}

static sb_status find_tangent(const spectrum *s, const int *firsts, const int *lasts,
                              sb_tangent *tangent)
{
    for (int retries = 0; retries < ENDS; retries++) {
        int first = firsts[retries], last = lasts[retries];
        if (start_range(s, first, last, retries, tangent) == SB_OK &&
            (try_curve(s, first, last, 4, tangent) || try_curve(s, first, last, 3, tangent)))
            return SB_OK;
    }
    sb_status status = start_range(s, firsts[0], lasts[0], 0, tangent);
    const sb_polynomial *line = &tangent->line;
    tangent->construction = SB_LINE;
    tangent->curve = *line;
    set_line(tangent, slope_at(line, line->centre), line->centre, line->coefficients[0]);
    return status;
}

/* ---- The chain ---- */

static sb_status take_power(spectrum *s, const double *power)
{
    bool flat = true;
    for (int i = 0; i < s->bins; i++) {
        if (!isfinite(power[i]))
            return SB_NOT_FINITE;
        if (power[i] <= 0)
            return SB_FLAT;
        s->y[i] = log10(power[i]);
        flat = flat && fabs(s->y[i] - s->y[0]) <= FLAT_DECADES;
    }
    return flat ? SB_FLAT : SB_OK;
}

static sb_status analyse(spectrum *s, const double *power, sb_gradients *result)
{
    sb_status status = take_power(s, power);
    if (status || (status = find_landmarks(s, &result->landmarks)))
        return status;
    int top = (int)nearest_bin(s->hz, (size_t)s->bins, result->landmarks.olr_high_hz);
    int foot = (int)nearest_bin(s->hz, (size_t)s->bins, result->landmarks.olr_low_hz);
    status = find_tangent(s, s->lower_ends, (int[ENDS]){top, top, top}, &result->ltm);
    if (status)
        return status;
    return find_tangent(s, (int[ENDS]){foot, foot, foot}, s->upper_ends, &result->stm);
}

static sb_status take_axis(spectrum *s, const double *hz, size_t bins)
{
    for (size_t i = 0; i < bins; i++) {
        if (!isfinite(hz[i]))
            return SB_NOT_FINITE;
        if (i > 0 && hz[i] <= hz[i - 1])
            return SB_INVALID;
    }
    if (bins < IPCM_BINS || hz[0] > LOWER_ENDS_HZ[1] || hz[bins - 1] < UPPER_ENDS_HZ[0])
        return SB_TOO_SHORT;

    size_t first = nearest_bin(hz, bins, LOWER_ENDS_HZ[0]);
    size_t used = nearest_bin(hz, bins, UPPER_ENDS_HZ[ENDS - 1]) - first + 1;
    if (used > MAX_BINS || hz[first] <= 0)
        return SB_INVALID;
    s->bins = (int)used;
    s->hz = hz + first;
    for (size_t i = 0; i < used; i++)
        s->x[i] = log10(s->hz[i]);
    for (int end = 0; end < ENDS; end++) {
        s->lower_ends[end] = (int)nearest_bin(s->hz, used, LOWER_ENDS_HZ[end]);
        s->upper_ends[end] = (int)nearest_bin(s->hz, used, UPPER_ENDS_HZ[end]);
    }
    return s->upper_ends[0] + 1 < IPCM_BINS ? SB_TOO_SHORT : SB_OK;
}

sb_status sb_find_gradients(const double *frequency_hz, size_t bins, const double *power,
                            size_t spectra, sb_gradients *results)
{
    spectrum s;
    sb_status status = take_axis(&s, frequency_hz, bins);
    if (status)
        return status;
    for (size_t row = 0; row < spectra; row++) {
        results[row] = (sb_gradients){0};
        results[row].status = analyse(&s, power + row * bins + (s.hz - frequency_hz), results + row);
    }
    return SB_OK;
}

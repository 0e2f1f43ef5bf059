/* Polynomials of low degree: fit, value, derivative, real roots. */
#include <math.h>

#include "fitting.h"

enum { MAX_ROOT_STEPS = 100 };
static const double ROOT_TOLERANCE = 1e-14; /* of half the fitted span */

sb_status sb_polynomial_fit(const double *x, const double *y, size_t count, int degree,
                            sb_polynomial *fit)
{
    if (degree < 0 || degree > SB_MAX_DEGREE)
        return SB_INVALID;
    if (count <= (size_t)degree)
        return SB_TOO_SHORT;

    double low = x[0], high = x[0];
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(x[i]) || !isfinite(y[i]))
            return SB_NOT_FINITE;
        low = x[i] < low ? x[i] : low;
        high = x[i] > high ? x[i] : high;
    }
    *fit = (sb_polynomial){degree, (low + high) / 2, high > low ? (high - low) / 2 : 1, {0}};

    sb_least_squares problem;
    sb_least_squares_start(&problem, degree + 1);
    for (size_t i = 0; i < count; i++) {
        double row[SB_MAX_DEGREE + 2] = {1};
        double t = (x[i] - fit->centre) / fit->scale;
        for (int k = 1; k <= degree; k++)
            row[k] = row[k - 1] * t;
        row[degree + 1] = y[i];
        sb_least_squares_add(&problem, row);
    }
    return sb_least_squares_solve(&problem, fit->coefficients);
}

double sb_value(const sb_polynomial *p, double x)
{
    double t = (x - p->centre) / p->scale, sum = 0;
    for (int k = p->degree; k >= 0; k--)
        sum = sum * t + p->coefficients[k];
    return sum;
}

sb_polynomial sb_derivative(const sb_polynomial *p)
{
    sb_polynomial slope = {p->degree > 0 ? p->degree - 1 : 0, p->centre, p->scale, {0}};
    for (int k = 1; k <= p->degree; k++)
        slope.coefficients[k - 1] = k * p->coefficients[k] / p->scale;
    return slope;
}

/* Newton's method, with a bisection wherever it would leave the bracket. */
static double root_between(const sb_polynomial *p, const sb_polynomial *slope, double low,
                           double high)
{
    int rising = sb_value(p, low) < 0;
    double x = (low + high) / 2;
    for (int step = 0; step < MAX_ROOT_STEPS; step++) {
        double value = sb_value(p, x);
        if ((value < 0) == rising)
            low = x;
        else
            high = x;
        double next = x - value / sb_value(slope, x);
        if (!(next >= low && next <= high))
            next = (low + high) / 2;
        if (fabs(next - x) <= ROOT_TOLERANCE * p->scale)
            return next;
        x = next;
    }
    return x;
}

/* Between two roots of its derivative a polynomial is monotonic, so it has at most one there. */
sb_points sb_roots(const sb_polynomial *p)
{
    sb_points roots = {0};
    if (p->degree == 0)
        return roots;

    sb_polynomial slope = sb_derivative(p);
    sb_points turns = sb_roots(&slope);
    double low = p->centre - p->scale;
    for (int i = 0; i <= turns.count; i++) {
        double high = i < turns.count ? turns.at[i] : p->centre + p->scale;
        if (sb_value(p, low) * sb_value(p, high) < 0)
            roots.at[roots.count++] = root_between(p, &slope, low, high);
        low = high;
    }
    return roots;
}

sb_points sb_inflections(const sb_polynomial *fit)
{
    sb_polynomial slope = sb_derivative(fit), curvature = sb_derivative(&slope);
    return sb_roots(&curvature);
}

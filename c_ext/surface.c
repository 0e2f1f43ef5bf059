/* The full quartic in two variables. */
#include <math.h>

#include "fitting.h"

enum { DEGREE = 4 };

static void fill_terms(double x, double y, double *terms)
{
    terms[0] = 1;
    for (int degree = 1; degree <= DEGREE; degree++) {
        double *these = terms + degree * (degree + 1) / 2;
        const double *lower = these - degree;
        for (int k = 0; k < degree; k++)
            these[k] = lower[k] * x;
        these[degree] = lower[degree - 1] * y;
    }
}

sb_status sb_surface_fit(const double *x, const double *y, const double *z, size_t count,
                         double ridge, double *coefficients)
{
    if (!(ridge >= 0) || isinf(ridge))
        return SB_INVALID;
    if (count < (ridge > 0 ? 1 : SB_SURFACE_TERMS))
        return SB_TOO_SHORT;

    sb_least_squares problem;
    sb_least_squares_start(&problem, SB_SURFACE_TERMS);
    for (int term = 1; term < SB_SURFACE_TERMS; term++)
        problem.r[term][term] = sqrt(ridge); /* the penalty's equations are triangular already */
    for (size_t i = 0; i < count; i++) {
        if (!isfinite(x[i]) || !isfinite(y[i]) || !isfinite(z[i]))
            return SB_NOT_FINITE;
        double row[SB_SURFACE_TERMS + 1];
        fill_terms(x[i], y[i], row);
        row[SB_SURFACE_TERMS] = z[i];
        sb_least_squares_add(&problem, row);
    }
    return sb_least_squares_solve(&problem, coefficients);
}

void sb_surface_evaluate(const double *coefficients, const double *x, const double *y,
                         size_t count, double *z)
{
    for (size_t i = 0; i < count; i++) {
        double terms[SB_SURFACE_TERMS], sum = 0;
        fill_terms(x[i], y[i], terms);
        for (int term = 0; term < SB_SURFACE_TERMS; term++)
            sum += coefficients[term] * terms[term];
        z[i] = sum;
    }
}

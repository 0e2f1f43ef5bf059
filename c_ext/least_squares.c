/* Linear least squares by Givens rotations. */
#include <math.h>
#include <string.h>

#include "fitting.h"

/* A column counts as dependent when this little of it is new. */
static const double RANK_TOLERANCE = 1e-11;

void sb_least_squares_start(sb_least_squares *problem, int terms)
{
    problem->terms = terms;
    memset(problem->r, 0, (size_t)terms * sizeof problem->r[0]);
}

void sb_least_squares_add(sb_least_squares *problem, double *row)
{
    for (int i = 0; i < problem->terms; i++) {
        double *r = problem->r[i];
        double length = sqrt(r[i] * r[i] + row[i] * row[i]);
        if (length == 0)
            continue;
        double cosine = r[i] / length, sine = row[i] / length;
        r[i] = length;
        for (int j = i + 1; j <= problem->terms; j++) {
            double upper = r[j];
            r[j] = cosine * upper + sine * row[j];
            row[j] = cosine * row[j] - sine * upper;
        }
    }
}

sb_status sb_least_squares_solve(const sb_least_squares *problem, double *solution)
{
    for (int i = problem->terms - 1; i >= 0; i--) {
        const double *r = problem->r[i];
        double column_squared = 0;
        for (int above = 0; above <= i; above++)
            column_squared += problem->r[above][i] * problem->r[above][i];
        if (!isfinite(column_squared))
            return SB_NOT_FINITE;
        if (r[i] <= RANK_TOLERANCE * sqrt(column_squared))
            return SB_SINGULAR;

        double rest = r[problem->terms];
        for (int j = i + 1; j < problem->terms; j++)
            rest -= r[j] * solution[j];
        solution[i] = rest / r[i];
        if (!isfinite(solution[i]))
            return SB_NOT_FINITE;
    }
    return SB_OK;
}

/* How far the delay embedding of a series strays from its plane. */
#include <math.h>

#include "seatbeat.h"

enum { AXES = 3, FEWEST_POINTS = 10, SWEEPS = 12 };

static int is_point(const double *x)
{
    return !isnan(x[0]) && !isnan(x[1]) && !isnan(x[2]);
}

static void turn(double *a, double *b, double cosine, double sine)
{
    double first = *a;
    *a = cosine * first - sine * *b;
    *b = sine * first + cosine * *b;
}

/* The axis of least variance, by Jacobi's rotations. `moments` is used up. */
static void least_axis(double moments[AXES][AXES], double *axis)
{
    double axes[AXES][AXES] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    for (int step = 0; step < AXES * SWEEPS; step++) {
        int p = step % AXES, q = (step + 1) % AXES;
        if (fabs(moments[p][q]) <= 1e-17 * (moments[p][p] + moments[q][q]))
            continue;
        double cotangent = (moments[q][q] - moments[p][p]) / (2 * moments[p][q]);
        double tangent = copysign(1, cotangent) / (fabs(cotangent) + hypot(cotangent, 1));
        double cosine = 1 / hypot(tangent, 1), sine = tangent * cosine;
        for (int k = 0; k < AXES; k++)
            turn(&moments[k][p], &moments[k][q], cosine, sine);
        for (int k = 0; k < AXES; k++) {
            turn(&moments[p][k], &moments[q][k], cosine, sine);
            turn(&axes[p][k], &axes[q][k], cosine, sine);
        }
        moments[p][q] = moments[q][p] = 0;
    }
    int least = 0;
    for (int k = 1; k < AXES; k++)
        if (moments[k][k] < moments[least][least])
            least = k;
    for (int k = 0; k < AXES; k++)
        axis[k] = axes[least][k];
}

sb_status sb_plane_scatter(const double *series, size_t count, sb_scatter *scatter)
{
    size_t points = 0;
    double centre[AXES] = {0}, moments[AXES][AXES] = {{0}}, normal[AXES];
    for (size_t i = 0; i + AXES <= count; i++) {
        if (!is_point(series + i))
            continue;
        points++;
        for (int k = 0; k < AXES; k++)
            centre[k] += series[i + k];
    }
    if (points < FEWEST_POINTS)
        return SB_TOO_SHORT;
    for (int k = 0; k < AXES; k++)
        centre[k] /= points;

    for (size_t i = 0; i + AXES <= count; i++)
        if (is_point(series + i))
            for (int j = 0; j < AXES; j++)
                for (int k = 0; k < AXES; k++)
                    moments[j][k] += (series[i + j] - centre[j]) * (series[i + k] - centre[k]);
    least_axis(moments, normal);

    double sum = 0, squares = 0;
    for (size_t i = 0; i + AXES <= count; i++) {
        if (!is_point(series + i))
            continue;
        double distance = 0;
        for (int k = 0; k < AXES; k++)
            distance += normal[k] * (series[i + k] - centre[k]);
        sum += fabs(distance);
        squares += distance * distance;
    }
    scatter->mean = sum / points;
    scatter->sd = sqrt(fmax(0, squares - sum * scatter->mean) / (points - 1));
    return isfinite(squares) ? SB_OK : SB_NOT_FINITE;
}

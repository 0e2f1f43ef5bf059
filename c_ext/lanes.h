/* Real and complex arithmetic on LANES trees at once, in vector types where there are any.
 * A backend defines LANES and TARGET before it includes this. */
#ifndef SEATBEAT_LANES_H
#define SEATBEAT_LANES_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#include "backend.h"

static const double PI = 3.14159265358979323846;

#ifdef SB_VECTOR_TYPES

#define INLINE static inline TARGET __attribute__((always_inline))
#define AT(x, lane) ((x)[lane])
typedef double reals __attribute__((vector_size(8 * LANES)));
typedef int64_t masks __attribute__((vector_size(8 * LANES))); /* what a comparison gives */

INLINE reals choose(masks condition, reals yes, reals no)
{
    return (reals)((condition & (masks)yes) | (~condition & (masks)no));
}

#else

#define INLINE static inline
#define AT(x, lane) ((&(x))[lane])
typedef double reals;
typedef int masks;

INLINE reals choose(masks condition, reals yes, reals no)
{
    return condition ? yes : no;
}

#endif

typedef struct {
    reals re, im;
} complexes;

INLINE reals all(double value)
{
    reals zero = {0};
    return value - zero;
}

INLINE reals from_array(const double *values)
{
    reals x;
    memcpy(&x, values, sizeof x);
    return x;
}

INLINE reals square_root(reals x)
{
    for (int lane = 0; lane < LANES; lane++)
        AT(x, lane) = sqrt(AT(x, lane));
    return x;
}

INLINE double largest(reals x)
{
    double most = AT(x, 0);
    for (int lane = 1; lane < LANES; lane++)
        most = AT(x, lane) > most ? AT(x, lane) : most;
    return most;
}

INLINE reals squared_modulus(complexes z)
{
    return z.re * z.re + z.im * z.im;
}

INLINE complexes scaled(complexes z, reals factor)
{
    return (complexes){z.re * factor, z.im * factor};
}

INLINE complexes times(complexes a, complexes b)
{
    return (complexes){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

INLINE complexes times_plus(complexes a, complexes b, complexes c)
{
    return (complexes){c.re + a.re * b.re - a.im * b.im, c.im + a.re * b.im + a.im * b.re};
}

INLINE complexes over(complexes a, complexes b)
{
    return scaled(times(a, (complexes){b.re, -b.im}), 1 / squared_modulus(b));
}

/* How many lanes the block that starts at `first` fills. */
INLINE int filled_lanes(size_t first, size_t count)
{
    return count - first < LANES ? (int)(count - first) : LANES;
}

#endif

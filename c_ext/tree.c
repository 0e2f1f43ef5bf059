/* The doors to the tree kernels: they check the arguments and choose a backend. */
#include <math.h>
#include <stdbool.h>

#include "backend.h"

static const double MAX_WALL_PHASE = 1; /* radians; the power series hold no further */

sb_instructions sb_best_instructions(void)
{
#ifdef SB_WIDE_VECTORS
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        return SB_AVX512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return SB_AVX2;
#endif
    return SB_PORTABLE;
}

/* NULL if this processor cannot run it. */
static const sb_backend *backend_for(sb_instructions instructions)
{
    if (instructions > sb_best_instructions())
        return NULL;
#ifdef SB_WIDE_VECTORS
    if (instructions == SB_AVX512)
        return &sb_avx512_backend;
    if (instructions == SB_AVX2)
        return &sb_avx2_backend;
#endif
    return &sb_portable_backend;
}

static bool positive(double value)
{
    return value > 0 && value < INFINITY;
}

static bool within(double value, double high)
{
    return value >= 0 && value <= high && value < INFINITY;
}

static bool valid_segment(const sb_segment *s, int index)
{
    return (index == 0 ? s->parent == -1 : s->parent >= 0 && s->parent < index) &&
           positive(s->length) && positive(s->radius) && positive(s->stiffness) &&
           within(s->r_series, INFINITY) && within(s->r_parallel, INFINITY) &&
           within(s->c_parallel, INFINITY);
}

static bool valid_variant(const sb_variant *v)
{
    return positive(v->stiffness) && positive(v->length) && positive(v->radius) &&
           within(v->wall_phase, MAX_WALL_PHASE) && within(v->viscosity, INFINITY) &&
           positive(v->density) && positive(v->resistance) && positive(v->compliance);
}

static bool valid_batch(sb_batch batch)
{
    bool valid = batch.tree->count > 0;
    for (int i = 0; valid && i < batch.tree->count; i++)
        valid = valid_segment(&batch.tree->segments[i], i);
    for (size_t i = 0; valid && i < batch.count; i++)
        valid = valid_variant(&batch.variants[i]);
    return valid;
}

sb_status sb_tree_response(const sb_tree *tree, const sb_variant *variants, size_t count,
                           const double *omega, size_t frequencies, sb_site site,
                           sb_complex *pressure, sb_complex *flow, sb_complex *characteristic,
                           sb_instructions instructions)
{
    const sb_backend *backend = backend_for(instructions);
    sb_batch batch = {tree, variants, count};
    if (!backend || !valid_batch(batch) || site.segment < 0 || site.segment >= tree->count ||
        !within(site.along, 1))
        return SB_INVALID;
    for (size_t k = 0; k < frequencies; k++)
        if (!within(omega[k], INFINITY))
            return SB_INVALID;
    sb_response response = {omega, frequencies, site, pressure, flow, characteristic};
    return backend->respond(batch, &response);
}

sb_status sb_tree_transit(const sb_tree *tree, const sb_variant *variants, size_t count,
                          double omega, const double *weights, double *seconds,
                          sb_instructions instructions)
{
    const sb_backend *backend = backend_for(instructions);
    sb_batch batch = {tree, variants, count};
    if (!backend || !valid_batch(batch) || !positive(omega))
        return SB_INVALID;
    backend->transit(batch, omega, weights, seconds);
    for (size_t i = 0; i < count; i++)
        if (!isfinite(seconds[i]))
            return SB_NOT_FINITE;
    return SB_OK;
}

sb_status sb_pulse_indices(const sb_complex *amplitudes, const double *search_end, size_t count,
                           sb_indices *indices, sb_instructions instructions)
{
    const sb_backend *backend = backend_for(instructions);
    if (!backend)
        return SB_INVALID;
    for (size_t i = 0; i < count; i++)
        if (!within(search_end[i], 1))
            return SB_INVALID;
    backend->indices(amplitudes, search_end, count, indices);
    return SB_OK;
}

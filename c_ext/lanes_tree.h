/* Transmission-line trees, LANES variants at once.
 *
 * Equations 9-12 of the paper need a complex root and a complex exponential. A segment's chain
 * matrix says the same with neither:
 *
 *     P_in = cosh(g) P_out + Z sinh(g)/g Q_out       Z, Y: its series impedance and its
 *     Q_in = Y sinh(g)/g P_out + cosh(g) Q_out       shunt admittance; g^2 = Z Y
 *
 * Both functions are power series in g^2, so a segment costs multiplications, additions and one
 * division, and zero frequency is no special case. */
#include <stdbool.h>
#include <stdlib.h>

#include "backend.h"
#include "lanes.h"

enum { SERIES_TERMS = 9, MAX_HALVINGS = 40 };

/* 1/(2n)! and 1/(2n+1)!: exact to rounding while |g| <= 1. */
static const double COSH_SERIES[SERIES_TERMS] = {
    1, 1 / 2., 1 / 24., 1 / 720., 1 / 40320., 1 / 3628800., 1 / 479001600., 1 / 87178291200.,
    1 / 20922789888000.};
static const double SINHC_SERIES[SERIES_TERMS] = {
    1, 1 / 6., 1 / 120., 1 / 5040., 1 / 362880., 1 / 39916800., 1 / 6227020800.,
    1 / 1307674368000., 1 / 355687428096000.};

/* The variants of one block, as factors on the geometry of a segment. */
typedef struct {
    reals resistance, inertance, compliance, wall_phase, terminal_resistance, terminal_compliance;
} block;

/* Equations 3-5, times the length. */
typedef struct {
    reals resistance, inertance, compliance;
    double most_rc, most_lc; /* over the lanes; they bound |g^2| */
} line;

typedef struct {
    complexes cosh, series, shunt;
} chain;

/* One segment's place in the workspace. */
typedef struct {
    line line;
    chain chain;
    complexes load; /* the admittance at its outlet */
    bool is_leaf;
} node;

/* The shunt admittance of a unit compliance (equations 2 and 6-8): branches, then the aorta. */
typedef struct {
    complexes of[2];
} walls;

/* One field of the variants from `first` on. Lanes past the end of the batch repeat the first. */
INLINE reals gather(sb_batch batch, size_t first, size_t field_offset)
{
    double values[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        const sb_variant *v = &batch.variants[first + lane < batch.count ? first + lane : first];
        values[lane] = *(const double *)((const char *)v + field_offset);
    }
    return from_array(values);
}

INLINE block load_block(sb_batch batch, size_t first)
{
#define FIELD(name) gather(batch, first, offsetof(sb_variant, name))
    reals length = FIELD(length), radius = FIELD(radius), area = radius * radius;
    double inertance_factor = batch.tree->printed_inertance ? 9 / 4. : 1;
    return (block){.resistance = 8 / PI * FIELD(viscosity) * length / (area * area),
                   .inertance = inertance_factor / PI * FIELD(density) * length / area,
                   .compliance = 3 * PI / 2 * area * radius * length / FIELD(stiffness),
                   .wall_phase = FIELD(wall_phase),
                   .terminal_resistance = FIELD(resistance),
                   .terminal_compliance = FIELD(compliance)};
#undef FIELD
}

/* The line of `share` of a segment's length. */
INLINE line make_line(const sb_segment *s, const block *b, double share)
{
    double length = share * s->length, area = s->radius * s->radius;
    line l = {.resistance = b->resistance * (length / (area * area)),
              .inertance = b->inertance * (length / area),
              .compliance = b->compliance * (length * area * s->radius / s->stiffness)};
    l.most_rc = largest(l.resistance * l.compliance);
    l.most_lc = largest(l.inertance * l.compliance);
    return l;
}

/* Real coefficients at a complex point take two multiplications a term instead of four, by
 * division by the real quadratic that has z as a root. */
INLINE complexes sum_series(const double *terms, complexes z)
{
    reals trace = z.re + z.re, norm = squared_modulus(z);
    reals a = all(terms[SERIES_TERMS - 1]), b = all(terms[SERIES_TERMS - 2]);
    for (int n = SERIES_TERMS - 3; n >= 0; n--) {
        reals next = b + trace * a;
        b = terms[n] - norm * a;
        a = next;
    }
    return (complexes){z.re * a + b, z.im * a};
}

INLINE walls make_walls(const sb_tree *tree, const block *b, double omega)
{
    walls w;
    double settled = -expm1(-2 * omega); /* equation 8 */
    for (int aorta = 0; aorta < 2; aorta++) {
        reals phase = b->wall_phase * (aorta ? settled / 3 : settled);
        complexes z = {-phase * phase, all(0)}; /* the same series give sine and cosine */
        reals loss = phase * sum_series(SINHC_SERIES, z).re / sum_series(COSH_SERIES, z).re;
        if (tree->printed_wall_losses)
            loss *= omega;
        w.of[aorta] = scaled((complexes){loss, all(1)}, omega / (1 + loss * loss));
    }
    return w;
}

INLINE complexes series_impedance(const line *l, double omega)
{
    return (complexes){l->resistance, omega * l->inertance};
}

INLINE chain make_chain(const line *l, complexes wall, double omega)
{
    /* Halve g until the series hold, then double it back. */
    int halvings = 0;
    double shrink = 1, bound = omega * (l->most_rc + omega * l->most_lc);
    for (; bound * shrink > 1 && halvings < MAX_HALVINGS; halvings++)
        shrink /= 4;

    complexes series = series_impedance(l, omega), shunt = scaled(wall, l->compliance);
    complexes z = scaled(times(series, shunt), all(shrink));
    complexes cosh = sum_series(COSH_SERIES, z), sinhc = sum_series(SINHC_SERIES, z);
    while (halvings--) {
        sinhc = times(sinhc, cosh);
        cosh = times_plus(scaled(cosh, all(2)), cosh, (complexes){all(-1), all(0)});
    }
    return (chain){cosh, times(series, sinhc), times(shunt, sinhc)};
}

/* Inlet pressure over outlet pressure. */
INLINE complexes pressure_ratio(const chain *c, complexes load)
{
    return times_plus(c->series, load, c->cosh);
}

INLINE complexes inlet_admittance(const chain *c, complexes load)
{
    return over(times_plus(c->cosh, load, c->shunt), pressure_ratio(c, load));
}

INLINE complexes windkessel_admittance(const sb_segment *s, const block *b, double omega)
{
    reals r_series = s->r_series * b->terminal_resistance;
    reals r_parallel = s->r_parallel * b->terminal_resistance;
    reals lag = omega * s->c_parallel * b->terminal_compliance * r_parallel;
    return over((complexes){all(1), lag}, (complexes){r_series + r_parallel, r_series * lag});
}

/* Fills in every chain and load, and returns the admittance of the whole tree. The chains come
 * first, in a loop of their own, because none of them waits for another. */
INLINE complexes sweep(const sb_tree *tree, const block *b, const walls *w, double omega,
                       node *nodes)
{
    for (int i = 0; i < tree->count; i++) {
        const sb_segment *s = &tree->segments[i];
        nodes[i].chain = make_chain(&nodes[i].line, w->of[s->is_aorta != 0], omega);
        nodes[i].load =
            nodes[i].is_leaf ? windkessel_admittance(s, b, omega) : (complexes){all(0), all(0)};
    }
    for (int i = tree->count - 1; i > 0; i--) {
        complexes admittance = inlet_admittance(&nodes[i].chain, nodes[i].load);
        complexes *load = &nodes[tree->segments[i].parent].load;
        load->re += admittance.re;
        load->im += admittance.im;
    }
    return inlet_admittance(&nodes[0].chain, nodes[0].load);
}

typedef struct {
    complexes pressure, flow, characteristic_squared;
} wave;

/* The wave at a site of a swept tree, for a unit flow into `admittance`. */
INLINE wave wave_at(const sb_tree *tree, const block *b, const walls *w, double omega,
                    const node *nodes, complexes admittance, sb_site site)
{
    const sb_segment *s = &tree->segments[site.segment];
    const node *here = &nodes[site.segment];
    complexes wall = w->of[s->is_aorta != 0];
    line near = make_line(s, b, site.along), far = make_line(s, b, 1 - site.along);
    chain before = make_chain(&near, wall, omega), after = make_chain(&far, wall, omega);

    complexes onward = inlet_admittance(&after, here->load);
    complexes ratio = pressure_ratio(&before, onward);
    for (int i = s->parent; i >= 0; i = tree->segments[i].parent)
        ratio = times(ratio, pressure_ratio(&nodes[i].chain, nodes[i].load));
    complexes pressure = over((complexes){all(1), all(0)}, times(ratio, admittance));
    return (wave){pressure, times(pressure, onward),
                  over(series_impedance(&here->line, omega), scaled(wall, here->line.compliance))};
}

INLINE sb_complex one_of(const complexes *z, int lane)
{
    return (sb_complex){AT(z->re, lane), AT(z->im, lane)};
}

/* C11 leaves <complex.h> optional. The larger part comes first, so that nothing cancels. */
INLINE sb_complex principal_root(double re, double im)
{
    double larger = sqrt((hypot(re, im) + fabs(re)) / 2);
    double smaller = larger > 0 ? fabs(im) / (2 * larger) : 0;
    if (re < 0)
        return (sb_complex){smaller, copysign(larger, im)};
    return (sb_complex){larger, copysign(smaller, im)};
}

INLINE bool store_wave(const wave *found, int filled, const sb_response *out, size_t place)
{
    bool finite = true;
    for (int lane = 0; lane < filled; lane++, place += out->frequencies) {
        out->pressure[place] = one_of(&found->pressure, lane);
        finite &= isfinite(out->pressure[place].re + out->pressure[place].im) != 0;
        if (out->flow)
            out->flow[place] = one_of(&found->flow, lane);
        if (out->characteristic) {
            sb_complex squared = one_of(&found->characteristic_squared, lane);
            out->characteristic[place] = principal_root(squared.re, squared.im);
        }
    }
    return finite;
}

static TARGET sb_status respond(sb_batch batch, const sb_response *out)
{
    const sb_tree *tree = batch.tree;
    /* Aligned by hand, since Windows has no aligned_alloc. */
    char *memory = malloc((size_t)tree->count * sizeof(node) + sizeof(reals));
    if (!memory)
        return SB_NO_MEMORY;
    node *nodes = (node *)(memory + sizeof(reals) - (uintptr_t)memory % sizeof(reals));
    for (int i = 0; i < tree->count; i++) {
        nodes[i].is_leaf = true;
        if (i > 0)
            nodes[tree->segments[i].parent].is_leaf = false;
    }

    bool finite = true;
    for (size_t first = 0; first < batch.count; first += LANES) {
        block b = load_block(batch, first);
        for (int i = 0; i < tree->count; i++)
            nodes[i].line = make_line(&tree->segments[i], &b, 1);
        for (size_t k = 0; k < out->frequencies; k++) {
            double omega = out->omega[k];
            walls w = make_walls(tree, &b, omega);
            complexes admittance = sweep(tree, &b, &w, omega, nodes);
            wave found = wave_at(tree, &b, &w, omega, nodes, admittance, out->site);
            finite &= store_wave(&found, filled_lanes(first, batch.count), out,
                                 first * out->frequencies + k);
        }
    }
    free(memory);
    return finite ? SB_OK : SB_NOT_FINITE;
}

/* Equations 16 and 17: the time in a segment is Im(g) / omega. */
static TARGET void transit(sb_batch batch, double omega, const double *weights, double *seconds)
{
    const sb_tree *tree = batch.tree;
    for (size_t first = 0; first < batch.count; first += LANES) {
        block b = load_block(batch, first);
        walls w = make_walls(tree, &b, omega);
        reals phase = all(0);
        for (int i = 0; i < tree->count; i++) {
            if (weights[i] == 0)
                continue;
            const sb_segment *s = &tree->segments[i];
            line l = make_line(s, &b, 1);
            complexes z =
                times(series_impedance(&l, omega), scaled(w.of[s->is_aorta != 0], l.compliance));
            phase += weights[i] * square_root((square_root(squared_modulus(z)) - z.re) / 2);
        }
        for (int lane = 0; lane < filled_lanes(first, batch.count); lane++)
            seconds[first + lane] = AT(phase, lane) / omega;
    }
}

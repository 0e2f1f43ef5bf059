/* Least squares and polynomial arithmetic, shared by the kernels and private to them. */
#ifndef SEATBEAT_FITTING_H
#define SEATBEAT_FITTING_H

#include "seatbeat.h"

enum { MAX_TERMS = SB_SURFACE_TERMS };

/* A QR factorisation that takes one equation at a time, so it needs no memory for them. */
typedef struct {
    int terms;
    double r[MAX_TERMS][MAX_TERMS + 1]; /* upper triangle; column `terms` is Q'y */
} sb_least_squares;

void sb_least_squares_start(sb_least_squares *problem, int terms);
/* `row` is the terms, then the observed value. It is used up. */
void sb_least_squares_add(sb_least_squares *problem, double *row);
sb_status sb_least_squares_solve(const sb_least_squares *problem, double *solution);

double sb_value(const sb_polynomial *p, double x);
sb_polynomial sb_derivative(const sb_polynomial *p);
/* Where `p` changes sign inside the span it was fitted on. */
sb_points sb_roots(const sb_polynomial *p);

#endif

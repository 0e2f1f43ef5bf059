/* The tree kernels as compiled for one instruction set. They trust their arguments. */
#ifndef SEATBEAT_BACKEND_H
#define SEATBEAT_BACKEND_H

#include "seatbeat.h"

/* GCC and Clang have vector types. Any other compiler gets plain C11, one tree at a time. */
#ifdef __GNUC__
#define SB_VECTOR_TYPES
/* On Windows GCC does not align the stack for registers wider than 16 bytes. */
#if defined(__x86_64__) && !defined(_WIN32)
#define SB_WIDE_VECTORS
#endif
#endif

typedef struct {
    const sb_tree *tree;
    const sb_variant *variants;
    size_t count;
} sb_batch;

typedef struct {
    const double *omega;
    size_t frequencies;
    sb_site site;
    sb_complex *pressure, *flow, *characteristic;
} sb_response;

typedef struct {
    sb_status (*respond)(sb_batch batch, const sb_response *response);
    void (*transit)(sb_batch batch, double omega, const double *weights, double *seconds);
    void (*indices)(const sb_complex *amplitudes, const double *search_end, size_t count,
                    sb_indices *indices);
} sb_backend;

extern const sb_backend sb_portable_backend, sb_avx2_backend, sb_avx512_backend;

#endif

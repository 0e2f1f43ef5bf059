/* Eight lanes. */
#include "backend.h"

#ifdef SB_WIDE_VECTORS
#define LANES 8
#define TARGET __attribute__((target("avx512f,avx512dq")))
#include "lanes_pulse.h"
#include "lanes_tree.h"

const sb_backend sb_avx512_backend = {respond, transit, pulse_indices};
#endif

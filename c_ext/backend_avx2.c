/* Four lanes. */
#include "backend.h"

#ifdef SB_WIDE_VECTORS
#define LANES 4
#define TARGET __attribute__((target("avx2,fma")))
#include "lanes_pulse.h"
#include "lanes_tree.h"

const sb_backend sb_avx2_backend = {respond, transit, pulse_indices};
#endif

/* Two lanes, which every 64-bit processor has: SSE2, NEON. One without vector types. */
#include "backend.h"

#ifdef SB_VECTOR_TYPES
#define LANES 2
#else
#define LANES 1
#endif
#define TARGET
#include "lanes_pulse.h"
#include "lanes_tree.h"

const sb_backend sb_portable_backend = {respond, transit, pulse_indices};

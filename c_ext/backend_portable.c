/* Two lanes, which every 64-bit processor has: SSE2, NEON. */
#include "backend.h"

#define LANES 2
#define TARGET
#include "lanes_pulse.h"
#include "lanes_tree.h"

const sb_backend sb_portable_backend = {respond, transit, pulse_indices};

// A grid in per unit on 100 MVA. Buses count from 0, and the first is the reference.

#pragma once

#include <cstddef>
#include <vector>

constexpr double BASE = 100;

struct Bus {
    double p_load, q_load, b_shunt, v_min = 0.94, v_max = 1.06;
};

/// P megawatts cost `linear` P + `quadratic` P^2 dollars an hour.
struct Generator {
    size_t bus;
    double p_min, p_max, q_min, q_max, linear, quadratic;
};

/// A pi model, with a transformer of ratio `tap` at its `from` end. `rating` limits the apparent power at both ends.
struct Branch {
    size_t from, to;
    double resistance, reactance, charging, rating, tap = 1;
};

struct Grid {
    std::vector<Bus> buses;
    std::vector<Generator> generators;
    std::vector<Branch> branches;
};

/// The grid of scacopf/examples/valley.m, less its limits on angles, which are never reached.
inline Grid valley() {
    return {{{0, 0, 0},
             {0.10, 0.03, 0},
             {0.15, 0.04, 0},
             {0.35, 0.10, 0},
             {0.30, 0.08, 0},
             {1.50, 0.40, 0.2},
             {0.40, 0.12, 0},
             {0.45, 0.15, 0}},
            {{0, 0, 1.6, -0.6, 0.8, 8, 0.010},
             {0, 0, 1.6, -0.6, 0.8, 9, 0.012},
             {2, 0, 0.6, -0.3, 0.4, 14, 0.020},
             {5, 0, 1.5, -0.4, 0.9, 42, 0.060},
             {6, 0, 2.0, -0.5, 1.1, 31, 0.030}},
            {{0, 1, 0.004, 0.040, 0.04, 2.0},
             {0, 1, 0.004, 0.040, 0.04, 2.0},
             {1, 2, 0.006, 0.050, 0.05, 1.6},
             {1, 3, 0.009, 0.080, 0.08, 1.7},
             {2, 4, 0.009, 0.075, 0.07, 1.7},
             {3, 4, 0.007, 0.060, 0.05, 1.0},
             {3, 5, 0.008, 0.070, 0.06, 1.3},
             {4, 5, 0.010, 0.085, 0.07, 1.1},
             {5, 6, 0.003, 0.030, 0.02, 1.0},
             {5, 6, 0.003, 0.030, 0.02, 1.0},
             {6, 7, 0.002, 0.100, 0, 0.8, 0.99},
             {4, 7, 0.003, 0.140, 0, 0.8, 0.99}}};
}

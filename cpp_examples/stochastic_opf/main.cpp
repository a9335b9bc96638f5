// Dispatch and reserves for an uncertain wind farm, with the AC equations in both stages. It needs only ssqp.
//
// The first stage dispatches the generators for the forecast, and buys each a band of reserves around its dispatch.
// Once the wind is known, a second optimal power flow keeps each generator within its band. It may spill wind, and at a
// high price shed load. docs/power-examples.md states the model.

#include "ac_opf.hpp"

#include <cstdio>
#include <stdexcept>

constexpr size_t FARM = 5;
constexpr double FORECAST = 0.75, FORECAST_PROBABILITY = 0.4;
// Otherwise the wind is one of these multiples of its forecast.
constexpr std::array<double, 4> OUTCOMES{0, 0.6, 1.4, 2}, PROBABILITIES{0.05, 0.25, 0.25, 0.05};
// In $/MWh.
constexpr double RESERVE_PRICE = 3, IMBALANCE_PRICE = 1000;

static void solve(ssqp::Solver &solver) {
    if (solver.solve() != ssqp::Status::converged)
        throw std::runtime_error("ssqp ends with " + std::string(name(solver.status())) + ". " + solver.message());
}

/// A plain optimal power flow is a problem with one scenario that costs nothing.
static ssqp::Solver deterministic(const AcOpf &opf) {
    ssqp::Solver solver = opf.solver();
    solver.set_scenario_list(1);
    solver.set_linking_variables(std::array{opf.p_index(0)});
    solver.set_scenario([](uint64_t, ssqp::Input, ssqp::Output subgradient) { return subgradient[0] = 0; });
    return solver;
}

/// The second stage. `bands` has each generator's floor and ceiling, whose multipliers are the slopes of the cost.
static double redispatch(Grid grid, double wind, ssqp::Input bands, ssqp::Output slopes) {
    const size_t count = grid.generators.size();
    for (size_t g = 0; g < count; ++g) {
        grid.generators[g].p_min = bands[2 * g];
        // A closed band may be crossed by rounding.
        grid.generators[g].p_max = std::max(bands[2 * g], bands[2 * g + 1]);
    }
    grid.generators.push_back({FARM, 0, wind, 0, 0, 0, 0});
    for (size_t bus = 0; bus < grid.buses.size(); ++bus) {
        grid.generators.push_back({bus, 0, INF, 0, 0, IMBALANCE_PRICE, 0});
        grid.generators.push_back({bus, -INF, 0, 0, 0, -IMBALANCE_PRICE, 0});
    }
    // The library takes a mean, so this weight makes the forecast and the outcomes sum to 1.
    const AcOpf opf(grid, 1 - FORECAST_PROBABILITY);
    ssqp::Solver solver = deterministic(opf);
    // Its errors are noise to the first stage, so it is solved more finely.
    solver.set("tolerance", 1e-8);
    solver.set("constraint_tolerance", 1e-9);
    solve(solver);
    const std::vector<double> multipliers = solver.bound_multipliers();
    for (size_t g = 0; g < count; ++g) {
        const double at_ceiling = multipliers[opf.p_index(g)];
        slopes[2 * g] = std::max(-at_ceiling, 0.0), slopes[2 * g + 1] = -std::max(at_ceiling, 0.0);
    }
    return solver.anchor().objective;
}

/// The expected cost of a plan that trusts the forecast, and so buys no reserves.
static double cost_without_reserves(const Grid &grid, const AcOpf &opf, ssqp::Input probabilities) {
    ssqp::Solver solver = deterministic(opf);
    solve(solver);
    auto [x, cost] = solver.anchor();
    // Equations that are written by hand deserve this check.
    if (const ssqp::DerivativeCheck check = solver.check_derivatives(x); check.errors)
        throw std::runtime_error(check.report);
    std::vector<double> bands, slopes(2 * grid.generators.size());
    for (size_t g = 0; g < grid.generators.size(); ++g) bands.insert(bands.end(), 2, x[opf.p_index(g)]);
    for (size_t k = 0; k < OUTCOMES.size(); ++k)
        cost += probabilities[k] * redispatch(grid, OUTCOMES[k] * FORECAST, bands, slopes);
    return cost;
}

int main() try {
    const Grid grid = valley();
    Grid at_forecast = grid;
    at_forecast.buses[FARM].p_load -= FORECAST;
    AcOpf first(at_forecast, FORECAST_PROBABILITY);
    std::vector<double> probabilities;
    for (const double probability : PROBABILITIES) probabilities.push_back(probability / (1 - FORECAST_PROBABILITY));
    const double trusting = cost_without_reserves(grid, first, probabilities);

    // The reserves are dispatch - floor and ceiling - dispatch, and neither is negative.
    std::vector<size_t> bands;
    Triplets reserves;
    for (size_t g = 0; g < grid.generators.size(); ++g) {
        const Generator &unit = grid.generators[g];
        for (const double side : {-1, 1}) {
            const double start = side < 0 ? unit.p_min : unit.p_max;
            const size_t row = bands.size();
            bands.push_back(first.add_variable(unit.p_min, unit.p_max, start, side * RESERVE_PRICE * BASE));
            reserves.add(row, bands.back(), side), reserves.add(row, first.p_index(g), -side);
        }
    }
    ssqp::Solver solver = first.solver();
    solver.set_linear_constraints(std::vector<double>(bands.size()), {}, reserves.rows, reserves.cols, reserves.values);
    solver.set_linking_variables(bands);
    solver.set_scenario_list(OUTCOMES.size(), probabilities);
    solver.set_scenario([&](uint64_t k, ssqp::Input limits, ssqp::Output slopes) {
        return redispatch(grid, OUTCOMES[k] * FORECAST, limits, slopes);
    });
    solve(solver);

    const auto [x, cost] = solver.anchor();
    std::printf("   bus   dispatch, MW   reserve up   reserve down\n");
    for (size_t g = 0; g < grid.generators.size(); ++g) {
        const double p = x[first.p_index(g)], up = x[bands[2 * g + 1]] - p, down = p - x[bands[2 * g]];
        std::printf("%6zu %14.2f %12.2f %14.2f\n", grid.generators[g].bus + 1, BASE * p, BASE * std::abs(up),
                    BASE * std::abs(down));
    }
    std::printf("expected cost                     %12.3f $/h\n", cost);
    std::printf("of a plan for the forecast alone  %12.3f $/h\n", trusting);
    std::printf("value of the stochastic solution  %12.3f $/h\n", trusting - cost);
} catch (const std::exception &error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
}

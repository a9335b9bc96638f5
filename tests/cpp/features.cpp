// ssqp.hpp: scenarios with no solution, further planes, risk, the proven gap and the anchor.

#include "check.hpp"

using ssqp::Input, ssqp::Output, ssqp::Plane, ssqp::Solver, ssqp::Status;

static double demand(uint64_t scenario) { return 10 * static_cast<double>(scenario + 1); }

static Solver on_demands(ssqp::ScenarioFn function, bool has_cuts) {
    Solver solver({0.0});
    solver.set("feasibility_cuts", has_cuts);
    solver.set_scenario_list(10);
    solver.set_scenario(std::move(function));
    return solver;
}

static double must_serve(uint64_t scenario, Input x, Output slope) {
    slope[0] = x[0] < demand(scenario) ? -1 : 1;
    if (x[0] < demand(scenario)) throw ssqp::Infeasible{demand(scenario) - x[0]};
    return x[0] - demand(scenario);
}

static void scenarios_may_have_no_solution() {
    Solver solver = on_demands(must_serve, true), by_hand = on_demands(nullptr, true);
    solver.set("threads", 2);
    REQUIRE(solver.solve() == Status::converged && is_near(solver.x(), {100}, 1e-3) && solver.message().empty());
    REQUIRE_ERROR(SSQP_ERROR_CALLBACK, "feasibility_cuts", on_demands(must_serve, false).solve());
    while (by_hand.status() == Status::running) {
        const ssqp::Request &request = by_hand.next_request();
        for (size_t k = 0; k < request.count; k++) {
            const double spare = request.x[0] - demand(request.scenarios[k]);
            by_hand.add_plane(k, Plane::feasibility, -spare, {-1});
            spare < 0 ? by_hand.answer_infeasible(k, -spare, {-1}) : by_hand.answer_scenario(k, spare, {1});
        }
    }
    REQUIRE(is_near(by_hand.x(), {100}, 1e-3));

    Solver bounded = on_demands(must_serve, true);
    bounded.set_bounds({}, {95.0});
    REQUIRE(bounded.solve() == Status::infeasible && bounded.message().find("scenario 9") != std::string::npos);
    REQUIRE_ERROR(SSQP_ERROR_STATE, "no anchor", bounded.anchor());
}

static void planes_keep_the_search_from_a_limit() {
    const auto limited = [](uint64_t scenario, Input x, Output slope) {
        const double excess = x[0] - demand(scenario);
        REQUIRE(excess < 1e-3);
        ssqp::add_plane(Plane::lower, -x[0] + 50 * excess, {49});
        slope[0] = excess > 0 ? 49 : -1;
        return -x[0] + 50 * std::max(excess, 0.0);
    };
    Solver solver = on_demands(limited, false);
    REQUIRE(solver.solve() == Status::converged && is_near(solver.x(), {10}, 1e-3));
    const auto too_long = [](uint64_t, Input, Output) { return ssqp::add_plane(Plane::lower, 0, {1, 2}), 0.0; };
    REQUIRE_ERROR(SSQP_ERROR_ARGUMENT, "slope has length 2", on_demands(too_long, false).solve());
}

static void sparse_answers_give_the_same_bits() {
    const auto serve = [](bool is_sparse) {
        return [is_sparse](uint64_t scenario, Input x, Output slope) {
            const double spare = x[0] - demand(scenario);
            if (!is_sparse) return ssqp::add_plane(Plane::feasibility, -spare, {-1}), must_serve(scenario, x, slope);
            ssqp::add_plane(Plane::feasibility, -spare, {0}, {-1});
            ssqp::set_sparse_subgradient({0}, {spare < 0 ? -1.0 : 1.0});
            if (spare < 0) throw ssqp::Infeasible{-spare};
            return spare;
        };
    };
    Solver dense = on_demands(serve(false), true), sparse = on_demands(serve(true), true);
    Solver by_hand = on_demands(nullptr, true);
    REQUIRE(dense.solve() == Status::converged && sparse.solve() == Status::converged && sparse.save() == dense.save());
    REQUIRE_ERROR(SSQP_ERROR_ARGUMENT, "entries has length 1", by_hand.answer_scenario(0, 0, {0, 0}, {1}));
    while (by_hand.status() == Status::running) {
        const ssqp::Request &request = by_hand.next_request();
        for (size_t k = 0; k < request.count; k++) {
            const double spare = request.x[0] - demand(request.scenarios[k]);
            by_hand.add_plane(k, Plane::feasibility, -spare, {0}, {-1});
            spare < 0 ? by_hand.answer_infeasible(k, -spare, {0}, {-1}) : by_hand.answer_scenario(k, spare, {0, 0}, {3, -2});
        }
    }
    REQUIRE(by_hand.save() == dense.save());
    const auto outside = [](uint64_t, Input, Output) { return ssqp::set_sparse_subgradient({1}, {1}), 0.0; };
    REQUIRE_ERROR(SSQP_ERROR_ARGUMENT, "linking variable 1 is out of range", on_demands(outside, false).solve());
}

// Beyond 90, a unit costs 1 and saves 3 (0.1 + 0.25) / 2. Below, it saves 3 (0.2 + 0.5) / 2.
static void weighs_risk_and_proves_the_gap() {
    const auto newsvendor = [](uint64_t scenario, Input x, Output slope) {
        slope[0] = demand(scenario) > x[0] ? -2 : 1;
        return x[0] + 3 * std::max(demand(scenario) - x[0], 0.0);
    };
    Solver solver = on_demands(newsvendor, false);
    solver.set("cvar_weight", 0.5);
    solver.set("cvar_level", 0.6);
    solver.set("convex", true);
    REQUIRE(solver.solve() == Status::converged && is_near(solver.anchor().x, {90}, 1e-2));
    REQUIRE(is_near({solver.result("mean"), solver.result("value_at_risk"), solver.result("cvar")}, {93, 90, 97.5}, 1e-2));
    REQUIRE(solver.result("lower_bound") <= 95.25 + 1e-9 && solver.anchor().objective < solver.result("lower_bound") + 1e-2);
    REQUIRE(is_near(solver.scenario_values(), {90, 90, 90, 90, 90, 90, 90, 90, 90, 120}, 1e-2));
}

int main() {
    scenarios_may_have_no_solution();
    planes_keep_the_search_from_a_limit();
    sparse_answers_give_the_same_bits();
    weighs_risk_and_proves_the_gap();
    std::cout << "ssqp.hpp passes on infeasible scenarios, planes, risk and the gap\n";
}

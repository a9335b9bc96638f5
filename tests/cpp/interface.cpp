// ssqp.hpp: containers, options, each kind of callback, results and misuse.

#include "check.hpp"

#include <Eigen/Core>
#include <array>
#include <atomic>
#include <thread>

using ssqp::Input, ssqp::Output, ssqp::Solver, ssqp::Status;

static_assert(std::is_nothrow_move_constructible_v<Solver> && !std::is_copy_constructible_v<Solver>);
static_assert(!std::is_constructible_v<Output, const std::vector<double> &>);
static_assert(!std::is_constructible_v<Input, std::vector<float> &>);
static_assert(!std::is_constructible_v<ssqp::Indices, std::vector<double> &>);

static void takes_any_contiguous_container() {
    const double plain[] = {1, 2};
    const std::vector<double> expected{1, 2};
    Eigen::MatrixXd matrix(3, 2);
    matrix << 1, 2, 2, 0, 0, 0;
    REQUIRE(Solver(plain).x() == expected && Solver(expected).x() == expected && Solver({1, 2}).x() == expected);
    REQUIRE(Solver(std::array{1.0, 2.0}).x() == expected && Solver(Input(plain, 2)).x() == expected);
    REQUIRE(Solver(Eigen::Vector2d(1, 2)).x() == expected && Solver(matrix.col(0).head(2)).x() == expected);
    REQUIRE(Solver(matrix.row(0).eval()).x() == expected);
    REQUIRE_ERROR(SSQP_ERROR_ARGUMENT, "not contiguous", Solver(matrix.row(0)));
    REQUIRE_ERROR(SSQP_ERROR_ARGUMENT, "not contiguous", Solver(matrix.topRows(2)));
}

// The nearest point to (3, 4) is the corner (0.5, 2.5), where the gradient is (-2.5, -1.5).
static void solves_with_bounds_and_rows() {
    Solver solver = unconstrained();
    solver.set("index_base", 1);
    solver.set_bounds({}, Eigen::Vector2d(0.5, INFINITY));
    solver.set_linear_constraints({}, {3}, Eigen::Vector2i(1, 1), std::vector<size_t>{1, 2}, {1, 1});
    REQUIRE(solver.solve() == Status::converged && is_near(solver.x(), {0.5, 2.5}, 1e-4));
    REQUIRE(is_near(solver.linear_multipliers(), {1.5}, 0.02) && is_near(solver.bound_multipliers(), {1, 0}, 0.02));
}

static void solves_with_constraints_and_reports() {
    Solver solver = in_disc();
    std::vector<std::string> lines;
    uint64_t logged = 0;
    solver.set_start_multipliers({1.0});
    solver.set_log([&](const std::string &line) { lines.push_back(line), logged = solver.iterations(); });
    REQUIRE(solver.multipliers() == std::vector{1.0} && solver.step() == Status::running && solver.iterations() == 1);
    REQUIRE(solver.sample_size() > 0 && solver.next_sample_size() > 0 && solver.last_step().size() == 2);
    REQUIRE(solver.solve() == Status::converged && ssqp::name(solver.status()) == std::string("converged"));
    REQUIRE(is_near(solver.x(), {0.6, 0.8}, 5e-3) && is_near(solver.multipliers(), {2}, 0.05));
    REQUIRE(logged == solver.iterations() && lines.size() > logged && lines.back().find('\n') == std::string::npos);
    REQUIRE(solver.history("evaluations").back() == static_cast<double>(solver.evaluations()));
    // 1 + 4^2 / 2 + the mean of shift^2.
    const double objective = 9 + 3.0 / 28;
    REQUIRE(std::abs(solver.result("objective") - objective) < 1e-3);
    const auto [value, half_width] = solver.evaluate({0.6, 0.8}, 0);
    REQUIRE(std::abs(value - objective) < 1e-12 && half_width == 0);
}

static void solves_with_a_projection() {
    Solver solver = unconstrained();
    solver.set_projection(onto_disc);
    REQUIRE(solver.solve() == Status::converged && is_near(solver.x(), {0.6, 0.8}, 5e-3));
}

static void solves_with_linking_variables_and_probabilities() {
    Solver solver({0, 0, 0});
    solver.set_bounds({1, 2, -9}, {1, 2, 9});
    solver.set_linking_variables({2});
    solver.set_scenario_list(2, {0.25, 0.75});
    solver.set_scenario([](uint64_t scenario, Input z, Output slope) {
        REQUIRE(z.size() == 1 && slope.size() == 1);
        slope[0] = z[0] - 4.0 * static_cast<double>(scenario);
        return slope[0] * slope[0] / 2;
    });
    REQUIRE(solver.solve() == Status::converged && is_near(solver.x(), {1, 2, 3}, 0.01));
}

static void checks_derivatives() {
    Solver solver = in_disc();
    REQUIRE(solver.check_derivatives({0.3, 0.4}).errors == 0);
    solver.set_objective([](Input x, Output gradient) { return constant(x, gradient) + x[1]; });
    const ssqp::DerivativeCheck check = solver.check_derivatives({0.3, 0.4});
    REQUIRE(check.errors == 1 && check.report.find("gradient") != std::string::npos);
}

static void answer(Solver &solver, const ssqp::Request &request) {
    const Input x(request.x, request.n);
    std::array<double, 2> pair{};
    std::array<double, 1> single{};
    for (size_t i = request.count; i-- > 0;) solver.answer_scenario(i, distance(request.scenarios[i], x, pair), pair);
    if (request.kind == SSQP_REQUEST_OBJECTIVE) solver.answer_objective(constant(x, pair), pair);
    if (request.kind == SSQP_REQUEST_CONSTRAINTS) circle(x, single, pair), solver.answer_constraints(single, pair);
    if (request.kind == SSQP_REQUEST_HESSIAN) curvature(x, {request.lambda, 1}, pair), solver.answer_hessian(pair);
}

static void every_way_to_drive_gives_the_same_bits(const std::string &method) {
    Solver plain = in_disc(method), reverse = unconstrained(method), threaded = in_disc(method);
    plain.solve();

    reverse.set_scenario(nullptr);
    reverse.set_objective(nullptr);
    reverse.set_constraints({}, {1.0}, {0, 0}, {0, 1}, nullptr);
    reverse.set_hessian({0, 1}, {0, 1}, nullptr);
    REQUIRE_ERROR(SSQP_ERROR_STATE, "callback is set", reverse.solve());
    while (reverse.status() == Status::running) answer(reverse, reverse.next_request());
    REQUIRE(reverse.save() == plain.save());

    threaded.set("threads", 3);
    threaded.step();
    Solver moved = std::move(threaded), resumed = in_disc(method);
    resumed.load(moved.save());
    moved.solve(), resumed.solve();
    REQUIRE(moved.save() == plain.save() && resumed.save() == plain.save());
    REQUIRE_ERROR(SSQP_ERROR_STATE, "moved from", threaded.solve());
}

static void is_cancelled_and_saved_to_a_file(const std::string &path) {
    Solver solver = in_disc(), resumed = in_disc();
    solver.set_log([&](const std::string &) { solver.save_file(path), solver.cancel(); });
    REQUIRE(solver.solve() == Status::cancelled && solver.iterations() == 1);
    resumed.load_file(path);
    REQUIRE(resumed.x() == solver.x() && resumed.solve() == Status::converged);
    Solver next = in_disc();
    next.warm_start(resumed.save());
    REQUIRE(next.x() == resumed.x() && next.iterations() == 0 && next.solve() == Status::converged);
    REQUIRE_ERROR(SSQP_ERROR_STATE, "has begun", next.warm_start(resumed.save()));
    REQUIRE_ERROR(SSQP_ERROR_IO, "absent", resumed.load_file(path + ".absent"));
    REQUIRE_ERROR(SSQP_ERROR_CHECKPOINT, "not an ssqp checkpoint", resumed.load({1, 2, 3}));
}

static void refuses_misuse() {
    Solver solver = unconstrained();
    solver.set("alpha", 3);
    REQUIRE_ERROR(SSQP_ERROR_ARGUMENT, "x0", Solver({1.0, NAN}));
    REQUIRE_ERROR(SSQP_ERROR_OPTION, "tolerance", solver.set("tolerence", 1e-3));
    REQUIRE_ERROR(SSQP_ERROR_OPTION, "threads", solver.set("threads", 1.5));
    REQUIRE_ERROR(SSQP_ERROR_ARGUMENT, "upper has length 1", solver.set_bounds({0, 0}, {1}));
    REQUIRE_ERROR(SSQP_ERROR_ARGUMENT, "values has length 1", solver.set_linear_constraints({0}, {}, {0, 0}, {0, 1}, {1}));
    REQUIRE_ERROR(SSQP_ERROR_ARGUMENT, "lower has length 1", solver.set_constraints({0}, {1, 1}, {0}, {0}, circle));
    REQUIRE_ERROR(SSQP_ERROR_ARGUMENT, "cols has length 1", solver.set_hessian({0, 1}, {0}, curvature));
    REQUIRE_ERROR(SSQP_ERROR_ARGUMENT, "probabilities has length 1", solver.set_scenario_list(2, {1}));
    REQUIRE_ERROR(SSQP_ERROR_ARGUMENT, "-1", solver.set_linking_variables({-1}));
    solver.set_objective([](Input, Output) { return 0.0; });
    REQUIRE_ERROR(SSQP_ERROR_CALLBACK, "unwritten", solver.solve());
    solver.set_objective([&](Input, Output) { return solver.solve(), 0.0; });
    REQUIRE_ERROR(SSQP_ERROR_STATE, "inside a callback", solver.solve());
    solver.set_objective([&](Input, Output) { return solver.set_objective(constant), 0.0; });
    REQUIRE_ERROR(SSQP_ERROR_STATE, "inside a callback", solver.solve());
    solver.set_objective(constant);
    REQUIRE(solver.solve() == Status::converged && is_near(solver.x(), {3, 4}, 0.02));
}

/// Makes call number `fatal` of all the callbacks throw. Gives the solver after it has gone on to the end.
static Solver interrupted(const std::string &method, int fatal, int &count) {
    int calls = 0;
    const auto risky = [&](auto function) {
        return [&, function](auto... arguments) { return ++calls == fatal ? throw Own() : function(arguments...); };
    };
    Solver solver = unconstrained(method);
    solver.set_scenario(risky(distance));
    solver.set_objective(risky(constant));
    solver.set_constraints({}, {1.0}, {0, 0}, {0, 1}, risky(circle));
    solver.set_hessian({0, 1}, {0, 1}, risky(curvature));
    solver.set_log(risky([](const std::string &) {}));
    solver.set("max_iterations", 3);
    if (fatal > 0) REQUIRE_OWN(solver.solve());
    solver.solve();
    count = calls;
    return solver;
}

// Every call in turn, so that the line search's trial points are among them.
static void an_exception_from_any_call_is_rethrown_and_loses_nothing(const std::string &method) {
    int count = 0, unused = 0;
    const std::vector<unsigned char> unbroken = interrupted(method, 0, count).save();
    REQUIRE(count > 20);
    for (int fatal = 1; fatal <= count; fatal++) REQUIRE(interrupted(method, fatal, unused).save() == unbroken);
}

static void exceptions_come_from_workers_sets_and_masters() {
    Solver solver = unconstrained();
    std::atomic<bool> has_thrown = false;
    solver.set("threads", 3);
    solver.set_scenario([&](uint64_t scenario, Input x, Output slope) {
        if (ssqp::worker_index() > 0) has_thrown = true, throw Own();
        while (!has_thrown) std::this_thread::yield();
        return distance(scenario, x, slope);
    });
    REQUIRE_OWN(solver.solve());

    Solver projected = unconstrained(), mastered = unconstrained();
    projected.set_projection([](Input, Output) { throw Own(); });
    mastered.set_master([](const ssqp::Master &, Output, Output) -> double { throw Own(); });
    REQUIRE_OWN(projected.solve());
    REQUIRE_OWN(mastered.solve());
}

static void an_exception_ends_an_evaluation_but_not_the_solve() {
    Solver solver = in_disc(), plain = in_disc();
    solver.set_objective([](Input, Output) -> double { throw Own(); });
    REQUIRE_OWN(solver.evaluate({0, 0}, 0));
    REQUIRE_OWN(solver.check_derivatives({0, 0}));
    solver.set_objective(constant);
    solver.set_scenario([](uint64_t, Input, Output) -> double { throw Own(); });
    REQUIRE_OWN(solver.evaluate({0, 0}, 0));
    solver.set_scenario(distance);
    REQUIRE(solver.step() == plain.step() && solver.iterations() == 1 && solver.x() == plain.x());
}

int main(int, char **argv) {
    takes_any_contiguous_container();
    solves_with_bounds_and_rows();
    solves_with_constraints_and_reports();
    solves_with_a_projection();
    solves_with_linking_variables_and_probabilities();
    checks_derivatives();
    is_cancelled_and_saved_to_a_file(argv[0] + std::string(".ckpt"));
    refuses_misuse();
    exceptions_come_from_workers_sets_and_masters();
    an_exception_ends_an_evaluation_but_not_the_solve();
    for (const char *method : {"auto", "paper"}) {
        every_way_to_drive_gives_the_same_bits(method);
        an_exception_from_any_call_is_rethrown_and_loses_nothing(method);
    }
    std::cout << "ssqp.hpp passes with ssqp " << ssqp::version() << '\n';
}

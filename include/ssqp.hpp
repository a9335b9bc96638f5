// ssqp for C++17: a thin layer over ssqp.h, whose comments also hold for the functions of the same name here.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// Errors are thrown as ssqp::Error. What a callback throws comes out of the call that ran it, and nothing is lost:
// calling again repeats that request. Only the scenario callback ever runs on another thread.

#ifndef SSQP_HPP
#define SSQP_HPP

#include "ssqp.h"
#include "ssqp/arrays.hpp"
#include "ssqp/callbacks.hpp"

#include <algorithm>
#include <limits>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace ssqp {

enum class Status : int32_t {
    running = SSQP_RUNNING,
    converged = SSQP_CONVERGED,
    iteration_limit = SSQP_ITERATION_LIMIT,
    evaluation_limit = SSQP_EVALUATION_LIMIT,
    time_limit = SSQP_TIME_LIMIT,
    cancelled = SSQP_CANCELLED,
    stalled = SSQP_STALLED,
    infeasible = SSQP_INFEASIBLE,
    unbounded = SSQP_UNBOUNDED,
};

enum class Plane : int32_t { lower = SSQP_PLANE_LOWER, feasibility = SSQP_PLANE_FEASIBILITY };

/// objective +- half_width is a 95% confidence interval.
struct Estimate {
    double objective, half_width;
};

/// The best feasible point at which a whole list has been evaluated.
struct Anchor {
    std::vector<double> x;
    double objective;
};

struct DerivativeCheck {
    size_t errors;
    std::string report;
};

inline const char *name(Status status) noexcept { return ssqp_status_name(static_cast<int32_t>(status)); }
inline const char *version() noexcept { return ssqp_version(); }
inline double uniform(uint64_t scenario, uint32_t dimension) noexcept { return ssqp_uniform(scenario, dimension); }
inline double normal(uint64_t scenario, uint32_t dimension) noexcept { return ssqp_normal(scenario, dimension); }
inline size_t worker_index() noexcept { return ssqp_worker_index(); }

/// Inside a scenario callback, adds the plane value + slope.(z - x) to its answer.
inline void add_plane(Plane kind, double value, Input slope) {
    detail::check(ssqp_add_plane(static_cast<int32_t>(kind), value, slope.size(), slope.data()));
}

/// The same with a sparse slope.
inline void add_plane(Plane kind, double value, const Indices &indices, Input entries) {
    const double *given = detail::sized("entries", entries, indices.size());
    detail::check(ssqp_add_sparse_plane(static_cast<int32_t>(kind), value, indices.size(), indices.data(), given));
}

/// Inside a scenario callback, gives its subgradient by its nonzeros. The dense one must then stay untouched.
inline void set_sparse_subgradient(const Indices &indices, Input entries) {
    const double *given = detail::sized("entries", entries, indices.size());
    detail::check(ssqp_set_sparse_subgradient(indices.size(), indices.data(), given));
}

/// A problem, its options, and the progress made on it. It can be moved, but not copied.
class Solver {
public:
    explicit Solver(Input x0) : n_(x0.size()) {
        ssqp_solver *created = nullptr;
        check(ssqp_create(n_, x0.data(), &created));
        handle_.reset(created);
    }

    /// For the C interface. The solver still owns it.
    ssqp_solver *handle() const noexcept { return handle_.get(); }

    // Options. An integer will do for a real option.

    void set(const std::string &option, const std::string &value) {
        check(ssqp_set_string(handle(), option.c_str(), value.c_str()));
    }
    template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
    void set(const std::string &option, Number value) {
        if (std::is_integral_v<Number> && ssqp_option_type(option.c_str()) != SSQP_OPTION_REAL)
            check(ssqp_set_int(handle(), option.c_str(), static_cast<int64_t>(value)));
        else
            check(ssqp_set_real(handle(), option.c_str(), static_cast<double>(value)));
    }

    // The problem. An empty `lower` or `upper` is no limit on that side. A function that is given as nullptr is asked
    // for by next_request instead.

    void set_bounds(Input lower, Input upper) {
        check(ssqp_set_bounds(handle(), detail::or_null("lower", lower, n_), detail::or_null("upper", upper, n_)));
    }
    void set_linear_constraints(Input lower, Input upper, const Indices &rows, const Indices &cols, Input values) {
        const size_t m = (std::max)(lower.size(), upper.size()), nnz = rows.size();
        check(ssqp_set_linear_constraints(handle(), m, detail::or_null("lower", lower, m),
                                          detail::or_null("upper", upper, m), nnz, rows.data(),
                                          detail::sized("cols", cols, nnz), detail::sized("values", values, nnz)));
        linear_count_ = m;
    }
    void set_constraints(Input lower, Input upper, const Indices &rows, const Indices &cols, ConstraintFn function) {
        const size_t m = (std::max)(lower.size(), upper.size()), nnz = rows.size();
        Functions &functions = idle_functions();
        check(ssqp_set_constraints(handle(), m, detail::or_null("lower", lower, m), detail::or_null("upper", upper, m),
                                   nnz, rows.data(), detail::sized("cols", cols, nnz)));
        functions.constraints = std::move(function);
        m_ = m;
        jacobian_count_ = nnz;
    }
    void set_hessian(const Indices &rows, const Indices &cols, HessianFn function) {
        Functions &functions = idle_functions();
        check(ssqp_set_hessian_pattern(handle(), rows.size(), rows.data(), detail::sized("cols", cols, rows.size())));
        functions.hessian = std::move(function);
        hessian_count_ = rows.size();
    }
    void set_scenario(ScenarioFn function) {
        detail::Scenario &scenario = idle_functions().scenario;
        check(ssqp_set_scenario_callback(handle(), function ? ssqp_detail_call_scenario : nullptr, &scenario));
        scenario.function = std::move(function);
    }
    void set_objective(ObjectiveFn function) { enable(SSQP_REQUEST_OBJECTIVE).objective = std::move(function); }
    void set_projection(ProjectionFn function) { enable(SSQP_REQUEST_PROJECTION).projection = std::move(function); }
    void set_master(MasterFn function) { enable(SSQP_REQUEST_MASTER).master = std::move(function); }
    void set_log(LogFn function) { idle_functions().log = std::move(function); }
    void set_scenario_list(size_t count, Input probabilities = {}) {
        check(ssqp_set_scenario_list(handle(), count, detail::or_null("probabilities", probabilities, count)));
        list_length_ = count;
    }
    void set_linking_variables(const Indices &variables) {
        check(ssqp_set_linking_variables(handle(), variables.size(), variables.data()));
    }
    void set_start_multipliers(Input lambda) {
        check(ssqp_set_start_multipliers(handle(), lambda.size(), lambda.data()));
    }

    // Solving.

    Status step() {
        const int32_t kind = next_request().kind;
        if (kind != SSQP_REQUEST_ITERATION_DONE && kind != SSQP_REQUEST_FINISHED) throw detail::missing_callback(kind);
        return status();
    }
    Status solve() {
        while (step() == Status::running) {}
        return status();
    }
    /// Safe from any thread, from a callback and from a signal handler.
    void cancel() const noexcept { ssqp_cancel(handle()); }
    Estimate evaluate(Input x, uint64_t samples) {
        begin_evaluation(x, samples);
        finish_inspection();
        return evaluation();
    }
    DerivativeCheck check_derivatives(Input x) {
        begin_derivative_check(x);
        finish_inspection();
        return derivative_check();
    }

    // Results.

    Status status() const { return static_cast<Status>(check(ssqp_get_status(handle()))); }
    uint64_t iterations() const noexcept { return ssqp_get_iterations(handle()); }
    uint64_t evaluations() const noexcept { return ssqp_get_evaluations(handle()); }
    uint64_t sample_size() const noexcept { return ssqp_get_sample_size(handle()); }
    uint64_t next_sample_size() const noexcept { return ssqp_get_next_sample_size(handle()); }
    std::vector<double> x() const { return fetch(ssqp_get_x, n_); }
    std::vector<double> last_step() const { return fetch(ssqp_get_step, n_); }
    std::vector<double> multipliers() const { return fetch(ssqp_get_multipliers, m_); }
    std::vector<double> linear_multipliers() const { return fetch(ssqp_get_linear_multipliers, linear_count_); }
    std::vector<double> bound_multipliers() const { return fetch(ssqp_get_bound_multipliers, n_); }
    /// An explanation of the status, or a warning.
    std::string message() const { return ssqp_get_message(handle()); }
    Anchor anchor() const {
        Anchor best{std::vector<double>(n_), 0};
        check(ssqp_get_anchor(handle(), n_, best.x.data(), &best.objective));
        return best;
    }
    std::vector<double> scenario_values() const { return fetch(ssqp_get_scenario_values, list_length_); }
    double result(const std::string &figure) const {
        double value = 0;
        check(ssqp_get_result(handle(), figure.c_str(), &value));
        return value;
    }
    std::vector<double> history(const std::string &figure) const {
        std::vector<double> values(static_cast<size_t>(iterations()));
        check(ssqp_get_history(handle(), figure.c_str(), values.size(), values.data()));
        return values;
    }

    // Checkpoints.

    std::vector<unsigned char> save() const {
        size_t size = 0;
        check(ssqp_save(handle(), 0, nullptr, &size));
        std::vector<unsigned char> bytes(size);
        check(ssqp_save(handle(), size, bytes.data(), &size));
        return bytes;
    }
    void load(Span<const unsigned char> bytes) { check(ssqp_load(handle(), bytes.size(), bytes.data())); }
    void warm_start(Span<const unsigned char> bytes) { check(ssqp_warm_start(handle(), bytes.size(), bytes.data())); }
    void save_file(const std::string &path) const { check(ssqp_save_file(handle(), path.c_str())); }
    void load_file(const std::string &path) { check(ssqp_load_file(handle(), path.c_str())); }

    // Reverse communication.

    /// Runs until something is wanted that has no function. The request is valid until the solver runs again.
    const Request &next_request() {
        Functions &functions = idle_functions();
        const detail::Running running(functions);
        for (;;) {
            const Request *request = nullptr;
            const int32_t code = ssqp_next_request(handle(), &request);
            is_request_open_ = code == SSQP_OK;
            functions.scenario.rethrow();
            check(code);
            if (!serve(*request)) return *request;
        }
    }
    void answer_scenario(size_t position, double value, Input subgradient) {
        check(ssqp_answer_scenario(handle(), position, value, subgradient.size(), subgradient.data()));
    }
    void answer_infeasible(size_t position, double value, Input slope) {
        check(ssqp_answer_infeasible(handle(), position, value, slope.size(), slope.data()));
    }
    void add_plane(size_t position, Plane kind, double value, Input slope) {
        check(ssqp_answer_plane(handle(), position, static_cast<int32_t>(kind), value, slope.size(), slope.data()));
    }
    void answer_scenario(size_t position, double value, const Indices &indices, Input entries) {
        const size_t nnz = indices.size();
        const double *given = detail::sized("entries", entries, nnz);
        check(ssqp_answer_sparse_scenarios(handle(), position, 1, &value, &nnz, indices.data(), given));
    }
    void answer_infeasible(size_t position, double value, const Indices &indices, Input entries) {
        const double *given = detail::sized("entries", entries, indices.size());
        check(ssqp_answer_sparse_infeasible(handle(), position, value, indices.size(), indices.data(), given));
    }
    void add_plane(size_t position, Plane kind, double value, const Indices &indices, Input entries) {
        const double *given = detail::sized("entries", entries, indices.size());
        check(ssqp_answer_sparse_plane(handle(), position, static_cast<int32_t>(kind), value, indices.size(),
                                       indices.data(), given));
    }
    void answer_objective(double value, Input gradient) {
        check_answer(ssqp_answer_objective(handle(), value, gradient.size(), gradient.data()));
    }
    void answer_constraints(Input values, Input jacobian = {}) {
        check_answer(ssqp_answer_constraints(handle(), values.size(), values.data(), jacobian.size(), jacobian.data()));
    }
    void answer_hessian(Input values) { check_answer(ssqp_answer_hessian(handle(), values.size(), values.data())); }
    void answer_projection(Input point) {
        check_answer(ssqp_answer_projection(handle(), point.size(), point.data()));
    }
    void answer_master(Input x, double objective, Input lambda = {}) {
        const double *multipliers = detail::or_null("lambda", lambda, m_);
        check_answer(ssqp_answer_master(handle(), x.size(), x.data(), objective, m_, multipliers));
    }
    void answer_failure(size_t position, const std::string &cause) {
        check(ssqp_answer_failure(handle(), position, cause.c_str()));
    }
    void begin_evaluation(Input x, uint64_t samples) {
        idle_functions();
        check(ssqp_begin_evaluation(handle(), x.size(), x.data(), samples));
    }
    Estimate evaluation() const {
        Estimate estimate{};
        check(ssqp_get_evaluation(handle(), &estimate.objective, &estimate.half_width));
        return estimate;
    }
    void begin_derivative_check(Input x) {
        idle_functions();
        check(ssqp_begin_derivative_check(handle(), x.size(), x.data()));
    }
    DerivativeCheck derivative_check() {
        size_t errors = 0;
        const char *report = nullptr;
        check(ssqp_get_derivative_check(handle(), &errors, &report));
        return {errors, report};
    }

private:
    using Functions = detail::Functions;
    struct Destroy {
        void operator()(ssqp_solver *solver) const noexcept { ssqp_destroy(solver); }
    };

    int32_t check(int32_t code) const {
        if (code < 0) throw Error(code, ssqp_last_error(handle()));
        return code;
    }

    void check_answer(int32_t code) {
        is_request_open_ = false;
        check(code);
    }

    template <class Getter> std::vector<double> fetch(Getter get, size_t count) const {
        std::vector<double> values(count);
        check(get(handle(), count, values.data()));
        return values;
    }

    /// A callback that ran the solver or replaced a function would free what it is itself using.
    Functions &idle_functions() {
        if (!functions_) throw Error(SSQP_ERROR_STATE, "the solver has been moved from");
        if (functions_->are_running) throw Error(SSQP_ERROR_STATE, "this call is not allowed inside a callback");
        return *functions_;
    }

    Functions &enable(int32_t kind) {
        Functions &functions = idle_functions();
        if (!(enabled_ & 1u << kind)) check(ssqp_enable_request(handle(), kind));
        enabled_ |= 1u << kind;
        return functions;
    }

    void finish_inspection() {
        try {
            step();
        } catch (...) {
            // A request that the exception left open would be taken for the solve's next one.
            if (is_request_open_) ssqp_answer_failure(handle(), 0, "its callback threw, or is not set");
            throw;
        }
    }

    /// All functions but the scenario's run here, with no frame of the library on the stack. So an exception leaves
    /// its request open, where a failing C callback at a trial point would shorten the step.
    bool serve(const Request &request) {
        const Functions &call = *functions_;
        const Input x(request.x, request.n);
        if (request.kind == SSQP_REQUEST_OBJECTIVE && call.objective) {
            std::vector<double> gradient = unwritten(n_);
            const double value = call.objective(x, gradient);
            answer_objective(value, gradient);
        } else if (request.kind == SSQP_REQUEST_CONSTRAINTS && call.constraints) {
            std::vector<double> values = unwritten(m_);
            std::vector<double> jacobian = unwritten(request.wants_jacobian ? jacobian_count_ : 0);
            call.constraints(x, values, jacobian);
            answer_constraints(values, jacobian);
        } else if (request.kind == SSQP_REQUEST_HESSIAN && call.hessian) {
            std::vector<double> values = unwritten(hessian_count_);
            call.hessian(x, Input(request.lambda, request.m), values);
            answer_hessian(values);
        } else if (request.kind == SSQP_REQUEST_PROJECTION && call.projection) {
            std::vector<double> projection = unwritten(n_);
            call.projection(x, projection);
            answer_projection(projection);
        } else if (request.kind == SSQP_REQUEST_MASTER && call.master) {
            std::vector<double> solution(request.master->start, request.master->start + n_), lambda(m_);
            const double objective = call.master(*request.master, solution, lambda);
            answer_master(solution, objective, lambda);
        } else {
            if (request.log && call.log) detail::for_each_line(request.log, call.log);
            return false;
        }
        return true;
    }

    static std::vector<double> unwritten(size_t count) {
        return std::vector<double>(count, std::numeric_limits<double>::quiet_NaN());
    }

    std::unique_ptr<Functions> functions_ = std::make_unique<Functions>();
    std::unique_ptr<ssqp_solver, Destroy> handle_;
    size_t n_, m_ = 0, linear_count_ = 0, jacobian_count_ = 0, hessian_count_ = 0, list_length_ = 0;
    unsigned enabled_ = 0;
    bool is_request_open_ = false;
};

} // namespace ssqp

#endif

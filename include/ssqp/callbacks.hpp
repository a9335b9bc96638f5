// Part of ssqp.hpp: the caller's functions. Each must write every entry of its outputs.
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef SSQP_CALLBACKS_HPP
#define SSQP_CALLBACKS_HPP

#include "arrays.hpp"

#include <exception>
#include <functional>
#include <mutex>
#include <string_view>

namespace ssqp {

using Master = ssqp_master;
using Request = ssqp_request;

/// What a scenario function throws when its second stage has no solution, with option feasibility_cuts. `value` is a
/// positive measure of infeasibility, whose slope it has written to `subgradient`.
struct Infeasible {
    double value;
};

/// Returns R. `x` holds the linking variables.
using ScenarioFn = std::function<double(uint64_t scenario, Input x, Output subgradient)>;
/// Returns f.
using ObjectiveFn = std::function<double(Input x, Output gradient)>;
/// `jacobian` is empty when only values are wanted.
using ConstraintFn = std::function<void(Input x, Output values, Output jacobian)>;
using HessianFn = std::function<void(Input x, Input lambda, Output values)>;
using ProjectionFn = std::function<void(Input point, Output projection)>;
/// Returns f alone at the solution. `x` arrives as the start, and `lambda` as zeros.
using MasterFn = std::function<double(const Master &master, Output x, Output lambda)>;
/// Takes one line of the iteration table, without a newline.
using LogFn = std::function<void(const std::string &line)>;

namespace detail {

/// Keeps the first of the exceptions that must not cross a C function, from any thread.
class Catcher {
public:
    template <class Body> int32_t run(Body body) noexcept {
        try {
            body();
            return SSQP_OK;
        } catch (...) {
            const std::lock_guard<std::mutex> lock(mutex_);
            if (!caught_) caught_ = std::current_exception();
            return SSQP_ERROR_CALLBACK;
        }
    }
    std::exception_ptr caught() const noexcept { return caught_; }
    void rethrow() {
        if (caught_) std::rethrow_exception(std::exchange(caught_, nullptr));
    }

private:
    std::mutex mutex_;
    std::exception_ptr caught_;
};

struct Scenario : Catcher {
    ScenarioFn function;
};

/// On the heap, so that the library's pointer to `scenario` survives a move of the solver.
struct Functions {
    Scenario scenario;
    ObjectiveFn objective;
    ConstraintFn constraints;
    HessianFn hessian;
    ProjectionFn projection;
    MasterFn master;
    LogFn log;
    bool are_running = false;
};

class Running {
public:
    explicit Running(Functions &functions) : flag_(functions.are_running) { flag_ = true; }
    Running(const Running &) = delete;
    ~Running() { flag_ = false; }

private:
    bool &flag_;
};

inline Error missing_callback(int32_t kind) {
    const char *const names[] = {"scenario", "objective", "constraint", "Hessian", "projection", "master"};
    return Error(SSQP_ERROR_STATE, std::string("no ") + names[kind - SSQP_REQUEST_SCENARIOS] + " callback is set");
}

inline void for_each_line(std::string_view text, const LogFn &take) {
    for (size_t end; (end = text.find('\n')) != text.npos; text.remove_prefix(end + 1))
        take(std::string(text.substr(0, end)));
}

} // namespace detail
} // namespace ssqp

extern "C" inline int32_t ssqp_detail_call_scenario(void *user, uint64_t scenario, size_t n, const double *x,
                                                    double *value, double *subgradient) {
    auto &self = *static_cast<ssqp::detail::Scenario *>(user);
    bool is_infeasible = false;
    const int32_t code = self.run([&] {
        try {
            *value = self.function(scenario, ssqp::Input(x, n), ssqp::Output(subgradient, n));
        } catch (const ssqp::Infeasible &measure) {
            *value = measure.value;
            is_infeasible = true;
        }
    });
    return is_infeasible ? SSQP_SCENARIO_INFEASIBLE : code;
}

#endif

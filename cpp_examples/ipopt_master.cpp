// An existing Ipopt model stays in charge of the first stage, and ssqp adds the contingencies.
//
// Two generators serve a load of 10 and the losses. ssqp never sees that constraint, nor the costs: it only asks for
// master problems, which WithCuts builds around any TNLP.

#include "with_cuts.hpp"

#include <IpIpoptApplication.hpp>
#include <cmath>
#include <iostream>

using Ipopt::Index, Ipopt::Number;

/// The existing code: minimise p0^2 / 20 + p0 + p1^2 / 20 + 3 p1 with p0 + p1 - p0^2 / 100 = 10 and 0 <= p <= 12.
class Dispatch : public Ipopt::TNLP {
public:
    bool get_nlp_info(Index &n, Index &m, Index &jacobian_count, Index &hessian_count, IndexStyleEnum &style) override {
        n = 2, m = 1, jacobian_count = 2, hessian_count = 2, style = C_STYLE;
        return true;
    }
    bool get_bounds_info(Index, Number *lower, Number *upper, Index, Number *g_lower, Number *g_upper) override {
        lower[0] = lower[1] = 0, upper[0] = upper[1] = 12, g_lower[0] = g_upper[0] = 10;
        return true;
    }
    bool get_starting_point(Index, bool, Number *p, bool, Number *, Number *, Index, bool, Number *) override {
        p[0] = p[1] = 5;
        return true;
    }
    bool eval_f(Index, const Number *p, bool, Number &cost) override {
        cost = p[0] * p[0] / 20 + p[0] + p[1] * p[1] / 20 + 3 * p[1];
        return true;
    }
    bool eval_grad_f(Index, const Number *p, bool, Number *gradient) override {
        gradient[0] = p[0] / 10 + 1, gradient[1] = p[1] / 10 + 3;
        return true;
    }
    bool eval_g(Index, const Number *p, bool, Index, Number *g) override {
        g[0] = p[0] + p[1] - p[0] * p[0] / 100;
        return true;
    }
    bool eval_jac_g(Index, const Number *p, bool, Index, Index, Index *rows, Index *cols, Number *values) override {
        if (values)
            values[0] = 1 - p[0] / 50, values[1] = 1;
        else
            rows[0] = rows[1] = cols[0] = 0, cols[1] = 1;
        return true;
    }
    bool eval_h(Index, const Number *, bool, Number factor, Index, const Number *lambda, bool, Index, Index *rows,
                Index *cols, Number *values) override {
        if (values)
            values[0] = factor / 10 - lambda[0] / 50, values[1] = factor / 10;
        else
            rows[0] = cols[0] = 0, rows[1] = cols[1] = 1;
        return true;
    }
    void finalize_solution(Ipopt::SolverReturn, Index, const Number *, const Number *, const Number *, Index,
                           const Number *, const Number *, Number, const Ipopt::IpoptData *,
                           Ipopt::IpoptCalculatedQuantities *) override {}
};

/// In contingency k, only 6 + k / 4 of the cheap generator's power gets through, and each unit beyond costs 100.
static double overload(uint64_t contingency, ssqp::Input p, ssqp::Output subgradient) {
    const double excess = p[0] - (6 + static_cast<double>(contingency) / 4);
    subgradient[0] = excess > 0 ? 100 : 0;
    return subgradient[0] * excess;
}

int main() {
    const Ipopt::SmartPtr<Ipopt::TNLP> dispatch = new Dispatch;
    const Ipopt::SmartPtr<Ipopt::IpoptApplication> ipopt = IpoptApplicationFactory();
    ipopt->Options()->SetIntegerValue("print_level", 0);
    ipopt->Options()->SetStringValue("sb", "yes");
    if (ipopt->Initialize() != Ipopt::Solve_Succeeded) return 1;

    const std::vector<Index> linking{0};
    ssqp::Solver solver({10, 1});
    solver.set_scenario_list(20);
    solver.set_linking_variables(linking);
    solver.set_scenario(overload);
    solver.set_master([&](const ssqp::Master &master, ssqp::Output x, ssqp::Output) {
        const Ipopt::SmartPtr<Ipopt::TNLP> problem = new WithCuts(*dispatch, master, linking, x);
        const Ipopt::ApplicationReturnStatus status = ipopt->OptimizeTNLP(problem);
        if (status != Ipopt::Solve_Succeeded && status != Ipopt::Solved_To_Acceptable_Level &&
            status != Ipopt::Search_Direction_Becomes_Too_Small)
            throw std::runtime_error("Ipopt ended with status " + std::to_string(status));
        Number cost = 0;
        dispatch->eval_f(2, x.data(), true, cost);
        return cost;
    });
    solver.set_log([](const std::string &line) { std::cout << line << '\n'; });

    // A unit moved to the cheap generator saves about 1.4, and beyond 6 it costs 100 / 20. So p is (6, 4.36).
    const ssqp::Status status = solver.solve();
    const std::vector<double> p = solver.x();
    std::cout << "dispatch " << p[0] << " and " << p[1] << " after " << solver.evaluations() << " evaluations\n";
    return status == ssqp::Status::converged && std::hypot(p[0] - 6, p[1] - 4.36) < 1e-3 ? 0 : 1;
}

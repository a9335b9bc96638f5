// The AC optimal power flow in polar form, with its exact Jacobian and Hessian.
//
// x holds the angles, the voltages, and the generators' P and Q. The constraints are the balances of P and of Q at each
// bus, and the squared apparent power at each end of a branch.

#pragma once

#include "grid.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <limits>
#include <ssqp.hpp>

constexpr double INF = std::numeric_limits<double>::infinity();

/// A sparse matrix, whose entries at one position add up.
struct Triplets {
    std::vector<size_t> rows, cols;
    std::vector<double> values;
    void add(size_t row, size_t col, double value) {
        rows.push_back(row), cols.push_back(col), values.push_back(value);
    }
};

/// P or Q into a branch: own v^2 + v w (a cos(angle) + b sin(angle)), where v is the voltage at this end and w that at
/// the other. The derivatives are in this end's angle, the other's, v and w. The Hessian is its lower triangle.
struct Flow {
    double value;
    std::array<double, 4> gradient;
    std::array<std::array<double, 4>, 4> hessian;

    Flow(double own, double a, double b, double angle, double v, double w) {
        const double wave = a * std::cos(angle) + b * std::sin(angle);
        const double slope = b * std::cos(angle) - a * std::sin(angle);
        value = own * v * v + v * w * wave;
        gradient = {v * w * slope, -v * w * slope, 2 * own * v + w * wave, v * wave};
        hessian = {{{-v * w * wave},
                    {v * w * wave, -v * w * wave},
                    {w * slope, -w * slope, 2 * own},
                    {v * slope, -v * slope, wave, 0}}};
    }
};

class AcOpf {
public:
    /// The objective is `weight` times the cost of generation.
    explicit AcOpf(Grid grid, double weight = 1) : grid_(std::move(grid)), weight_(weight) {
        for (size_t i = 0; i < buses(); ++i) add_variable(i ? -INF : 0, i ? INF : 0, 0);
        for (const Bus &bus : grid_.buses) add_variable(bus.v_min, bus.v_max, 1);
        for (const Generator &unit : grid_.generators) add_variable(unit.p_min, unit.p_max, 0);
        for (const Generator &unit : grid_.generators) add_variable(unit.q_min, unit.q_max, 0);
        for (const Branch &branch : grid_.branches) {
            const Complex series = 1.0 / Complex(branch.resistance, branch.reactance);
            const Complex own = series + Complex(0, branch.charging / 2), mutual = -series / branch.tap;
            ends_.push_back({branch.from, branch.to, own / (branch.tap * branch.tap), mutual, branch.rating});
            ends_.push_back({branch.to, branch.from, own, mutual, branch.rating});
        }
    }

    /// Gives the index of a further variable, which has a linear price and is in none of the constraints here.
    size_t add_variable(double lower, double upper, double start, double price = 0) {
        lower_.push_back(lower), upper_.push_back(upper), prices_.push_back(price);
        start_.push_back(std::clamp(start, lower, upper));
        return start_.size() - 1;
    }

    size_t p_index(size_t generator) const { return 2 * buses() + generator; }

    /// A solver with this as its first stage. It refers to this object.
    ssqp::Solver solver() const {
        std::vector<double> lower(2 * buses()), upper(2 * buses());
        for (const End &end : ends_) lower.push_back(-INF), upper.push_back(end.rating * end.rating);
        // The positions are the same at every point.
        std::vector<double> scratch(lower.size());
        const Triplets jacobian = constraints(start_, scratch), curvature = hessian(start_, scratch);

        ssqp::Solver solver(start_);
        solver.set_bounds(lower_, upper_);
        solver.set_objective([this](ssqp::Input x, ssqp::Output gradient) { return objective(x, gradient); });
        solver.set_constraints(lower, upper, jacobian.rows, jacobian.cols,
                               [this](ssqp::Input x, ssqp::Output values, ssqp::Output entries) {
                                   std::copy_n(constraints(x, values).values.begin(), entries.size(), entries.begin());
                               });
        solver.set_hessian(curvature.rows, curvature.cols,
                           [this](ssqp::Input x, ssqp::Input lambda, ssqp::Output entries) {
                               std::copy_n(hessian(x, lambda).values.begin(), entries.size(), entries.begin());
                           });
        return solver;
    }

private:
    using Complex = std::complex<double>;

    /// The current into a branch at `bus` is own V + mutual V', where V' is the voltage at `other`.
    struct End {
        size_t bus, other;
        Complex own, mutual;
        double rating;
    };

    size_t buses() const { return grid_.buses.size(); }
    size_t v_index(size_t bus) const { return buses() + bus; }
    std::array<size_t, 4> indices(const End &end) const {
        return {end.bus, end.other, v_index(end.bus), v_index(end.other)};
    }

    std::pair<Flow, Flow> flows(const End &end, ssqp::Input x) const {
        const double angle = x[end.bus] - x[end.other], v = x[v_index(end.bus)], w = x[v_index(end.other)];
        const double g = end.mutual.real(), b = end.mutual.imag();
        return {Flow(end.own.real(), g, b, angle, v, w), Flow(-end.own.imag(), -b, g, angle, v, w)};
    }

    double objective(ssqp::Input x, ssqp::Output gradient) const {
        double cost = 0;
        for (size_t j = 0; j < x.size(); ++j) cost += prices_[j] * x[j], gradient[j] = prices_[j];
        for (size_t g = 0; g < grid_.generators.size(); ++g) {
            const Generator &unit = grid_.generators[g];
            const double megawatts = BASE * x[p_index(g)];
            cost += weight_ * (unit.linear + unit.quadratic * megawatts) * megawatts;
            gradient[p_index(g)] = weight_ * BASE * (unit.linear + 2 * unit.quadratic * megawatts);
        }
        return cost;
    }

    /// Writes their values, and gives their Jacobian. A balance is what leaves a bus, less what is generated there.
    Triplets constraints(ssqp::Input x, ssqp::Output values) const {
        Triplets jacobian;
        for (size_t i = 0; i < buses(); ++i) {
            const Bus &bus = grid_.buses[i];
            const double v = x[v_index(i)];
            values[i] = bus.p_load, values[buses() + i] = bus.q_load - bus.b_shunt * v * v;
            jacobian.add(buses() + i, v_index(i), -2 * bus.b_shunt * v);
        }
        for (size_t g = 0; g < grid_.generators.size(); ++g) {
            const size_t bus = grid_.generators[g].bus, p = p_index(g), q = p + grid_.generators.size();
            values[bus] -= x[p], values[buses() + bus] -= x[q];
            jacobian.add(bus, p, -1), jacobian.add(buses() + bus, q, -1);
        }
        size_t limit = 2 * buses();
        for (const End &end : ends_) {
            const auto [p, q] = flows(end, x);
            const auto at = indices(end);
            values[end.bus] += p.value, values[buses() + end.bus] += q.value;
            values[limit] = p.value * p.value + q.value * q.value;
            for (size_t i = 0; i < 4; ++i) {
                jacobian.add(end.bus, at[i], p.gradient[i]);
                jacobian.add(buses() + end.bus, at[i], q.gradient[i]);
                jacobian.add(limit, at[i], 2 * (p.value * p.gradient[i] + q.value * q.gradient[i]));
            }
            ++limit;
        }
        return jacobian;
    }

    /// One triangle of the Hessian of the objective plus lambda times the constraints.
    Triplets hessian(ssqp::Input x, ssqp::Input lambda) const {
        Triplets matrix;
        for (size_t i = 0; i < buses(); ++i)
            matrix.add(v_index(i), v_index(i), -2 * grid_.buses[i].b_shunt * lambda[buses() + i]);
        for (size_t g = 0; g < grid_.generators.size(); ++g)
            matrix.add(p_index(g), p_index(g), 2 * weight_ * BASE * BASE * grid_.generators[g].quadratic);
        size_t limit = 2 * buses();
        for (const End &end : ends_) {
            const auto [p, q] = flows(end, x);
            const auto at = indices(end);
            const double of_limit = 2 * lambda[limit++];
            const double of_p = lambda[end.bus] + of_limit * p.value;
            const double of_q = lambda[buses() + end.bus] + of_limit * q.value;
            for (size_t i = 0; i < 4; ++i)
                for (size_t j = 0; j <= i; ++j) {
                    const double outer = p.gradient[i] * p.gradient[j] + q.gradient[i] * q.gradient[j];
                    matrix.add(at[i], at[j], of_p * p.hessian[i][j] + of_q * q.hessian[i][j] + of_limit * outer);
                }
        }
        return matrix;
    }

    Grid grid_;
    double weight_;
    std::vector<End> ends_;
    std::vector<double> lower_, upper_, start_, prices_;
};

// Turns any Ipopt model with C-style indices into ssqp's master problem, with `index_base` 0. The epigraph variables t
// follow the model's variables, and the rows  t[cut_epigraph[r]] - slope[r].s >= cut_offset[r]  follow its constraints.
// Last come the feasibility cuts, which are the same rows without a t.

#pragma once

#include <IpTNLP.hpp>
#include <cmath>
#include <ssqp.hpp>

class WithCuts : public Ipopt::TNLP {
    using Index = Ipopt::Index;
    using Number = Ipopt::Number;

public:
    WithCuts(TNLP &model, const ssqp::Master &master, const std::vector<Index> &linking, ssqp::Output solution)
        : model_(model), master_(master), linking_(linking), solution_(solution),
          links_(static_cast<Index>(master.linking_count)), cuts_(static_cast<Index>(master.cut_count)),
          rows_(cuts_ + static_cast<Index>(master.feasibility_count)) {}

    bool get_nlp_info(Index &n, Index &m, Index &jacobian_count, Index &hessian_count, IndexStyleEnum &style) override {
        if (!model_.get_nlp_info(n_, m_, jacobian_count_, hessian_count_, style) || style != C_STYLE) return false;
        n = n_ + static_cast<Index>(master_.epigraph_count);
        m = m_ + rows_;
        jacobian_count = jacobian_count_ + rows_ * links_ + cuts_;
        hessian_count = hessian_count_ + links_;
        return true;
    }

    bool get_bounds_info(Index n, Number *lower, Number *upper, Index m, Number *g_lower, Number *g_upper) override {
        std::fill(lower + n_, lower + n, -1e20);
        std::fill(upper + n_, upper + n, 1e20);
        std::copy_n(master_.cut_offset, cuts_, g_lower + m_);
        std::copy_n(master_.feasibility_offset, master_.feasibility_count, g_lower + m_ + cuts_);
        std::fill(g_upper + m_, g_upper + m, 1e20);
        return model_.get_bounds_info(n_, lower, upper, m_, g_lower, g_upper);
    }

    bool get_starting_point(Index n, bool, Number *x, bool, Number *, Number *, Index, bool, Number *) override {
        std::copy_n(master_.start, n_, x);
        std::fill(x + n_, x + n, -INFINITY);
        for (Index r = 0; r < cuts_; r++) x[epigraph(r)] = (std::max)(x[epigraph(r)], master_.cut_offset[r]);
        return true;
    }

    bool eval_f(Index n, const Number *x, bool is_new, Number &value) override {
        if (!model_.eval_f(n_, x, is_new, value)) return false;
        for (Index j = 0; j < links_; j++) value += (master_.linear[j] + master_.alpha / 2 * step(x, j)) * step(x, j);
        for (Index t = n_; t < n; t++) value += x[t];
        return true;
    }

    bool eval_grad_f(Index n, const Number *x, bool is_new, Number *gradient) override {
        if (!model_.eval_grad_f(n_, x, is_new, gradient)) return false;
        for (Index j = 0; j < links_; j++) gradient[linking_[j]] += master_.linear[j] + master_.alpha * step(x, j);
        std::fill(gradient + n_, gradient + n, 1.0);
        return true;
    }

    bool eval_g(Index, const Number *x, bool is_new, Index, Number *g) override {
        for (Index r = 0; r < rows_; r++) {
            g[m_ + r] = r < cuts_ ? x[epigraph(r)] : 0;
            for (Index j = 0; j < links_; j++) g[m_ + r] -= slope(r, j) * step(x, j);
        }
        return model_.eval_g(n_, x, is_new, m_, g);
    }

    bool eval_jac_g(Index, const Number *x, bool is_new, Index, Index, Index *rows, Index *cols, Number *values) override {
        for (Index r = 0, k = jacobian_count_; r < rows_; r++) {
            for (Index j = 0; j < links_ + (r < cuts_); j++, k++) {
                if (values)
                    values[k] = j < links_ ? -slope(r, j) : 1;
                else
                    rows[k] = m_ + r, cols[k] = j < links_ ? linking_[j] : epigraph(r);
            }
        }
        return model_.eval_jac_g(n_, x, is_new, m_, jacobian_count_, rows, cols, values);
    }

    // Ipopt sums repeated entries, so alpha can simply be appended to the diagonal.
    bool eval_h(Index, const Number *x, bool is_new, Number factor, Index, const Number *lambda, bool is_new_lambda,
                Index, Index *rows, Index *cols, Number *values) override {
        for (Index j = 0, k = hessian_count_; j < links_; j++, k++) {
            if (values)
                values[k] = factor * master_.alpha;
            else
                rows[k] = cols[k] = linking_[j];
        }
        return model_.eval_h(n_, x, is_new, factor, m_, lambda, is_new_lambda, hessian_count_, rows, cols, values);
    }

    void finalize_solution(Ipopt::SolverReturn, Index, const Number *x, const Number *, const Number *, Index,
                           const Number *, const Number *, Number, const Ipopt::IpoptData *,
                           Ipopt::IpoptCalculatedQuantities *) override {
        std::copy_n(x, n_, solution_.begin());
    }

private:
    Number step(const Number *x, Index j) const { return x[linking_[j]] - master_.centre[j]; }
    Number slope(Index r, Index j) const {
        return r < cuts_ ? master_.cut_slope[r * links_ + j] : master_.feasibility_slope[(r - cuts_) * links_ + j];
    }
    Index epigraph(Index r) const { return n_ + static_cast<Index>(master_.cut_epigraph[r]); }

    TNLP &model_;
    const ssqp::Master &master_;
    const std::vector<Index> &linking_;
    ssqp::Output solution_;
    Index links_, cuts_, rows_, n_ = 0, m_ = 0, jacobian_count_ = 0, hessian_count_ = 0;
};

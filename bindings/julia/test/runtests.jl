using SparseArrays
using Test

import SSQP

# Four targets t with R = |x - t|²/2. Their mean is (3, 4), where E[R] = 1.
const TARGETS = [2.0 4.0 2.0 4.0; 3.0 3.0 5.0 5.0]
const DISC = (constraints=(x -> [x' * x]), jacobian=(x -> 2 * x'), constraint_upper=[1])

pull(gap) = (sum(abs2, gap) / 2, gap)
to_target(x, k) = pull(x - TARGETS[:, k])
to_normal(x, seed) = pull(x - [3, 4] - SSQP.normal.(seed, 1:2))
bowl(f=to_target; keywords...) = SSQP.Solver(f, [0.5, 0.25]; scenario_count=4, keywords...)
cloud(f=to_normal; keywords...) = SSQP.Solver(f, [0.5, 0.25]; max_iterations=6, keywords...)
near(actual, expected) = isapprox(actual, expected; atol=0.03)
solution(solver) = SSQP.solve!(solver).x

@testset "SSQP" begin
    @testset "problems with known solutions" begin
        found = SSQP.solve!(bowl())
        @test found.status === :converged && near(found.x, [3, 4]) && near(found.objective, 1)
        @test near(solution(bowl(probabilities=[0.75, 0, 0, 0.25])), [2.5, 3.5])
        @test near(solution(bowl(projection=(x -> min.(x, 1)))), [1, 1])
        @test near(solution(bowl(linking=[2, 1])), [4, 3])
        found = SSQP.solve!(bowl(upper=[1, Inf], objective=(x -> (x[2], [0, 1]))))
        @test near(found.x, [1, 3]) && near(found.bound_multipliers, [2, 0])
        found = SSQP.solve!(bowl(A=sparse([0 1; 1 2]), linear_upper=[9, 6]))
        @test near(found.x, [2, 2]) && near(found.linear_multipliers, [0, 1])
        found = SSQP.solve!(bowl(; DISC..., multipliers=[1], hessian=((x, y) -> sparse([2 0; 0 2] * y[1]))))
        @test near(found.x, [0.6, 0.8]) && near(found.multipliers, [2])
    end

    @testset "a master solver keeps its own constraint" begin
        function own_master(m)
            @test size(m.cut_slope) == (length(m.cut_offset), 2) && all(in(1:m.epigraph_count), m.cut_epigraph)
            slope = m.linear + vec(sum(m.cut_slope; dims=1)) / max(length(m.cut_offset), 1)
            return (min.(m.centre - slope / m.alpha, [1, Inf]), 0.0)
        end
        found = SSQP.solve!(cloud(master=own_master))
        @test found.x[1] <= 1 && found.x[2] > 0.25
    end

    @testset "threads, reverse communication and checkpoints give the same bits" begin
        x = solution(cloud())
        @test solution(cloud(threads=3)) == x
        solver = cloud(nothing)
        request = SSQP.next_request!(solver)
        while request.kind !== :finished
            for place in reverse(eachindex(request.scenarios))
                SSQP.answer_scenario!(solver, place, to_normal(request.x, request.scenarios[place])...)
            end
            request = SSQP.next_request!(solver)
        end
        @test SSQP.result(solver).x == x
        half, path = cloud(), tempname()
        @test SSQP.step!(half) === :running
        SSQP.save_checkpoint(half, path)
        @test solution(SSQP.load_checkpoint!(cloud(), path)) == x
        @test solution(SSQP.load_checkpoint!(cloud(), SSQP.save_checkpoint(half))) == x
        @test SSQP.result(SSQP.warm_start!(cloud(), SSQP.save_checkpoint(solver))).x == x
        @test length(SSQP.history(solver).objective) == 6
    end

    @testset "an exception loses no scenario" begin
        for failure in (DomainError(0), InterruptException())
            calls = Ref(0)
            solver = cloud((x, seed) -> (calls[] += 1) == 13 ? throw(failure) : to_normal(x, seed))
            @test_throws typeof(failure) SSQP.solve!(solver)
            @test SSQP.result(solver).evaluations == 12
            @test solution(solver) == solution(cloud())
            @test calls[] == SSQP.result(solver).evaluations + 1
        end
    end

    @testset "logging and cancelling" begin
        solver, lines = cloud(), String[]
        SSQP.set_options!(solver; log=(line -> push!(lines, line)))
        SSQP.step!(solver)
        @test length(lines) == 2 && startswith(lines[1], " iter")
        SSQP.cancel!(solver)
        @test SSQP.solve!(solver).status === :cancelled
        @test solution(solver) == solution(cloud())
    end

    @testset "evaluations and checks" begin
        @test SSQP.evaluate(bowl(), [0, 0]) == (objective=13.5, half_width=0.0)
        finding = SSQP.check_derivatives(bowl((x, k) -> (sum(x), [1, 1 + (k == 4)])), [1, 2])
        @test finding.errors == 1 && occursin("scenario 4 subgradient[2]", finding.report)
    end

    @testset "scenarios with no solution, planes, risk and the proven gap" begin
        on_demands(f; keywords...) = SSQP.Solver((x, k) -> f(x[1], 10k), [0.0]; scenario_count=10, keywords...)
        at_least(x, demand) = x < demand ? SSQP.Infeasible(demand - x, [-1]) : (x - demand, [1])
        @test near(solution(on_demands(at_least; feasibility_cuts=1)), [100])
        @test_throws "feasibility_cuts" solution(on_demands(at_least))

        function conflicting(x, demand)
            demand == 100 && x > 20 && return SSQP.Infeasible(x - 20, [1])
            return demand == 30 ? at_least(x, 30) : (0, [0])
        end
        found = SSQP.solve!(on_demands(conflicting; feasibility_cuts=1))
        @test found.status === :infeasible && occursin("scenarios 3, 10 conflict", found.message)

        function warned(x, limit)
            @test x < 10.001
            return (-x, [-1], [SSQP.Plane(x - limit, [1]; feasibility=true)])
        end
        @test near(solution(on_demands(warned; feasibility_cuts=1)), [10])

        newsvendor(x, demand) = (x + 3 * max(demand - x, 0), [1 - 3 * (demand > x)])
        solver = on_demands(newsvendor; cvar_weight=0.5, cvar_level=0.6, convex=1)
        found = SSQP.solve!(solver)
        @test near([found.objective, found.mean, found.value_at_risk, found.cvar], [95.25, 93, 90, 97.5])
        @test 95.24 < found.lower_bound <= 95.25 + 1e-9
        @test near(SSQP.anchor(solver).scenario_values, [fill(90, 9); 120])
    end

    @testset "sparse answers give the same bits" begin
        # Scenario k pays |x[k] - k|, and needs x[k] <= 50.
        function own_variable(form, x, k)
            unit = sparsevec([k], [1], 66)
            planes = [SSQP.Plane(k - x[k], form(-unit))]
            x[k] > 50 && return SSQP.Infeasible(x[k] - 50, form(unit), planes)
            return (abs(x[k] - k), form(sign(x[k] - k) * unit), planes)
        end
        problem(form) = SSQP.Solver((x, k) -> own_variable(form, x, k), zeros(66); scenario_count=66, feasibility_cuts=1)
        x = solution(problem(Vector))
        @test near(x, min.(1:66, 50))
        @test solution(problem(identity)) == x
        @test solution(problem(g -> view(sparse([g g]), :, 2))) == x
        @test_throws "length 65" solution(problem(g -> g[2:end]))
    end

    @testset "seeds keep all their bits" begin
        top = typemax(UInt64)
        @test SSQP.uniform(top, 1) != SSQP.uniform(top - 1, 1)
        @test solution(cloud(seed=top)) == solution(cloud(seed=-1)) != solution(cloud(seed=top - 1))
        @test SSQP.version() isa VersionNumber
    end

    @testset "bad input is named" begin
        @test_throws "tolerance" bowl(tolerence=1)
        @test_throws "lower has 1 entries" bowl(lower=[0])
        @test_throws "scenario 4 has" bowl(probabilities=[1, 1, 0, -1])
        @test_throws "outside its pattern" SSQP.solve!(bowl(; DISC..., jacobian_pattern=[1 0]))
        @test_throws "scenario 4: subgradient[2]" SSQP.solve!(bowl((x, k) -> (0, [0, 1 / (k - 4)])))
        @test_throws "no function" SSQP.solve!(bowl(objective=:reverse))
        solver = bowl()
        finalize(solver)
        @test_throws SSQP.Error SSQP.solve!(solver)
    end
end

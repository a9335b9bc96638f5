# Describing the problem.

"""
    Solver(scenario, x0; keywords...)
    Solver(x0; keywords...)

A problem that starts from `x0`, with `scenario(x, s)` giving R and a subgradient. Without `scenario`, you answer
scenarios by reverse communication. docs/julia.md lists the keywords of the problem; all others are options.
"""
function Solver(scenario, x0::AbstractVector; objective=nothing, projection=nothing, master=nothing,
                lower=nothing, upper=nothing, A=nothing, linear_lower=nothing, linear_upper=nothing,
                constraints=nothing, constraint_lower=nothing, constraint_upper=nothing, multipliers=nothing,
                jacobian=nothing, jacobian_pattern=nothing, hessian=nothing, hessian_pattern=nothing,
                scenario_count=nothing, probabilities=nothing, linking=nothing, options...)
    solver = create(reals(x0))
    for (name, f) in pairs((; scenarios=scenario, objective, constraints, jacobian, hessian, projection, master))
        (f === nothing || f === :reverse) || (solver.functions[name] = f)
    end
    given(lower, upper) && set_bounds!(solver, lower, upper)
    given(A, linear_lower, linear_upper) && set_linear!(solver, A, linear_lower, linear_upper)
    if given(constraints, constraint_lower, constraint_upper, jacobian, jacobian_pattern)
        given(constraints) || refuse("limits or a Jacobian are given without constraints")
        set_constraints!(solver, constraint_lower, constraint_upper, jacobian_pattern)
    end
    if given(hessian, hessian_pattern)
        given(hessian) || refuse("hessian_pattern is given without hessian")
        set_hessian!(solver, hessian_pattern)
    end
    given(multipliers) && set_multipliers!(solver, reals(multipliers))
    given(scenario_count, probabilities) && set_list!(solver, scenario_count, probabilities)
    given(linking) && set_linking!(solver, Int64[index for index in linking])
    given(objective) && enable!(solver, SSQP_REQUEST_OBJECTIVE)
    given(projection) && enable!(solver, SSQP_REQUEST_PROJECTION)
    given(master) && enable!(solver, SSQP_REQUEST_MASTER)
    return set_options!(solver; options...)
end

Solver(x0::AbstractVector; keywords...) = Solver(nothing, x0; keywords...)

given(parts...) = any(part -> part !== nothing, parts)

function create(x0::Vector{Float64})
    # The library would count this entry from 0, since no option can be set yet.
    all(isfinite, x0) || refuse("x0[$(findfirst(!isfinite, x0))] is not finite")
    handle = Ref{Handle}(C_NULL)
    check(C_NULL, @ccall libssqp.ssqp_create(length(x0)::Csize_t, x0::Ptr{Float64}, handle::Ref{Handle})::Int32)
    solver = Solver(handle[], length(x0))
    set_option!(solver, "index_base", 1)
    return solver
end

# The positions of the entries that are not zero, in a dense or sparse matrix.
function nonzero_positions(matrix, shape, name)
    (matrix isa AbstractMatrix && size(matrix) == shape) || refuse("$name must be a matrix of size $shape")
    return Vector{CartesianIndex{2}}(findall(!iszero, matrix))
end

declared(pattern, shape, name) = nonzero_positions(pattern === nothing ? trues(shape) : pattern, shape, name)

coordinates(positions, axis) = Int64[at[axis] for at in positions]

in_lower_triangle(at) = CartesianIndex(max(at[1], at[2]), min(at[1], at[2]))

function set_bounds!(solver::Solver, lower, upper)
    low, high = reals_or_null(lower, solver.n, "lower"), reals_or_null(upper, solver.n, "upper")
    check(solver, @ccall libssqp.ssqp_set_bounds(solver::Handle, low::Ptr{Float64}, high::Ptr{Float64})::Int32)
end

function set_linear!(solver::Solver, A, lower, upper)
    (given(A) && given(lower, upper)) || refuse("linear rows need A, and linear_lower or linear_upper")
    m = size(A, 1)
    low, high = reals_or_null(lower, m, "linear_lower"), reals_or_null(upper, m, "linear_upper")
    positions = nonzero_positions(A, (m, solver.n), "A")
    rows, cols, entries = coordinates(positions, 1), coordinates(positions, 2), Float64[A[at] for at in positions]
    check(solver, @ccall libssqp.ssqp_set_linear_constraints(
        solver::Handle, m::Csize_t, low::Ptr{Float64}, high::Ptr{Float64},
        length(rows)::Csize_t, rows::Ptr{Int64}, cols::Ptr{Int64}, entries::Ptr{Float64})::Int32)
    solver.linear_rows = m
end

function set_constraints!(solver::Solver, lower, upper, pattern)
    given(lower, upper) || refuse("constraints need constraint_lower or constraint_upper")
    if haskey(solver.functions, :constraints) != haskey(solver.functions, :jacobian)
        refuse("constraints and jacobian must both be functions, or neither")
    end
    m = length(something(lower, upper))
    low, high = reals_or_null(lower, m, "constraint_lower"), reals_or_null(upper, m, "constraint_upper")
    positions = declared(pattern, (m, solver.n), "jacobian_pattern")
    rows, cols = coordinates(positions, 1), coordinates(positions, 2)
    check(solver, @ccall libssqp.ssqp_set_constraints(
        solver::Handle, m::Csize_t, low::Ptr{Float64}, high::Ptr{Float64},
        length(rows)::Csize_t, rows::Ptr{Int64}, cols::Ptr{Int64})::Int32)
    solver.nonlinear_rows = m
    solver.jacobian_positions = positions
end

function set_hessian!(solver::Solver, pattern)
    positions = unique(map(in_lower_triangle, declared(pattern, (solver.n, solver.n), "hessian_pattern")))
    rows, cols = coordinates(positions, 1), coordinates(positions, 2)
    check(solver, @ccall libssqp.ssqp_set_hessian_pattern(
        solver::Handle, length(rows)::Csize_t, rows::Ptr{Int64}, cols::Ptr{Int64})::Int32)
    solver.hessian_positions = positions
end

function set_multipliers!(solver::Solver, lambda::Vector{Float64})
    check(solver, @ccall libssqp.ssqp_set_start_multipliers(
        solver::Handle, length(lambda)::Csize_t, lambda::Ptr{Float64})::Int32)
end

function set_list!(solver::Solver, scenario_count, probabilities)
    total = given(scenario_count) ? scenario_count : length(probabilities)
    weights = reals_or_null(probabilities, total, "probabilities")
    solver.has_list = true  # first, so that a refusal counts from 1 too
    check(solver, @ccall libssqp.ssqp_set_scenario_list(solver::Handle, total::Csize_t, weights::Ptr{Float64})::Int32)
    solver.list_length = total
end

function set_linking!(solver::Solver, indices::Vector{Int64})
    check(solver, @ccall libssqp.ssqp_set_linking_variables(
        solver::Handle, length(indices)::Csize_t, indices::Ptr{Int64})::Int32)
end

function enable!(solver::Solver, kind)
    check(solver, @ccall libssqp.ssqp_enable_request(solver::Handle, kind::Int32)::Int32)
end

# Reverse communication: the library's requests, copied into Julia's memory, and their answers.

copied(from::Ptr{T}, total) where {T} = from == C_NULL ? T[] : T[unsafe_load(from, i) for i in 1:Int(total)]

function fetch_request!(solver::Solver)
    address = Ref{Ptr{ssqp_request}}(C_NULL)
    Threads.atomic_xchg!(solver.is_cancelled, false)
    # The request lives in the solver, which must outlast the copy.
    request = GC.@preserve solver begin
        check(solver, @ccall libssqp.ssqp_next_request(solver::Handle, address::Ref{Ptr{ssqp_request}})::Int32)
        copy_request(unsafe_load(address[]), solver.has_list)
    end
    solver.batch_size, solver.linking_count = length(request.scenarios), length(request.x)
    return request
end

function copy_request(raw::ssqp_request, has_list::Bool)
    seeds = copied(raw.scenarios, raw.count)
    return (
        kind=REQUEST_KINDS[raw.kind],
        x=copied(raw.x, raw.n),
        scenarios=(has_list ? Int[Int(seed) + 1 for seed in seeds] : seeds),
        wants_jacobian=(raw.wants_jacobian != 0),
        lambda=copied(raw.lambda, raw.m),
        master=(raw.kind == SSQP_REQUEST_MASTER ? copy_master(unsafe_load(raw.master)) : nothing),
        log=(raw.log == C_NULL ? "" : unsafe_string(raw.log)),
    )
end

# C stores it by rows.
copied_rows(from, height, width) = permutedims(reshape(copied(from, width * height), width, height))

function copy_master(raw::ssqp_master)
    width, cuts = Int(raw.linking_count), Int(raw.cut_count)
    return (
        start=copied(raw.start, raw.n),
        centre=copied(raw.centre, width),
        alpha=raw.alpha,
        linear=copied(raw.linear, width),
        epigraph_count=Int(raw.epigraph_count),
        cut_epigraph=copied(raw.cut_epigraph, cuts),
        cut_offset=copied(raw.cut_offset, cuts),
        cut_slope=copied_rows(raw.cut_slope, cuts, width),
        feasibility_offset=copied(raw.feasibility_offset, raw.feasibility_count),
        feasibility_slope=copied_rows(raw.feasibility_slope, Int(raw.feasibility_count), width),
    )
end

# Without a batch there is only position 1, and the library says what is wrong with answering it.
function offset_of(solver::Solver, place::Integer)
    limit = max(solver.batch_size, 1)
    1 <= place <= limit || refuse("position $place is outside 1 to $limit")
    return place - 1
end

function require_inside(positions, pattern, name)
    outside = setdiff(positions, pattern)
    isempty(outside) || refuse("entry $(Tuple(first(outside))) of the $name is not zero, but lies outside its pattern")
    return nothing
end

"Answer `request.scenarios[place]` with R and a subgradient. Call it from one task at a time."
function answer_scenario!(solver::Solver, place::Integer, value::Real, subgradient)
    offset, g = offset_of(solver, place), slope_for(solver, subgradient)
    if g isa SparseSlope
        total, indices, entries = unpacked(g)
        check(solver, @ccall libssqp.ssqp_answer_sparse_scenarios(
            solver::Handle, offset::Csize_t, 1::Csize_t, Float64(value)::Ref{Float64},
            total::Ref{Csize_t}, indices::Ptr{Int64}, entries::Ptr{Float64})::Int32)
    else
        check(solver, @ccall libssqp.ssqp_answer_scenario(
            solver::Handle, offset::Csize_t, value::Float64, length(g)::Csize_t, g::Ptr{Float64})::Int32)
    end
    return nothing
end

"Answer with f and its gradient."
function answer_objective!(solver::Solver, value::Real, gradient)
    g = reals(gradient)
    check(solver, @ccall libssqp.ssqp_answer_objective(
        solver::Handle, value::Float64, length(g)::Csize_t, g::Ptr{Float64})::Int32)
    return nothing
end

"Answer with c and, if it is wanted, the Jacobian as a matrix."
function answer_constraints!(solver::Solver, constraints, jacobian=nothing)
    c, entries = reals(constraints), Float64[]
    if jacobian !== nothing
        positions = nonzero_positions(jacobian, (solver.nonlinear_rows, solver.n), "the Jacobian")
        require_inside(positions, solver.jacobian_positions, "Jacobian")
        append!(entries, Float64[jacobian[at] for at in solver.jacobian_positions])
    end
    check(solver, @ccall libssqp.ssqp_answer_constraints(
        solver::Handle, length(c)::Csize_t, c::Ptr{Float64}, length(entries)::Csize_t, entries::Ptr{Float64})::Int32)
    return nothing
end

"Answer with the Hessian of f + λ·c: the symmetric matrix, or one triangle."
function answer_hessian!(solver::Solver, hessian)
    positions = nonzero_positions(hessian, (solver.n, solver.n), "the Hessian")
    require_inside(map(in_lower_triangle, positions), solver.hessian_positions, "Hessian")
    entries = Float64[(iszero(hessian[at]) ? hessian[at[2], at[1]] : hessian[at]) for at in solver.hessian_positions]
    check(solver, @ccall libssqp.ssqp_answer_hessian(
        solver::Handle, length(entries)::Csize_t, entries::Ptr{Float64})::Int32)
    return nothing
end

"Answer with the nearest point of the set."
function answer_projection!(solver::Solver, projection)
    y = reals(projection)
    check(solver, @ccall libssqp.ssqp_answer_projection(solver::Handle, length(y)::Csize_t, y::Ptr{Float64})::Int32)
    return nothing
end

"Answer with the master problem's solution, f alone at it, and optionally the constraints' multipliers."
function answer_master!(solver::Solver, solution, objective::Real, multipliers=nothing)
    x, m = reals(solution), solver.nonlinear_rows
    lambda = reals_or_null(multipliers, m, "multipliers")
    check(solver, @ccall libssqp.ssqp_answer_master(
        solver::Handle, length(x)::Csize_t, x::Ptr{Float64}, objective::Float64,
        m::Csize_t, lambda::Ptr{Float64})::Int32)
    return nothing
end

"Say that there is no answer. At a trial point this shortens the step; elsewhere it throws."
function answer_failure!(solver::Solver, cause::AbstractString, place::Integer=1)
    check(solver, report_failure!(solver, cause, offset_of(solver, place)))
    return nothing
end

function report_failure!(solver::Solver, cause, offset)
    return @ccall libssqp.ssqp_answer_failure(solver::Handle, offset::Csize_t, cause::Cstring)::Int32
end

"`evaluate` by reverse communication: answer requests until `:finished`, then call `evaluation`."
function begin_evaluation!(solver::Solver, point, samples::Integer=0)
    require_idle(solver)
    x = reals(point)
    check(solver, @ccall libssqp.ssqp_begin_evaluation(
        solver::Handle, length(x)::Csize_t, x::Ptr{Float64}, samples::UInt64)::Int32)
    return nothing
end

"`check_derivatives` by reverse communication: answer requests until `:finished`, then call `derivative_check`."
function begin_derivative_check!(solver::Solver, point)
    require_idle(solver)
    x = reals(point)
    check(solver, @ccall libssqp.ssqp_begin_derivative_check(
        solver::Handle, length(x)::Csize_t, x::Ptr{Float64})::Int32)
    return nothing
end

# A step drops any unfinished evaluation or check, and then refuses to go on, since no callback is set.
function end_inspection!(solver::Solver)
    @ccall libssqp.ssqp_step(solver::Handle)::Int32
    return nothing
end

# A nested request would renumber the batch that is being answered.
function require_idle(solver::Solver)
    solver.is_busy && throw(Error(:state, "a solver cannot be run from inside one of its own functions"))
    return nothing
end

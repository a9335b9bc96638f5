# What can be read: results, checkpoints and random numbers.

const FIGURES = (:objective, :standard_error, :half_width, :violation, :stationarity, :step_norm,
                 :alpha, :theta, :beta, :sample_size, :evaluations,
                 :lower_bound, :mean, :value_at_risk, :cvar, :infeasible_share)

function status(solver::Solver)
    code = check(solver, @ccall libssqp.ssqp_get_status(solver::Handle)::Int32)
    name = @ccall libssqp.ssqp_status_name(code::Int32)::Cstring
    return Symbol(unsafe_string(name))
end

function message(solver::Solver)
    # The text lives in the solver, which must outlast the copy.
    text = GC.@preserve solver begin
        address = @ccall libssqp.ssqp_get_message(solver::Handle)::Cstring
        unsafe_string(address)
    end
    solver.has_list || return text
    return replace(text, r"scenarios? \d+(, \d+)*" => (named -> replace(named, r"\d+" => from_one)))
end

iterations(solver::Solver) = Int(@ccall libssqp.ssqp_get_iterations(solver::Handle)::UInt64)

function figure(solver::Solver, name::Symbol)
    value = Ref{Float64}(NaN)
    check(solver, @ccall libssqp.ssqp_get_result(solver::Handle, String(name)::Cstring, value::Ref{Float64})::Int32)
    return value[]
end

function column(solver::Solver, name::Symbol)
    entries = zeros(iterations(solver))
    check(solver, @ccall libssqp.ssqp_get_history(
        solver::Handle, String(name)::Cstring, length(entries)::Csize_t, entries::Ptr{Float64})::Int32)
    return entries
end

function vectors(solver::Solver)
    n, m, rows = solver.n, solver.nonlinear_rows, solver.linear_rows
    x, last_step, multipliers, linear, bound = zeros(n), zeros(n), zeros(m), zeros(rows), zeros(n)
    check(solver, @ccall libssqp.ssqp_get_x(solver::Handle, n::Csize_t, x::Ptr{Float64})::Int32)
    check(solver, @ccall libssqp.ssqp_get_step(solver::Handle, n::Csize_t, last_step::Ptr{Float64})::Int32)
    check(solver, @ccall libssqp.ssqp_get_multipliers(solver::Handle, m::Csize_t, multipliers::Ptr{Float64})::Int32)
    check(solver, @ccall libssqp.ssqp_get_linear_multipliers(
        solver::Handle, rows::Csize_t, linear::Ptr{Float64})::Int32)
    check(solver, @ccall libssqp.ssqp_get_bound_multipliers(solver::Handle, n::Csize_t, bound::Ptr{Float64})::Int32)
    return (; x, last_step, multipliers, linear_multipliers=linear, bound_multipliers=bound)
end

"A named tuple with the status, x, the multipliers and the figures of the last iteration."
function result(solver::Solver)
    evaluations = Int(@ccall libssqp.ssqp_get_evaluations(solver::Handle)::UInt64)
    sample_size = Int(@ccall libssqp.ssqp_get_sample_size(solver::Handle)::UInt64)
    next_sample_size = Int(@ccall libssqp.ssqp_get_next_sample_size(solver::Handle)::UInt64)
    figures = NamedTuple{FIGURES}(map(name -> figure(solver, name), FIGURES))
    counts = (; iterations=iterations(solver), evaluations, sample_size, next_sample_size)
    return merge((; status=status(solver), message=message(solver)), vectors(solver), figures, counts)
end

"A named tuple with a vector for each figure, which has an entry for each iteration."
function history(solver::Solver)
    return NamedTuple{FIGURES}(map(name -> column(solver, name), FIGURES))
end

"The best point with a full pass over the list, as `(; x, objective, scenario_values)`."
function anchor(solver::Solver)
    x, objective, scenario_values = zeros(solver.n), Ref{Float64}(NaN), zeros(solver.list_length)
    check(solver, @ccall libssqp.ssqp_get_anchor(
        solver::Handle, length(x)::Csize_t, x::Ptr{Float64}, objective::Ref{Float64})::Int32)
    check(solver, @ccall libssqp.ssqp_get_scenario_values(
        solver::Handle, length(scenario_values)::Csize_t, scenario_values::Ptr{Float64})::Int32)
    return (; x, objective=objective[], scenario_values)
end

"The result of the evaluation that has just finished."
function evaluation(solver::Solver)
    value, width = Ref{Float64}(NaN), Ref{Float64}(NaN)
    check(solver, @ccall libssqp.ssqp_get_evaluation(solver::Handle, value::Ref{Float64}, width::Ref{Float64})::Int32)
    return (objective=value[], half_width=width[])
end

"The result of the derivative check that has just finished."
function derivative_check(solver::Solver)
    errors, text = Ref{Csize_t}(0), Ref{Ptr{UInt8}}(C_NULL)
    # The report lives in the solver, which must outlast the copy.
    report = GC.@preserve solver begin
        check(solver, @ccall libssqp.ssqp_get_derivative_check(
            solver::Handle, errors::Ref{Csize_t}, text::Ref{Ptr{UInt8}})::Int32)
        unsafe_string(text[])
    end
    return (errors=Int(errors[]), report=renumbered(solver, report))
end

"Save the solve as of its last iteration: to the file at `path`, or else as a vector of bytes."
function save_checkpoint(solver::Solver, path::AbstractString)
    check(solver, @ccall libssqp.ssqp_save_file(solver::Handle, path::Cstring)::Int32)
    return nothing
end

function save_checkpoint(solver::Solver)
    needed = Ref{Csize_t}(0)
    check(solver, @ccall libssqp.ssqp_save(solver::Handle, 0::Csize_t, C_NULL::Ptr{Cvoid}, needed::Ref{Csize_t})::Int32)
    bytes = zeros(UInt8, Int(needed[]))
    check(solver, @ccall libssqp.ssqp_save(
        solver::Handle, length(bytes)::Csize_t, bytes::Ptr{Cvoid}, needed::Ref{Csize_t})::Int32)
    return bytes
end

"Continue from a checkpoint of the same problem: the path of a file, or a vector of bytes."
function load_checkpoint!(solver::Solver, path::AbstractString)
    check(solver, @ccall libssqp.ssqp_load_file(solver::Handle, path::Cstring)::Int32)
    return solver
end

function load_checkpoint!(solver::Solver, bytes::Vector{UInt8})
    check(solver, @ccall libssqp.ssqp_load(solver::Handle, length(bytes)::Csize_t, bytes::Ptr{Cvoid})::Int32)
    return solver
end

"Start from the point and the pace in a similar problem's checkpoint, a vector of bytes. The data may have changed."
function warm_start!(solver::Solver, bytes::Vector{UInt8})
    check(solver, @ccall libssqp.ssqp_warm_start(solver::Handle, length(bytes)::Csize_t, bytes::Ptr{Cvoid})::Int32)
    return solver
end

axis_of(dimension) = 1 <= dimension <= 2.0^32 ? dimension - 1 : refuse("dimension must be from 1 to 2^32")

"A scenario's uniform number in (0, 1), for a dimension counted from 1."
function uniform(scenario::Integer, dimension::Integer)
    return @ccall libssqp.ssqp_uniform(scenario::UInt64, axis_of(dimension)::UInt32)::Float64
end

"A scenario's standard normal number: the normal quantile of `uniform`."
function normal(scenario::Integer, dimension::Integer)
    return @ccall libssqp.ssqp_normal(scenario::UInt64, axis_of(dimension)::UInt32)::Float64
end

"The library's version."
function version()
    text = @ccall libssqp.ssqp_version()::Cstring
    return VersionNumber(unsafe_string(text))
end

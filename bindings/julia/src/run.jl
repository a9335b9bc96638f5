# Answering requests with the problem's functions.

"Iterate until the status is not `:running`, and give the `result`. After an exception, call it again to go on."
function solve!(solver::Solver)
    while step!(solver) === :running
    end
    return result(solver)
end

"Run one iteration, and give the status."
function step!(solver::Solver)
    require_idle(solver)
    end_inspection!(solver)
    run_by_functions!(solver)
    return status(solver)
end

"Make the running or the next solve end as `:cancelled`. Safe from any task. Solving again goes on."
function cancel!(solver::Solver)
    @ccall libssqp.ssqp_cancel(solver::Handle)::Cvoid
    Threads.atomic_xchg!(solver.is_cancelled, true)
    return nothing
end

"Estimate f + E[R] at `x`, as `(; objective, half_width)`. Without `samples`, sum a list exactly."
function evaluate(solver::Solver, x, samples::Integer=0)
    begin_evaluation!(solver, x, samples)
    run_inspection!(solver)
    return evaluation(solver)
end

"Compare the derivatives at `x` with finite differences, as `(; errors, report)`."
function check_derivatives(solver::Solver, x)
    begin_derivative_check!(solver, x)
    run_inspection!(solver)
    return derivative_check(solver)
end

# However this ends, the next request belongs to the solve again.
function run_inspection!(solver::Solver)
    try
        run_by_functions!(solver)
    finally
        end_inspection!(solver)
    end
end

function run_by_functions!(solver::Solver)
    kind = next_request!(solver).kind
    kind in (:iteration_done, :finished) && return nothing
    throw(Error(:state, "the problem has no function for a request of kind $kind"))
end

"Run until an iteration ends, or something is wanted that the problem has no function for."
function next_request!(solver::Solver)
    require_idle(solver)
    try
        solver.is_busy = true
        request = fetch_request!(solver)
        while haskey(solver.functions, request.kind)
            f = solver.functions[request.kind]
            request.kind === :scenarios ? serve_batch!(solver, f, request) : serve_single!(solver, f, request)
            request = fetch_request!(solver)
        end
        write_log(solver.log, request.log)
        return request
    finally
        solver.is_busy = false
    end
end

write_log(is_wanted::Union{Bool,Nothing}, text) = is_wanted === true && print(text)
write_log(io::IO, text) = print(io, text)
write_log(receiver, text) = foreach(receiver, eachline(IOBuffer(text)))

# Ctrl-C is an InterruptException, or from Julia 1.14 a CancellationRequest, a type that earlier versions lack.
is_interrupt(failure) = failure isa InterruptException || nameof(typeof(failure)) === :CancellationRequest

function serve_single!(solver::Solver, f, request)
    answer!, outputs = try
        call_function(solver, f, request)
    catch failure
        # At a trial point the library takes a failure as an answer, and shortens the step.
        if is_interrupt(failure) || report_failure!(solver, "an exception", 0) < 0
            rethrow()
        end
        return nothing
    end
    answer!(solver, outputs...)
end

# The function that hands in the answer, and its arguments.
function call_function(solver::Solver, f, request)
    kind, x = request.kind, request.x
    kind === :objective && return (answer_objective!, f(x))
    kind === :hessian && return (answer_hessian!, (f(x, request.lambda),))
    kind === :projection && return (answer_projection!, (f(x),))
    kind === :master && return (answer_master!, f(request.master))
    return (answer_constraints!, (f(x), request.wants_jacobian ? solver.functions[:jacobian](x) : nothing))
end

# Tasks take scenarios one at a time, since costs differ. Only the calling task touches the library.
function serve_batch!(solver::Solver, f, request)
    answers = Vector{Any}(nothing, length(request.scenarios))
    taken, is_over = Threads.Atomic{Int}(0), Threads.Atomic{Bool}(false)
    try
        if solver.threads == 1
            # After a pause the library looks at its time limit, and then asks for the rest.
            work!(answers, solver, f, request, taken, is_over, time() + 0.1)
        else
            @sync for _ in 1:min(solver.threads, length(answers))
                Threads.@spawn work!(answers, solver, f, request, taken, is_over, Inf)
            end
        end
    finally
        Threads.atomic_xchg!(is_over, true)
        hand_in!(solver, answers)
    end
end

function work!(answers, solver::Solver, f, request, taken, is_over, pause_at)
    try
        while !is_over[] && !solver.is_cancelled[]
            place = Threads.atomic_add!(taken, 1) + 1
            place > length(answers) && break
            # Both are copied, so that `f` may change its x and reuse its subgradient.
            answers[place] = kept_answer(f(copy(request.x), request.scenarios[place]))
            time() > pause_at && break
        end
    catch
        Threads.atomic_xchg!(is_over, true)
        rethrow()
    end
end

# One bad answer does not cost the others.
function hand_in!(solver::Solver, answers)
    refusals = Any[]
    for (place, answer) in enumerate(answers)
        try
            answer === nothing || deliver!(solver, place, answer...)
        catch failure
            push!(refusals, failure)
        end
    end
    isempty(refusals) || throw(first(refusals))
    return nothing
end

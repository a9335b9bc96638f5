# Answers that say more than a value and a subgradient.

"""
A further plane, `value + slope' * (z - x)`, of a scenario that was evaluated at x. R(z) is at least that. With
`feasibility=true`, it says instead that the scenario has no solution where the plane is positive.
"""
struct Plane
    value::Float64
    slope::Slope
    feasibility::Bool

    Plane(value, slope; feasibility=false) = new(value, kept_slope(slope), feasibility)
end

"""
The answer of a scenario with no solution at x, with option `feasibility_cuts`. `value` is a positive measure of
infeasibility, and `value + slope' * (z - x) <= 0` wherever there is a solution.
"""
struct Infeasible
    value::Float64
    slope::Slope
    planes::Vector{Plane}

    Infeasible(value, slope, planes=Plane[]) = new(value, kept_slope(slope), collect(Plane, planes))
end

"Add a plane to the answer that `request.scenarios[place]` gets next."
function add_plane!(solver::Solver, place::Integer, plane::Plane)
    offset, value, g = offset_of(solver, place), plane.value, slope_for(solver, plane.slope)
    kind = plane.feasibility ? SSQP_PLANE_FEASIBILITY : SSQP_PLANE_LOWER
    if g isa SparseSlope
        total, indices, entries = unpacked(g)
        check(solver, @ccall libssqp.ssqp_answer_sparse_plane(
            solver::Handle, offset::Csize_t, kind::Int32, value::Float64,
            total::Csize_t, indices::Ptr{Int64}, entries::Ptr{Float64})::Int32)
    else
        check(solver, @ccall libssqp.ssqp_answer_plane(
            solver::Handle, offset::Csize_t, kind::Int32, value::Float64, length(g)::Csize_t, g::Ptr{Float64})::Int32)
    end
    return nothing
end

"Answer that `request.scenarios[place]` has no solution, with a measure and its slope as for `Infeasible`."
function answer_infeasible!(solver::Solver, place::Integer, value::Real, slope)
    offset, g = offset_of(solver, place), slope_for(solver, slope)
    if g isa SparseSlope
        total, indices, entries = unpacked(g)
        check(solver, @ccall libssqp.ssqp_answer_sparse_infeasible(
            solver::Handle, offset::Csize_t, value::Float64,
            total::Csize_t, indices::Ptr{Int64}, entries::Ptr{Float64})::Int32)
    else
        check(solver, @ccall libssqp.ssqp_answer_infeasible(
            solver::Handle, offset::Csize_t, value::Float64, length(g)::Csize_t, g::Ptr{Float64})::Int32)
    end
    return nothing
end

# A copy of what a scenario function gave, as the last arguments of `deliver!`.
kept_answer(answer::Infeasible) = (answer_infeasible!, answer.value, answer.slope, answer.planes)

function kept_answer(answer)
    value, subgradient, rest... = answer
    # A third item that holds no planes is the caller's own.
    has_planes = !isempty(rest) && first(rest) isa Union{Tuple,AbstractVector} && any(x -> x isa Plane, first(rest))
    return (answer_scenario!, Float64(value), kept_slope(subgradient), has_planes ? collect(Plane, first(rest)) : Plane[])
end

function deliver!(solver::Solver, place, answer!, value, slope, planes)
    foreach(plane -> add_plane!(solver, place, plane), planes)
    answer!(solver, place, value, slope)
end

# The solver object, its errors and its options.

"An error of the library. `kind` is a symbol such as `:argument`, and `message` names the cause."
struct Error <: Exception
    kind::Symbol
    message::String
end

Base.showerror(io::IO, failure::Error) = print(io, "SSQP: ", failure.message)

refuse(message) = throw(Error(:argument, message))

mutable struct Solver
    handle::Handle
    n::Int
    linear_rows::Int
    nonlinear_rows::Int
    has_list::Bool
    list_length::Int
    jacobian_positions::Vector{CartesianIndex{2}}
    hessian_positions::Vector{CartesianIndex{2}}
    functions::Dict{Symbol,Any}
    log::Any
    threads::Int
    batch_size::Int
    linking_count::Int
    is_busy::Bool
    is_cancelled::Threads.Atomic{Bool}

    function Solver(handle::Handle, n::Int)
        solver = new(handle, n, 0, 0, false, 0, CartesianIndex{2}[], CartesianIndex{2}[], Dict{Symbol,Any}(),
                     false, 1, 0, 0, false, Threads.Atomic{Bool}(false))
        return finalizer(destroy!, solver)
    end
end

# Calls take the solver rather than its handle, so that @ccall keeps it from being finalized until they return.
Base.cconvert(::Type{Handle}, solver::Solver) = solver
Base.unsafe_convert(::Type{Handle}, solver::Solver) = solver.handle

Base.show(io::IO, solver::Solver) = print(io, "SSQP.Solver with ", solver.n, " variables")

# A copy would share the handle, and outlive it.
Base.deepcopy_internal(::Solver, ::IdDict) = throw(Error(:state, "a solver cannot be copied; use a checkpoint"))

# The library refuses a NULL handle, so a solver that was finalized by hand only gives errors.
function destroy!(solver::Solver)
    @ccall libssqp.ssqp_destroy(solver::Handle)::Cvoid
    solver.handle = C_NULL
    return nothing
end

# Throws the error behind a negative code. `owner` is the solver, or C_NULL for a call that had none.
function check(owner, code)
    code >= 0 && return code
    # The message lives in the solver, which must outlast the copy.
    message = GC.@preserve owner begin
        text = @ccall libssqp.ssqp_last_error(owner::Handle)::Cstring
        unsafe_string(text)
    end
    throw(Error(get(ERROR_KINDS, code, :panic), renumbered(owner, message)))
end

const SCENARIO_NUMBER = r"(?<=failed on scenario )\d+|(?<=scenario )\d+(?= subgradient| has probability)"

# The library counts a list's scenarios from 0.
from_one(number) = string(parse(UInt64, number) + 1)

function renumbered(owner, text)
    (owner isa Solver && owner.has_list) || return text
    return replace(text, SCENARIO_NUMBER => from_one)
end

# A dense copy, which is what a Ptr{Float64} needs.
reals(numbers) = vec(collect(Float64, numbers))

const SparseSlope = SparseVector{Float64,Int64}
const Slope = Union{Vector{Float64},SparseSlope}

# A copy of a subgradient or of a plane's slope, which stays sparse if it is.
function kept_slope(numbers)
    (numbers isa AbstractVector && issparse(numbers)) || return reals(numbers)
    stored = sparse(numbers)
    return SparseVector(length(stored), collect(Int64, rowvals(stored)), reals(nonzeros(stored)))
end

# The library cannot see the length of a sparse one. So one of a wrong length is filled in, and refused there.
function slope_for(solver::Solver, numbers)
    slope = numbers isa Slope ? numbers : kept_slope(numbers)
    return length(slope) == solver.linking_count ? slope : reals(slope)
end

unpacked(slope::SparseSlope) = (length(nonzeros(slope)), rowvals(slope), nonzeros(slope))

# For the C functions that take an optional array without its length.
function reals_or_null(numbers, wanted, name)
    numbers === nothing && return C_NULL
    length(numbers) == wanted || refuse("$name has $(length(numbers)) entries, but needs $wanted")
    return reals(numbers)
end

"Set options by keyword. Most may change between steps."
function set_options!(solver::Solver; options...)
    for (name, value) in options
        if name === :log
            solver.log = value
        elseif name === :index_base
            throw(Error(:option, "index_base is always 1 in Julia"))
        else
            set_option!(solver, String(name), value)
            # The library has checked the number, but starts no threads, since it has no callbacks.
            name === :threads && (solver.threads = value)
        end
    end
    return solver
end

function set_option!(solver::Solver, name::String, value)
    kind = check(C_NULL, @ccall libssqp.ssqp_option_type(name::Cstring)::Int32)
    if kind == SSQP_OPTION_STRING && value isa Union{AbstractString,Symbol}
        check(solver, @ccall libssqp.ssqp_set_string(solver::Handle, name::Cstring, String(value)::Cstring)::Int32)
    elseif kind == SSQP_OPTION_REAL && value isa Real
        check(solver, @ccall libssqp.ssqp_set_real(solver::Handle, name::Cstring, value::Float64)::Int32)
    elseif kind == SSQP_OPTION_INT && value isa Integer
        # Any 64 bits make a seed.
        whole = (name == "seed" && value isa UInt64) ? reinterpret(Int64, value) : Int64(value)
        check(solver, @ccall libssqp.ssqp_set_int(solver::Handle, name::Cstring, whole::Int64)::Int32)
    else
        throw(Error(:option, "$name cannot be a $(typeof(value))"))
    end
    return nothing
end

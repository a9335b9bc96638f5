"""
Minimise f(x) + E[R(x, ξ)] subject to constraints on x. Start from `SSQP.Solver`; nothing is exported.

The library is driven by reverse communication, so it never calls Julia, and no exception unwinds through it.
"""
module SSQP

using SparseArrays: SparseVector, issparse, nonzeros, rowvals, sparse

# Not a constant, so that the path is chosen when the package loads rather than when it is precompiled.
libssqp::String = ""

function __init__()
    global libssqp = get(ENV, "SSQP_LIBRARY", Sys.iswindows() ? "ssqp" : "libssqp")
    return nothing
end

include("header.jl")
include("solver.jl")
include("problem.jl")
include("reverse.jl")
include("planes.jl")
include("run.jl")
include("results.jl")

end

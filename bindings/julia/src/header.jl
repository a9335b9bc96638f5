# The constants and structs of ssqp.h. check/check.py compares them, and every @ccall, with that header.

const SSQP_ERROR_ARGUMENT = -1
const SSQP_ERROR_OPTION = -2
const SSQP_ERROR_STATE = -3
const SSQP_ERROR_CALLBACK = -4
const SSQP_ERROR_NUMERICAL = -5
const SSQP_ERROR_CHECKPOINT = -6
const SSQP_ERROR_IO = -7
const SSQP_ERROR_PANIC = -8
const SSQP_ERROR_MEMORY = -9

const SSQP_REQUEST_FINISHED = 0
const SSQP_REQUEST_ITERATION_DONE = 1
const SSQP_REQUEST_SCENARIOS = 2
const SSQP_REQUEST_OBJECTIVE = 3
const SSQP_REQUEST_CONSTRAINTS = 4
const SSQP_REQUEST_HESSIAN = 5
const SSQP_REQUEST_PROJECTION = 6
const SSQP_REQUEST_MASTER = 7

const SSQP_OPTION_INT = 1
const SSQP_OPTION_REAL = 2
const SSQP_OPTION_STRING = 3

const SSQP_PLANE_LOWER = 0
const SSQP_PLANE_FEASIBILITY = 1

const ERROR_KINDS = Dict(
    SSQP_ERROR_ARGUMENT => :argument,
    SSQP_ERROR_OPTION => :option,
    SSQP_ERROR_STATE => :state,
    SSQP_ERROR_CALLBACK => :callback,
    SSQP_ERROR_NUMERICAL => :numerical,
    SSQP_ERROR_CHECKPOINT => :checkpoint,
    SSQP_ERROR_IO => :io,
    SSQP_ERROR_PANIC => :panic,
    SSQP_ERROR_MEMORY => :memory,
)

const REQUEST_KINDS = Dict(
    SSQP_REQUEST_FINISHED => :finished,
    SSQP_REQUEST_ITERATION_DONE => :iteration_done,
    SSQP_REQUEST_SCENARIOS => :scenarios,
    SSQP_REQUEST_OBJECTIVE => :objective,
    SSQP_REQUEST_CONSTRAINTS => :constraints,
    SSQP_REQUEST_HESSIAN => :hessian,
    SSQP_REQUEST_PROJECTION => :projection,
    SSQP_REQUEST_MASTER => :master,
)

struct ssqp_solver end

struct ssqp_master
    n::Csize_t
    start::Ptr{Float64}
    linking_count::Csize_t
    centre::Ptr{Float64}
    alpha::Float64
    linear::Ptr{Float64}
    epigraph_count::Csize_t
    cut_count::Csize_t
    cut_epigraph::Ptr{Int64}
    cut_offset::Ptr{Float64}
    cut_slope::Ptr{Float64}
    feasibility_count::Csize_t
    feasibility_offset::Ptr{Float64}
    feasibility_slope::Ptr{Float64}
end

struct ssqp_request
    kind::Int32
    wants_jacobian::Int32
    n::Csize_t
    x::Ptr{Float64}
    count::Csize_t
    scenarios::Ptr{UInt64}
    m::Csize_t
    lambda::Ptr{Float64}
    master::Ptr{ssqp_master}
    log::Cstring
end

const Handle = Ptr{ssqp_solver}
